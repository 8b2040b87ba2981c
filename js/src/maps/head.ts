// One map, in the head's own frame of radius 1.
import { type Cap, penWidth, polyline } from "../shared/cap";
import { formatCount, svg } from "../shared/dom";
import { regionLabel } from "../shared/region-label";
import type { Settings } from "../shared/settings";
import type { ElectrodeLabels } from "./electrode-labels";
import { linkScale, type Scales } from "./scales";
import { type Part, shape, textShape } from "./shapes";
import {
  contrastColour,
  linkMeasure,
  linkTestKind,
  scaleColour,
  scaleFraction,
  unitNoun,
  visibleLinks,
  visibleUnits,
} from "./visible";
import type { CellPanel, EdgePanel, Panel, Unit, UnitPanel } from "./wire";

/** This is the colour of the mark on a bridged pair. */
export const BRIDGE_COLOUR = "#00d5ff";
const N_STRONGEST = 8;

function disc(x: number, y: number, radius: number, fill: string, line: number): Part {
  const half = (dx: number) => `a${radius} ${radius} 0 0 0 ${dx} 0`;
  const d = `M${x - radius} ${y}${half(2 * radius)}${half(-2 * radius)}z`;
  return shape("path", { class: "fumap-centre", d, fill, stroke: "#000", "stroke-width": line });
}

/** Return the circle with a cross that marks the centre of an FU. */
export function marker(x: number, y: number, radius: number, fill: string, line: number): Part[] {
  const arm = 0.8 * radius;
  const d = `M${x - arm} ${y}h${2 * arm}M${x} ${y - arm}v${2 * arm}`;
  const cross = shape("path", { d, stroke: contrastColour(fill), "stroke-width": line });
  return [disc(x, y, radius, fill, line), cross];
}

/**
 * Return a link's relative width, which grows with its place on the colour scale. All but a map's
 * strongest links are thinner. fumap_widgets/figures/heads.py does the same.
 */
function linkWidth(fraction: number, rank: number): number {
  return (0.65 + 0.85 * fraction) * (rank <= N_STRONGEST ? 1 : 0.36);
}

/** Return the path data of a diamond. */
export function diamond(x: number, y: number, size: number): string {
  return `M${x - size} ${y}l${size} ${size}l${size} ${-size}l${-size} ${-size}z`;
}

/** Holds what is needed to draw a map, besides its data. */
export interface Style {
  cap: Cap;
  scales: Scales;
  settings: Settings;
  /** The head's radius in pixels. */
  radius: number;
  hatch: string;
  /** Only an enlarged map has electrode labels. */
  names: ElectrodeLabels | null;
}

/** Return the shapes of one map, and the caption that goes below it. */
export function drawHead(panel: Panel, style: Style): { parts: Part[]; caption: string } {
  const { head } = style.cap;
  const pen = penWidth(style.radius);
  const outlineStyle = {
    stroke: "currentColor",
    "stroke-width": 1.1 * pen,
    "stroke-opacity": 0.75,
  };
  // Fonts below one unit are drawn badly, so text is set at pixel scale.
  const inPixels = (...texts: Part[]) =>
    shape("g", { transform: `scale(${1 / style.radius})` }, ...texts);
  const position = (x: number, y: number) => ({
    x: x * style.radius,
    y: y * style.radius,
    dy: "0.35em",
  });
  const sideStyle = { "font-size": Math.min(6 + style.radius / 18, 14), "fill-opacity": 0.7 };
  const parts: Part[] = [
    shape("circle", { r: 1, fill: panel.type === "edges" ? "#fff" : "#d9a86c26", ...outlineStyle }),
    shape("path", { d: style.cap.outline, fill: "none", ...outlineStyle }),
    inPixels(
      ...head.sides.map(([text, x, y]) => textShape({ ...position(x, y), ...sideStyle }, text)),
    ),
  ];
  const above: Part[] = [];
  let caption = "";
  if (panel.type === "cells") drawCells(panel, style, parts);
  else if (panel.type === "edges") caption = drawEdges(panel, style, parts);
  else caption = drawUnits(panel, style, parts, above);
  parts.push(shape("g", { class: "fumap-highlight", "pointer-events": "none" }), ...above);
  const units = panel.type === "units" ? visibleUnits(panel, style.settings) : [];
  const regions = units.filter(({ name }) => typeof name === "string");
  if (style.names) {
    const { font, centreRadius } = style.names;
    const halo = { stroke: "#fff", "stroke-width": font / 3.5, "stroke-opacity": 0.85 };
    const attributes = { "font-size": font, fill: "#111", "paint-order": "stroke", ...halo };
    const names = (font ? head.electrodes : []).map((name, k) =>
      svg(
        "text",
        { class: "fumap-name", ...position(...style.cap.position(k)), ...attributes },
        name,
      ),
    );
    const numbers = (regions.length ? [] : units).map(({ x, y, number, within }) => {
      const fill = contrastColour(scaleColour(style.scales.main, within));
      const size = centreRadius * (number < 10 ? 1.5 : 1.2);
      return svg(
        "text",
        { ...position(x, y), fill, "font-size": size, "font-weight": 700 },
        `${number}`,
      );
    });
    parts.push(inPixels(...names, ...numbers));
  }
  if (regions.length) {
    const { radius } = style;
    const lift = 6 + Math.max(5 * pen * radius, style.names?.centreRadius ?? 0);
    const labels = regions.map(({ name, x, y }) =>
      regionLabel(`${name}`, x * radius, y * radius - lift, radius),
    );
    parts.push(inPixels(...labels));
  }
  return { parts, caption };
}

