// One map, in the head's own frame of radius 1.
import { type Cap, penWidth, polyline } from "../shared/cap";
import { counted, svg } from "../shared/dom";
import type { Settings } from "../shared/settings";
import type { Names } from "./electrode-labels";
import { type Scales, scaleOfLinks } from "./scales";
import { type Part, shape, words } from "./shapes";
import { colourOf, inkOn, linkMeasure, ruleOf, shareOf, shownLinks, shownUnits } from "./visible";
import type { EdgePanel, Panel, Unit, UnitPanel } from "./wire";

export const BRIDGE = "#00d5ff";
const STRONGEST = 8;

function disc(x: number, y: number, radius: number, fill: string, line: number): Part {
  const half = (across: number) => `a${radius} ${radius} 0 0 0 ${across} 0`;
  const d = `M${x - radius} ${y}${half(2 * radius)}${half(-2 * radius)}z`;
  return shape("path", { class: "fumap-centre", d, fill, stroke: "#000", "stroke-width": line });
}

export function marker(x: number, y: number, radius: number, fill: string, line: number): Part[] {
  const arm = 0.8 * radius;
  const d = `M${x - arm} ${y}h${2 * arm}M${x} ${y - arm}v${2 * arm}`;
  const cross = shape("path", { d, stroke: inkOn(fill), "stroke-width": line });
  return [disc(x, y, radius, fill, line), cross];
}

/** By its place on the scale; all but a map's strongest recede. As in figures/heads.py. */
function linkWidth(share: number, rank: number): number {
  return (0.65 + 0.85 * share) * (rank <= STRONGEST ? 1 : 0.36);
}

export function diamond(x: number, y: number, size: number): string {
  return `M${x - size} ${y}l${size} ${size}l${size} ${-size}l${-size} ${-size}z`;
}

export interface Style {
  cap: Cap;
  scales: Scales;
  settings: Settings;
  /** The head's radius in pixels. */
  radius: number;
  hatch: string;
  /** Only in an enlarged map. */
  names: Names | null;
}

export function drawHead(panel: Panel, style: Style): { parts: Part[]; caption: string } {
  const { head } = style.cap;
  const pen = penWidth(style.radius);
  const ink = { stroke: "currentColor", "stroke-width": 1.1 * pen, "stroke-opacity": 0.75 };
  // Fonts below one unit are drawn badly, so text is set at pixel scale.
  const pixels = (...texts: Part[]) =>
    shape("g", { transform: `scale(${1 / style.radius})` }, ...texts);
  const at = (x: number, y: number) => ({ x: x * style.radius, y: y * style.radius, dy: "0.35em" });
  const side = { "font-size": Math.min(6 + style.radius / 18, 14), "fill-opacity": 0.7 };
  const parts: Part[] = [
    shape("circle", { r: 1, fill: panel.type === "edges" ? "#fff" : "#d9a86c26", ...ink }),
    shape("path", { d: style.cap.outline, fill: "none", ...ink }),
    pixels(...head.sides.map(([text, x, y]) => words({ ...at(x, y), ...side }, text))),
  ];
  const above: Part[] = [];
  let caption = "";
  if (panel.type === "size") {
    const grey = (size: number) => Math.round((255 * size) / panel.top);
    drawCells(panel.sizes, (size) => `rgb(${[size, size, size].map(grey)})`, style, parts);
  } else if (panel.type === "power") {
    const scale = { ...style.scales.main, low: panel.low, high: panel.high };
    drawCells(panel.decibels, (value) => colourOf(scale, value), style, parts);
  } else if (panel.type === "edges") caption = drawEdges(panel, style, parts);
  else caption = drawUnits(panel, style, parts, above);
  parts.push(shape("g", { class: "fumap-lit", "pointer-events": "none" }), ...above);
  if (style.names) {
    const { font, badge } = style.names;
    const halo = { stroke: "#fff", "stroke-width": font / 3.5, "stroke-opacity": 0.85 };
    const look = { "font-size": font, fill: "#111", "paint-order": "stroke", ...halo };
    const names = (font ? head.electrodes : []).map((name, k) =>
      svg("text", { class: "fumap-name", ...at(...style.cap.position(k)), ...look }, name),
    );
    const numbers = (panel.type === "units" ? shownUnits(panel, style.settings) : []).map(
      ({ x, y, number, within }) => {
        const fill = inkOn(colourOf(style.scales.main, within));
        const size = badge * (number < 10 ? 1.5 : 1.2);
        return svg(
          "text",
          { ...at(x, y), fill, "font-size": size, "font-weight": 700 },
          `${number}`,
        );
      },
    );
    parts.push(pixels(...names, ...numbers));
  }
  return { parts, caption };
}

function cellLines(style: Style, missing: number[]): Part[] {
  const { cap } = style;
  const pen = penWidth(style.radius);
  const line = (d: string, stroke: string, width: number) =>
    shape("path", { d, fill: "none", stroke, "stroke-width": width * pen });
  const hatched = shape("path", {
    class: "fumap-missing",
    d: cap.area(missing),
    fill: `url(#${style.hatch})`,
  });
  return [
    ...(missing.length ? [hatched] : []),
    line(cap.allBorders, "#808080a8", 0.4),
    line(cap.hull, "#555", 0.8),
  ];
}

/** Lighter alone would pass for another FU's grey, so the grey also recedes inwards. */
function fade({ stability }: UnitPanel, cap: Cap, electrodes: number[]): Part[] {
  if (!stability) return [];
  const rings = electrodes.map((k) => {
    const cell = cap.head.cells[k];
    const middle = cap.position(k);
    const core = cell.map(
      (v, at) => middle[at % 2] + Math.sqrt(stability[k]) * (v - middle[at % 2]),
    );
    return `${cap.cells[k]}${polyline(core)}z`;
  });
  const look = { fill: "#fff", "fill-opacity": 0.75, "fill-rule": "evenodd" };
  return [shape("path", { class: "fumap-faded", d: rings.join(""), ...look })];
}

