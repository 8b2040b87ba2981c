// The name of one of the user's regions, on a map.
import { label, svg } from "./dom";

/** Return a name in a white box near x, y, kept between the sides of a head of `radius` pixels. */
export function regionLabel(name: string, x: number, y: number, radius: number): SVGElement {
  const font = Math.min(7 + radius / 25, 12);
  const text = label(name, 1.4 * radius, { y, dy: "0.35em", "font-size": font, fill: "#111" });
  const letters = text.firstChild?.textContent?.length ?? 0;
  const [width, height] = [(0.55 * letters + 0.7) * font, 1.3 * font];
  const middle = Math.min(Math.max(x, width / 2 - radius), radius - width / 2);
  text.setAttribute("x", `${middle}`);
  const box = { x: middle - width / 2, y: y - height / 2, width, height, rx: 3 };
  return svg(
    "g",
    { class: "fumap-region-label" },
    svg("rect", { ...box, fill: "#fff", stroke: "#000", "stroke-width": 0.7 }),
    text,
  );
}
