// The maps and their legend, as SVG that fits a width.

import { type Cap, hatchPattern, penWidth, polyline } from "../shared/cap";
import { colourBar } from "../shared/colour-bar";
import { label, picture, svg, uniqueName } from "../shared/dom";
import { regionLabel } from "../shared/region-label";
import type { DifferenceMap, Link, Scene } from "./scene";

/** Holds a drawn map and its layer for highlights. */
export interface PlacedMap {
  map: DifferenceMap;
  /** The group whose coordinates are those of a head of radius 1. */
  head: SVGGElement;
  highlightLayer: SVGGElement;
  pen: number;
}

const [LINE_HEIGHT, CAPTION_HEIGHT] = [18, 13];
const MIN_MAP_WIDTH = 135;
const ROUND = { "stroke-linecap": "round", "stroke-linejoin": "round" };

function segments(flat: number[]): string {
  return Array.from({ length: flat.length / 4 }, (_, k) =>
    polyline(flat.slice(4 * k, 4 * k + 4)),
  ).join("");
}

function mark(kind: string, x: number, y: number, size: number, fill: string): SVGElement {
  const rise = kind === "up" ? size : -size;
  const shapes: Record<string, string> = {
    lower: `M${x - 0.7 * size} ${y - 0.14 * size}h${1.4 * size}v${0.28 * size}h${-1.4 * size}z`,
    differs: `M${x} ${y - size}L${x + 0.8 * size} ${y}L${x} ${y + size}L${x - 0.8 * size} ${y}z`,
  };
  const d = shapes[kind] ?? `M${x} ${y - rise}l${0.95 * size} ${1.7 * rise}h${-1.9 * size}z`;
  return svg("path", { "data-mark": kind, d, fill });
}

/**
 * Draw a link, or if its ends coincide a ring around a centre of radius `inner`. An outline keeps
 * it visible over an FU of its own colour.
 */
function line(link: Omit<Link, "units" | "description">, unit: number, inner = 0): SVGElement {
  const pen = unit * link.weight;
  const [x, y, otherX, otherY] = link.ends;
  // Increases and decreases within one FU each have a ring.
  const r = inner * (link.lower ? 1.9 : 1.15) + 1.8 * pen;
  const ring = `M${x - r} ${y}a${r} ${r} 0 0 0 ${2 * r} 0a${r} ${r} 0 0 0 ${-2 * r} 0`;
  const d = x === otherX && y === otherY ? ring : polyline(link.ends);
  const width = pen * (link.significant ? 2.6 : 1.1);
  const dashes = link.lower && `${2 * pen + width} ${1.5 * pen + 1.5 * width}`;
  const layer = (stroke: string, factor: number, dashed = false) =>
    svg("path", {
      d,
      fill: "none",
      stroke,
      "stroke-width": factor * width,
      "stroke-dasharray": dashed && dashes,
    });
  const outlines = link.significant
    ? [layer("#fff", 2), layer("#000", 1.55), layer(link.lower ? link.gapColour : link.colour, 1)]
    : [layer("#555", 1.9, true)];
  return svg("g", ROUND, ...outlines, layer(link.colour, 1, true));
}

