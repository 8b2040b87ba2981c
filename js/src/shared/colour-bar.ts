// The colour bar that all legends share.
import { svg, uniqueName } from "./dom";

/** Return a horizontal bar with a gradient through `colours`. */
export function colourBar(
  x: number,
  y: number,
  width: number,
  height: number,
  colours: string[],
): SVGElement {
  const id = uniqueName();
  const stops = colours
    .map((colour, k) => ({ offset: k / (colours.length - 1), "stop-color": colour }))
    .filter((_, k) => colours.length < 20 || k % 5 === 0)
    .map((stop) => svg("stop", stop));
  return svg(
    "g",
    { class: "fumap-bar" },
    svg("linearGradient", { id }, ...stops),
    svg("rect", { x, y, width, height, fill: `url(#${id})`, stroke: "#888", "stroke-width": 0.6 }),
  );
}