function drawUnits(panel: UnitPanel, style: Style, parts: Part[], above: Part[]): string {
  const { cap, scales, settings, names } = style;
  const pen = penWidth(style.radius);
  const [units, links] = [shownUnits(panel, settings), shownLinks(panel, settings)];
  const shown = new Set(units.map((unit) => unit.number));
  const bridges = panel.bridges.map((pair) => {
    const [x1, y1, x2, y2] = cap.head.borders.slice(4 * pair, 4 * pair + 4);
    return diamond((x1 + x2) / 2, (y1 + y2) / 2, 2.2 * pen);
  });
  const borders = cap.between((k) => (shown.has(panel.numbers[k]) ? panel.numbers[k] : 0));
  parts.push(
    shape("path", { d: cap.hull, fill: "#fff" }),
    // Lists of changing length are groups, so that what follows keeps its place in a patch.
    shape(
      "g",
      {},
      ...units.map((unit) =>
        shape("path", {
          "data-unit": unit.number,
          d: cap.area(unit.members),
          fill: cap.head.greys[unit.grey],
        }),
      ),
    ),
    ...fade(
      panel,
      cap,
      units.flatMap((unit) => unit.members),
    ),
    ...cellLines(
      style,
      cap.where((k) => panel.numbers[k] < 0),
    ),
    shape("path", { d: borders, fill: "none", stroke: "#333", "stroke-width": 0.8 * pen }),
    shape("path", {
      class: "fumap-bridges",
      d: bridges.join(""),
      fill: BRIDGE,
      stroke: "#111",
      "stroke-width": 0.5 * pen,
    }),
  );
  const lines: Part[] = [];
  const added = linkMeasure(panel, settings);
  const scale = scaleOfLinks(scales, panel, settings);
  for (const [k, { a, b, value, doubtful }] of links.entries()) {
    const d = polyline([a.x, a.y, b.x, b.y]);
    if (doubtful) {
      const dashed = {
        stroke: "#222",
        "stroke-opacity": 0.55,
        "stroke-width": 0.7 * pen,
        "stroke-dasharray": 2.5 * pen,
      };
      lines.push(shape("path", { "data-doubtful": `${a.number}-${b.number}`, d, ...dashed }));
      continue;
    }
    const stroke = colourOf(scale, value);
    const width = 1.9 * pen * linkWidth(shareOf(scale, value), links.length - k);
    lines.push(
      shape("path", { d, stroke: "#fff", "stroke-width": 1.5 * width }),
      shape("path", {
        "data-link": `${a.number}-${b.number}`,
        d,
        stroke,
        "stroke-width": width,
      }),
    );
  }
  const markers = units.toReversed().flatMap(({ x, y, within }) => {
    const fill = colourOf(scales.main, within);
    return names
      ? disc(x, y, names.badge / style.radius, fill, 0.6 * pen)
      : marker(x, y, 4.2 * pen, fill, 0.6 * pen);
  });
  above.push(shape("g", {}, ...lines), shape("g", {}, ...markers));
  if (panel.numbers.every((number) => number < 0)) return "no recording";
  const lacks = (a: Unit) => panel.units.every((b) => Number.isNaN(added?.between(a, b)));
  if (units.length && panel.units.every(lacks))
    return `${counted(units.length, "FU")}, no ${settings.link_measure}`;
  const lagged = links.every((link) => Number.isNaN(link.p))
    ? `${links.length} untested`
    : `${links.filter((link) => !link.doubtful).length}/${links.length} lagged`;
  const judged = ruleOf(panel, settings) && links.length > 0;
  return `${counted(units.length, "FU")}, ${judged ? lagged : counted(links.length, "link")}`;
}

function drawCells(
  values: Float32Array,
  colour: (value: number) => string,
  style: Style,
  parts: Part[],
): void {
  for (const [electrode, value] of values.entries()) {
    if (Number.isNaN(value)) continue;
    const fill = colour(value);
    parts.push(shape("path", { "data-cell": electrode, d: style.cap.cells[electrode], fill }));
  }
  parts.push(
    ...cellLines(
      style,
      style.cap.where((k) => Number.isNaN(values[k])),
    ),
  );
}

function drawEdges(panel: EdgePanel, { cap, scales, radius }: Style, parts: Part[]): string {
  const pen = penWidth(radius);
  // One path a colour; the values come sorted, so the strongest still end on top.
  const paths = new Map<string, string>();
  for (const [k, value] of panel.values.entries()) {
    const colour = colourOf(scales.main, value);
    const ends = [...cap.position(panel.pairs[2 * k]), ...cap.position(panel.pairs[2 * k + 1])];
    paths.set(colour, (paths.get(colour) ?? "") + polyline(ends));
  }
  const width = pen * Math.min(Math.max(16 / Math.sqrt(panel.values.length), 0.3), 1.4);
  for (const [stroke, d] of paths) parts.push(shape("path", { d, stroke, "stroke-width": width }));
  const r = 0.11 / Math.sqrt(Math.max(panel.present.length, 64));
  for (const [electrode, present] of panel.present.entries()) {
    const [cx, cy] = cap.position(electrode);
    const fill = present ? "#111" : "#fff";
    parts.push(shape("circle", { cx, cy, r, fill, stroke: "#111", "stroke-width": 0.4 * pen }));
  }
  return counted(panel.values.length, "edge");
}