function drawHead(map: DifferenceMap, cap: Cap, radius: number, hatch: string): PlacedMap {
  const pen = penWidth(radius);
  const { head } = cap;
  const strokePath = (d: string, stroke: string, width: number) =>
    svg("path", { d, fill: "none", stroke, "stroke-width": width * pen });
  // Fonts below one unit are drawn badly, so text is set at pixel scale.
  const text = (
    content: string,
    x: number,
    y: number,
    attributes: Record<string, string | number>,
  ) => {
    const place = { x: x * radius, y: y * radius, dy: "0.35em", transform: `scale(${1 / radius})` };
    return svg("text", { ...place, ...attributes }, content);
  };
  const outlineStyle = {
    stroke: "currentColor",
    "stroke-width": 1.1 * pen,
    "stroke-opacity": 0.75,
  };
  const size = 0.3 / Math.sqrt(Math.max(head.electrodes.length, 36));
  const centreRadius = Math.min(3.5 + 0.045 * radius, 10);
  const highlightLayer = svg("g", { class: "fumap-highlight", "pointer-events": "none" });
  const links = map.links.map((link) => {
    const element = line(link, pen, centreRadius / radius);
    element.setAttribute("data-groups", `${link.units}`);
    if (link.description) element.setAttribute("data-description", link.description);
    return element;
  });
  const group = svg(
    "g",
    { class: "fumap-head", transform: `scale(${radius})`, ...ROUND },
    svg("circle", { r: 1, fill: "#d9a86c26", ...outlineStyle }),
    svg("path", { d: head.outline.map(polyline).join(""), fill: "none", ...outlineStyle }),
    ...head.sides.map(([side, x, y]) =>
      text(side, x, y, { "font-size": Math.min(6 + radius / 18, 14), opacity: 0.7 }),
    ),
    svg("path", { d: `${polyline(head.hull)}z`, fill: "#fff" }),
    ...cap.cells.map((d, k) =>
      svg("path", {
        "data-cell": head.electrodes[k],
        d,
        fill: map.groups[k] < 0 ? `url(#${hatch})` : map.fills[k],
      }),
    ),
    svg(
      "g",
      { "pointer-events": "none" },
      strokePath(cap.allBorders, "#80808098", 0.4),
      strokePath(`${polyline(head.hull)}z`, "#555", 0.8),
      strokePath(segments(map.borders), "#333", 0.8),
      strokePath(segments(map.outlines), "#000", 2.2),
      ...map.marks.map(
        (kind, k) => kind && mark(kind, ...cap.position(k), size, map.markColours[k]),
      ),
    ),
    highlightLayer,
    ...links,
    ...map.centres.map(([number, cx, cy]) =>
      typeof number === "string"
        ? svg(
            "g",
            { transform: `scale(${1 / radius})`, "pointer-events": "none" },
            regionLabel(number, cx * radius, cy * radius, radius),
          )
        : svg(
            "g",
            // On a map of pairs, a group is an electrode and not an FU.
            map.measure === "pairs" ? { "pointer-events": "none" } : { "data-groups": number },
            svg("circle", {
              cx,
              cy,
              r: centreRadius / radius,
              fill: "#fff",
              stroke: "#000",
              "stroke-width": 0.7 * pen,
            }),
            text(`${number}`, cx, cy, {
              fill: "#111",
              "font-size": centreRadius * (number < 10 ? 1.5 : 1.2),
            }),
          ),
    ),
  );
  return { map, head: group, highlightLayer, pen };
}

/** Return the caption under a map, and as many of its strongest pairs as fit on a line. */
function captionLines({ caption, strongest }: DifferenceMap, width: number): string[] {
  const lists = strongest.map((_, k) => strongest.slice(0, k + 1).join(", "));
  const listed = lists.findLast((text) => 6.4 * text.length < width);
  return [...caption.split("; "), ...(listed ? [listed] : [])];
}

/** Draw the maps. One band has its maps side by side, and several have a row per measure. */
export function drawMaps(
  scene: Scene,
  cap: Cap,
  band: number | null,
  width: number,
): { picture: SVGSVGElement; placed: PlacedMap[] } {
  const maps = scene.maps.filter((map) => band === null || map.band === band);
  const measures = Object.keys(scene.measures);
  const single = maps.length === measures.length;
  const rows = single ? [maps] : measures.map((name) => maps.filter((map) => map.measure === name));
  const [gutter, nColumns] = [single ? 0 : LINE_HEIGHT, rows[0].length];
  const maxColumns = Math.max(Math.floor((width - gutter) / MIN_MAP_WIDTH), 1);
  const perLine = Math.ceil(nColumns / Math.ceil(nColumns / maxColumns));
  const mapWidth = Math.min((width - gutter) / perLine, single ? 330 : 230);
  const [, top, boxWidth, boxHeight] = cap.head.box;
  const radius = (0.98 * mapWidth) / boxWidth;
  const hatch = uniqueName();
  const parts: SVGElement[] = [svg("defs", {}, hatchPattern(hatch, 3.5 * penWidth(radius)))];
  const placed: PlacedMap[] = [];
  const title = (map: DifferenceMap) =>
    [scene.measures[map.measure], scene.bands[map.band]].filter(Boolean).join(", ");
  const bold = { "font-weight": 600 };
  let y = 0;
  for (let first = 0; first < nColumns; first += perLine) {
    for (const [k, map] of rows[0].slice(first, first + perLine).entries()) {
      const position = { x: gutter + (k + 0.5) * mapWidth, y: y + 13, ...bold };
      parts.push(label(single ? title(map) : scene.bands[map.band], mapWidth + 8, position));
    }
    y += LINE_HEIGHT;
    for (const row of rows) {
      const middle = y - top * radius;
      const side = { transform: `translate(12 ${middle}) rotate(-90)`, ...bold };
      if (gutter) parts.push(svg("text", side, scene.measures[row[0].measure]));
      const inLine = row.slice(first, first + perLine);
      const captions = inLine.map((map) => captionLines(map, mapWidth));
      for (const [k, map] of inLine.entries()) {
        const drawn = drawHead(map, cap, radius, hatch);
        const below = (line: number) => ({
          y: (top + boxHeight) * radius + 11 + CAPTION_HEIGHT * line,
          "font-size": 11,
          opacity: 0.8,
        });
        placed.push(drawn);
        parts.push(
          svg(
            "g",
            {
              class: "fumap-map",
              role: "img",
              "aria-label": `${title(map)}: ${map.caption}`,
              transform: `translate(${gutter + (k + 0.5) * mapWidth} ${middle})`,
            },
            drawn.head,
            ...captions[k].map((text, line) => label(text, mapWidth + 30, below(line))),
          ),
        );
      }
      const extraLines = Math.max(...captions.map((lines) => lines.length)) - 1;
      y += radius * boxHeight + LINE_HEIGHT + CAPTION_HEIGHT * extraLines;
    }
  }
  const drawing = picture(Math.floor(gutter + perLine * mapWidth), Math.ceil(y));
  drawing.append(...parts);
  return { picture: drawing, placed };
}