/** Return the borders of all cells, and hatching on those without data. */
function cellLines(style: Style, missing: number[]): Part[] {
  const { cap } = style;
  const pen = penWidth(style.radius);
  const line = (d: string, stroke: string, width: number) =>
    shape("path", { d, fill: "none", stroke, "stroke-width": width * pen });
  const hatched = shape("path", {
    class: "fumap-missing",
    d: cap.cellsPath(missing),
    fill: `url(#${style.hatch})`,
  });
  return [
    ...(missing.length ? [hatched] : []),
    line(cap.allBorders, "#808080a8", 0.4),
    line(cap.hull, "#555", 0.8),
  ];
}

/**
 * Return the stability overlay, a pale ring that covers more of a less stable cell. A lighter fill
 * alone would look like the grey of another FU.
 */
function stabilityOverlay({ stability }: UnitPanel, cap: Cap, electrodes: number[]): Part[] {
  if (!stability) return [];
  const rings = electrodes.map((k) => {
    const cell = cap.head.cells[k];
    const middle = cap.position(k);
    const core = cell.map(
      (v, index) => middle[index % 2] + Math.sqrt(stability[k]) * (v - middle[index % 2]),
    );
    return `${cap.cells[k]}${polyline(core)}z`;
  });
  const attributes = { fill: "#fff", "fill-opacity": 0.75, "fill-rule": "evenodd" };
  return [shape("path", { class: "fumap-stability", d: rings.join(""), ...attributes })];
}

/** Add the FUs to `parts` and their links and centres to `above`, and return the caption. */
function drawUnits(panel: UnitPanel, style: Style, parts: Part[], above: Part[]): string {
  const { cap, scales, settings, names } = style;
  const pen = penWidth(style.radius);
  const [units, links] = [visibleUnits(panel, settings), visibleLinks(panel, settings)];
  const visibleNumbers = new Set(units.map((unit) => unit.number));
  const bridges = panel.bridges.map((pair) => {
    const [x1, y1, x2, y2] = cap.head.borders.slice(4 * pair, 4 * pair + 4);
    return diamond((x1 + x2) / 2, (y1 + y2) / 2, 2.2 * pen);
  });
  const borders = cap.bordersBetween((k) =>
    visibleNumbers.has(panel.numbers[k]) ? panel.numbers[k] : 0,
  );
  parts.push(
    shape("path", { d: cap.hull, fill: "#fff" }),
    // Lists of changing length are groups, so that what follows keeps its place in a patch.
    shape(
      "g",
      {},
      ...units.map((unit) =>
        shape("path", {
          "data-unit": unit.number,
          d: cap.cellsPath(unit.members),
          fill: cap.head.greys[unit.grey],
        }),
      ),
    ),
    ...stabilityOverlay(
      panel,
      cap,
      units.flatMap((unit) => unit.members),
    ),
    ...cellLines(
      style,
      cap.electrodesWhere((k) => panel.numbers[k] < 0),
    ),
    shape("path", { d: borders, fill: "none", stroke: "#333", "stroke-width": 0.8 * pen }),
    shape("path", {
      class: "fumap-bridges",
      d: bridges.join(""),
      fill: BRIDGE_COLOUR,
      stroke: "#111",
      "stroke-width": 0.5 * pen,
    }),
  );
  const lines: Part[] = [];
  const added = linkMeasure(panel, settings);
  const scale = linkScale(scales, panel, settings);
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
    const stroke = scaleColour(scale, value);
    const width = 1.9 * pen * linkWidth(scaleFraction(scale, value), links.length - k);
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
    const fill = scaleColour(scales.main, within);
    return names
      ? disc(x, y, names.centreRadius / style.radius, fill, 0.6 * pen)
      : marker(x, y, 4.2 * pen, fill, 0.6 * pen);
  });
  above.push(shape("g", {}, ...lines), shape("g", {}, ...markers));
  if (panel.numbers.every((number) => number < 0)) return "no recording";
  const lacksMeasure = (a: Unit) => panel.units.every((b) => Number.isNaN(added?.between(a, b)));
  if (units.length && panel.units.every(lacksMeasure))
    return `${formatCount(units.length, unitNoun(panel))}, no ${settings.link_measure}`;
  const laggedCount = links.every((link) => Number.isNaN(link.p))
    ? `${links.length} untested`
    : `${links.filter((link) => !link.doubtful).length}/${links.length} lagged`;
  const isTested = linkTestKind(panel, settings) && links.length > 0;
  return `${formatCount(units.length, unitNoun(panel))}, ${isTested ? laggedCount : formatCount(links.length, "link")}`;
}

/** Add cells that are coloured by one value per electrode to `parts`. */
function drawCells({ values, low, high, cells }: CellPanel, style: Style, parts: Part[]): void {
  const scale = { ...style.scales.main, low, high };
  for (const [electrode, value] of values.entries()) {
    if (Number.isNaN(value)) continue;
    const grey = Math.round((255 * (value - low)) / (high - low));
    const fill = cells.grey ? `rgb(${grey},${grey},${grey})` : scaleColour(scale, value);
    parts.push(shape("path", { "data-cell": electrode, d: style.cap.cells[electrode], fill }));
  }
  parts.push(
    ...cellLines(
      style,
      style.cap.electrodesWhere((k) => Number.isNaN(values[k])),
    ),
  );
}

/** Add the edges of the coherence graph to `parts`, and return the caption. */
function drawEdges(panel: EdgePanel, { cap, scales, radius }: Style, parts: Part[]): string {
  const pen = penWidth(radius);
  // Each colour gets one path. The values come sorted, so the strongest still end on top.
  const paths = new Map<string, string>();
  for (const [k, value] of panel.values.entries()) {
    const colour = scaleColour(scales.main, value);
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
  return formatCount(panel.values.length, "edge");
}
