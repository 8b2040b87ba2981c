// The difference maps, as SVG that fits a width.

import { type Cap, hatchPattern, penWidth, polyline } from "../shared/cap";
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
/** The grey of lines that are no finding. */
export const QUIET = "#777";
const ROUND = { "stroke-linecap": "round", "stroke-linejoin": "round" };

function segments(flat: number[]): string {
  return Array.from({ length: flat.length / 4 }, (_, k) =>
    polyline(flat.slice(4 * k, 4 * k + 4)),
  ).join("");
}

/** Draw a black mark with a white edge, which shows on any colour. */
export function drawMark(kind: string, x: number, y: number, size: number): SVGElement {
  const rise = kind === "up" ? size : -size;
  const diamond = `M${x} ${y - 1.1 * size}l${0.9 * size} ${1.1 * size}l${-0.9 * size} ${1.1 * size}l${-0.9 * size} ${-1.1 * size}z`;
  const triangle = `M${x} ${y - 1.15 * rise}l${1.05 * size} ${1.85 * rise}h${-2.1 * size}z`;
  const edge = { stroke: "#fff", "stroke-width": 0.16 * size, "stroke-linejoin": "round" };
  return svg("path", {
    "data-mark": kind,
    d: kind === "differs" ? diamond : triangle,
    fill: "#000",
    ...edge,
  });
}

/** Return the pattern of dots that fills what was not tested. */
export function dotPattern(id: string, step: number): SVGElement {
  const tile = { width: step, height: step };
  return svg(
    "pattern",
    { id, ...tile, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
    svg("rect", { ...tile, fill: "#fff" }),
    svg("circle", { cx: step / 2, cy: step / 2, r: 0.15 * step, fill: "#a8a8a8" }),
  );
}

/** Draw a link in its colour between thin dark edges, or without a colour as a thin grey line. */
function drawLink(link: Link, unit: number): SVGElement {
  const pen = unit * link.weight;
  const layer = (stroke: string, width: number) =>
    svg("path", { d: polyline(link.path), fill: "none", stroke, "stroke-width": width });
  const layers = link.colour
    ? [layer("#222", 3.6 * pen + unit), layer(link.colour, 3.6 * pen)]
    : [layer("transparent", 5 * pen), layer(QUIET, pen)];
  const data = {
    "data-groups": `${link.units}`,
    "data-description": link.description || undefined,
  };
  return svg("g", { ...ROUND, ...data }, ...layers);
}

function drawHead(
  map: DifferenceMap,
  cap: Cap,
  radius: number,
  [hatch, dots]: string[],
): PlacedMap {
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
  const centreRadius = Math.min(3.5 + 0.045 * radius, 10);
  const highlightLayer = svg("g", { class: "fumap-highlight", "pointer-events": "none" });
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
        fill: map.groups[k] < 0 ? `url(#${hatch})` : map.fills[k] || `url(#${dots})`,
      }),
    ),
    svg(
      "g",
      { "pointer-events": "none" },
      strokePath(cap.allBorders, "#ffffff90", 0.5),
      strokePath(`${polyline(head.hull)}z`, "#888", 0.7),
      strokePath(segments(map.borders), QUIET, 0.8),
      strokePath(segments(map.outlines), "#000", 2),
    ),
    highlightLayer,
    ...map.links.map((link) => drawLink(link, pen)),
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
    svg(
      "g",
      { "pointer-events": "none" },
      ...map.marks.map(([kind, x, y]) => drawMark(kind, x, y, centreRadius / radius)),
    ),
  );
  return { map, head: group, highlightLayer, pen };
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
  const [gutter, nColumns] = [rows.length > 1 ? LINE_HEIGHT : 0, rows[0].length];
  const maxColumns = Math.max(Math.floor((width - gutter) / MIN_MAP_WIDTH), 1);
  const perLine = Math.ceil(nColumns / Math.ceil(nColumns / maxColumns));
  const mapWidth = Math.min((width - gutter) / perLine, single ? 330 : 230);
  const [, top, boxWidth, boxHeight] = cap.head.box;
  const radius = (0.98 * mapWidth) / boxWidth;
  const patterns = [uniqueName(), uniqueName()];
  const parts: SVGElement[] = [
    svg(
      "defs",
      {},
      hatchPattern(patterns[0], 3.5 * penWidth(radius)),
      dotPattern(patterns[1], 5 / radius),
    ),
  ];
  const placed: PlacedMap[] = [];
  const title = (map: DifferenceMap) =>
    [scene.measures[map.measure], scene.bands[map.band]].filter(Boolean).join(", ");
  const bold = { "font-weight": 600 };
  let y = 0;
  for (let first = 0; first < nColumns; first += perLine) {
    for (const [k, map] of rows[0].slice(first, first + perLine).entries()) {
      const position = { x: gutter + (k + 0.5) * mapWidth, y: y + 13, ...bold };
      parts.push(
        label(
          single && measures.length > 1 ? title(map) : scene.bands[map.band],
          mapWidth + 8,
          position,
        ),
      );
    }
    y += LINE_HEIGHT;
    for (const row of rows) {
      const middle = y - top * radius;
      const side = { transform: `translate(12 ${middle}) rotate(-90)`, ...bold };
      if (gutter) parts.push(svg("text", side, scene.measures[row[0].measure]));
      const inLine = row.slice(first, first + perLine);
      const captions = inLine.map((map) => map.lines);
      for (const [k, map] of inLine.entries()) {
        const drawn = drawHead(map, cap, radius, patterns);
        const below = (line: number) => ({
          y: (top + boxHeight) * radius + 11 + CAPTION_HEIGHT * line,
          "font-size": 11,
          opacity: map.marks.length ? 1 : 0.7,
        });
        placed.push(drawn);
        parts.push(
          svg(
            "g",
            {
              class: "fumap-map",
              role: "img",
              "aria-label": `${title(map)}: ${map.lines.join(", ")}`,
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
