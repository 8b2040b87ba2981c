// The colour bars and the key under the difference maps.

import { hatchPattern } from "../shared/cap";
import { colourBar } from "../shared/colour-bar";
import { label, picture, svg, uniqueName } from "../shared/dom";
import type { Scale } from "../shared/wire";
import { dotPattern, drawMark, QUIET } from "./drawing";
import type { Scene } from "./scene";

const [FONT, LETTER, GAP, BAR] = [{ "font-size": 11 }, 6.2, 18, 130];

/** Holds the width, the height and the drawing of an entry. */
type Entry = [number, number, SVGElement];

function keySymbol(key: string, neutral: string): SVGElement[] {
  if (key === "line") return [svg("path", { d: "M0 9h16", stroke: QUIET, "stroke-width": 1.2 })];
  if (["up", "down", "differs"].includes(key)) return [drawMark(key, 9, 9, 5.5)];
  const box = { y: 3, width: 16, height: 12, stroke: QUIET };
  if (key === "neutral") return [svg("rect", { ...box, fill: neutral })];
  const id = uniqueName();
  const pattern = key === "missing" ? hatchPattern(id, 4) : dotPattern(id, 5);
  return [pattern, svg("rect", { ...box, fill: `url(#${id})` })];
}

function barEntry(scale: Scale, width: number): Entry {
  const ticks = [0, 0.5, 1].map((share) => {
    const value = Number((scale.low + share * (scale.high - scale.low)).toPrecision(3));
    return `${value > 0 && scale.low < 0 ? "+" : ""}${value}`.replace("-", "−");
  });
  const overhang = 3 * Math.max(...ticks.map((text) => text.length));
  const length = Math.min(Math.max(BAR, 5 * overhang), width - 2 * overhang);
  const titleWidth = Math.min(LETTER * scale.title.length, width);
  // The title goes above the bar where the two do not fit side by side.
  const isBeside = titleWidth + length + overhang + 10 <= width;
  const [x, y] = isBeside ? [titleWidth + 10, 4] : [overhang, 20];
  const drawing = svg(
    "g",
    {},
    label(scale.title, 1.15 * titleWidth + 8, { y: 13, "text-anchor": "start", ...FONT }),
    colourBar(x, y, length, 10, scale.colours),
    ...ticks.map((text, k) =>
      svg("text", { x: x + (length / 2) * k, y: y + 22, "font-size": 10 }, text),
    ),
  );
  return [Math.max(x + length + overhang, titleWidth), y + 27, drawing];
}

/** Draw the colour bars and the key, in as few rows as the width allows. */
export function drawLegend(scene: Scene, width: number): SVGSVGElement {
  const keys = Object.entries(scene.keys).map(([key, text]): Entry => {
    const words = label(text, width - 22, { x: 22, y: 13, "text-anchor": "start", ...FONT });
    const drawing = svg("g", {}, ...keySymbol(key, scene.neutral), words);
    return [Math.min(22 + LETTER * text.length, width), 18, drawing];
  });
  const entries = [...scene.bars.map((scale) => barEntry(scale, width)), ...keys];
  let [x, y, right, bottom] = [1, 0, 1, 1];
  for (const [length, height, drawing] of entries) {
    if (x > 1 && x + length > width) [x, y] = [1, bottom];
    drawing.setAttribute("transform", `translate(${x} ${y})`);
    [right, bottom] = [Math.max(right, x + length), Math.max(bottom, y + height)];
    x += length + GAP;
  }
  const legend = picture(Math.min(Math.ceil(right) + 6, width), bottom, { class: "fumap-legend" });
  legend.append(...entries.map(([, , drawing]) => drawing));
  return legend;
}