function keyMark(key: string): SVGElement[] {
  if (key === "missing") {
    const id = uniqueName();
    const box = { x: 6, y: 3, width: 14, height: 12, stroke: "#888" };
    return [hatchPattern(id, 4), svg("rect", { ...box, fill: `url(#${id})` })];
  }
  if (["up", "down", "lower", "differs"].includes(key))
    return [mark(key, 14, 9, 5, "currentColor")];
  const attributes = { lower: key === "dashed", significant: key === "strong", weight: 1 };
  return [line({ ends: [3, 9, 21, 9], colour: "#bbb", gapColour: "#111", ...attributes }, 1.1)];
}

/** Draw the colour bars and the key to the marks. */
export function drawLegend(scene: Scene, width: number): SVGSVGElement {
  const small = { "font-size": 11 };
  const bars = scene.scales.map((scale): [number, SVGElement] => {
    const tickLabels = [0, 1, 2, 3, 4].map((k) => {
      const value = Number((scale.low + (k / 4) * (scale.high - scale.low)).toPrecision(3));
      return `${value > 0 && scale.low ? "+" : ""}${value}`.replace("-", "−");
    });
    // A slope has a long title and long numbers, which widen the bar.
    const preferredLength = Math.max(5.6 * scale.title.length - 20, 28 * tickLabels[1].length);
    const length = Math.max(Math.min(preferredLength, width - 45), 160);
    const ticks = tickLabels.map((text, k) =>
      svg("text", { x: 22 + (length / 4) * k, y: 38, "font-size": 10 }, text),
    );
    const title = label(scale.title, 1.1 * length + 40, { x: 22 + length / 2, y: 12, ...small });
    const bar = colourBar(22, 17, length, 10, scale.colours);
    return [length + 49, svg("g", {}, title, bar, ...ticks)];
  });
  const keys = Object.entries(scene.keys).map(([key, text]): [number, SVGElement, string] => [
    Math.min(42 + 5.4 * text.length, width),
    svg(
      "g",
      {},
      ...keyMark(key),
      label(text, width - 28, { x: 28, y: 13, "text-anchor": "start", ...small }),
    ),
    key,
  ]);
  const parts: SVGElement[] = [];
  let right = 0;
  const layOut = (
    items: [number, SVGElement, string?][],
    left: number,
    top: number,
    rowHeight: number,
  ) => {
    let [x, y] = [left, top];
    for (const [length, item, key] of items) {
      if (x > left && (x + length - 10 > width || key === "strong")) [x, y] = [left, y + rowHeight];
      item.setAttribute("transform", `translate(${x} ${y})`);
      parts.push(item);
      x += length;
      right = Math.max(right, x);
    }
    return y + rowHeight;
  };
  const below = layOut(bars, 0, 0, 44);
  const bottom =
    width - right > 440 ? layOut(keys, right, 4, LINE_HEIGHT) : layOut(keys, 0, below, LINE_HEIGHT);
  const legend = picture(Math.min(Math.ceil(right), width), Math.max(below, bottom), {
    class: "fumap-legend",
  });
  legend.append(...parts);
  return legend;
}
