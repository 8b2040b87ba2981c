// A grid of maps as one SVG that fits a width.

import { ACCENT, hatchPattern, penWidth, polyline } from "../shared/cap";
import { colourBar } from "../shared/colour-bar";
import { label, picture, svg, uniqueName } from "../shared/dom";
import { ElectrodeLabels } from "./electrode-labels";
import { drawHead, type Style } from "./head";
import { type Part, patch, type Shape, shape, textShape } from "./shapes";
import { visibleUnits } from "./visible";
import type { CellPanel, Panel, Scene } from "./wire";

/** Holds a map and the position of its centre, in pixels. */
export interface PlacedMap {
  panel: Panel;
  x: number;
  y: number;
}

/** Holds the drawing of a map, and everything besides its data that decided it. */
interface DrawnMap {
  shape: Shape;
  inputs: string;
}

/** Holds the part of a style that does not depend on the layout. */
export type MapInputs = Pick<Style, "cap" | "scales" | "settings">;

/** Holds a drawn grid of maps, with what is needed to update and highlight it. */
export interface MapGrid {
  picture: SVGSVGElement;
  placed: PlacedMap[];
  style: Style;
  parts: Part[];
  drawn: Map<Panel, DrawnMap>;
  /** Each map's layer for highlights. */
  layers: Element[];
  /** Identifies what the layers show now. */
  highlighted: string;
}

const LINE_HEIGHT = 16;
const [MIN_MAP_WIDTH, SECTION_GAP] = [88, 14];

/**
 * Draw the maps as a grid. The SVG of a `previous` grid is reused, and only its changes redrawn.
 */
export function drawGrid(
  scene: Pick<Scene, "panels" | "rows" | "columns" | "profile">,
  width: number,
  base: MapInputs & { enlarged?: boolean; maxRowHeight?: number },
  previous: MapGrid | null = null,
): MapGrid {
  const { panels, rows, columns } = scene;
  const [, top, boxWidth, boxHeight] = base.cap.head.box;
  const rowLines = rows.map((title) => title.split("\n"));
  const longest = Math.max(0, ...rowLines.flat().map((line) => line.length));
  const gutter = rows.length ? Math.min(7.2 * longest + 10, 110, width / 4) : 0;
  const nColumns = columns.length || panels.length;
  // Columns that do not fit go on below, so nothing scrolls sideways.
  const maxColumns = Math.max(
    Math.floor((width - gutter) / (columns.length || scene.profile ? MIN_MAP_WIDTH : 135)),
    1,
  );
  const perLine = Math.ceil(nColumns / Math.ceil(nColumns / maxColumns));
  // Many rows of a few columns are split into sections that stand side by side.
  const maxSections = Math.min(
    Math.floor(width / (gutter + nColumns * MIN_MAP_WIDTH)),
    rows.length / 2,
  );
  const rowsPerSection =
    Math.ceil(rows.length / (rows.length > 3 ? Math.max(Math.floor(maxSections), 1) : 1)) || 1;
  const nSections = Math.ceil(rows.length / rowsPerSection) || 1;
  const maxMapWidth = base.enlarged ? 640 : rows.length > 2 ? 170 : 340;
  const mapWidth = Math.min(
    ((width + SECTION_GAP) / nSections - SECTION_GAP - gutter) / perLine,
    maxMapWidth,
    (((base.maxRowHeight ?? Number.POSITIVE_INFINITY) - 2 * LINE_HEIGHT - 8) * boxWidth) /
      boxHeight,
  );
  const radius = (0.98 * mapWidth) / boxWidth;
  const mapHeight = radius * boxHeight + LINE_HEIGHT + 4;
  const names = base.enlarged ? new ElectrodeLabels(base.cap, radius) : null;
  const style = { ...base, radius, names, hatch: previous?.style.hatch ?? uniqueName() };
  const sectionWidth = gutter + perLine * mapWidth + SECTION_GAP;
  const rowLeft = (row: number) => Math.floor(row / rowsPerSection) * sectionWidth + gutter;

  const parts: Part[] = [svg("defs", {}, hatchPattern(style.hatch, 3.5 * penWidth(radius)))];
  const placed: PlacedMap[] = [];
  const drawn = new Map<Panel, DrawnMap>();
  let y = 0;
  for (let first = 0; first < nColumns; first += perLine) {
    const columnIndex = (panel: Panel) =>
      (columns.length ? panel.column : panels.indexOf(panel)) - first;
    const group = panels.filter((panel) => columnIndex(panel) >= 0 && columnIndex(panel) < perLine);
    const headings = columns.length
      ? columns.slice(first, first + perLine)
      : group.map((p) => p.title);
    for (let section = 0; section < nSections; section++) {
      for (const [k, heading] of headings.entries()) {
        const x = rowLeft(section * rowsPerSection) + (k + 0.5) * mapWidth;
        parts.push(label(heading, mapWidth - 4, { x, y: y + 13, "font-weight": 600 }));
      }
    }
    if (headings.some(Boolean)) y += LINE_HEIGHT + 2;
    const rowCentre = (row: number) => y + (row % rowsPerSection) * mapHeight - top * radius;
    for (const [row, lines] of rowLines.entries()) {
      for (const [k, line] of lines.entries()) {
        const attributes = k ? { "font-size": 11, "fill-opacity": 0.75 } : { "font-weight": 600 };
        const position = {
          x: rowLeft(row) - 4,
          y: rowCentre(row) + 14 * (k - (lines.length - 1) / 2) + 4,
        };
        parts.push(label(line, gutter - 6, { ...position, "text-anchor": "end", ...attributes }));
      }
    }
    for (const original of group) {
      const row = rows.length ? original.row : 0;
      const position = {
        x: rowLeft(row) + (columnIndex(original) + 0.5) * mapWidth,
        y: rowCentre(row),
      };
      const panel = names?.avoidLabels(original, base.settings) ?? original;
      const transform = `translate(${position.x} ${position.y})`;
      const inputs = `${drawingInputs(panel, style)} ${transform}`;
      const earlier = previous?.drawn.get(panel);
      const map =
        earlier?.inputs === inputs
          ? earlier.shape
          : drawPanel(panel, panels.indexOf(original), style, mapWidth, mapHeight);
      map.attributes.transform = transform;
      drawn.set(panel, { shape: map, inputs });
      parts.push(map);
      placed.push({ panel, ...position });
    }
    y += rowsPerSection * mapHeight;
  }
  const blank = picture(Math.floor(nSections * sectionWidth - SECTION_GAP), Math.ceil(y));
  const fits = previous?.picture.getAttribute("viewBox") === blank.getAttribute("viewBox");
  const reused = fits && previous?.placed.length === placed.length ? previous : null;
  const drawing = reused?.picture ?? blank;
  patch(drawing, reused?.parts ?? [], parts);
  const layers = [...drawing.querySelectorAll(".fumap-highlight")];
  const same = reused?.style.radius === radius && reused.layers.every((it, k) => it === layers[k]);
  return {
    picture: drawing,
    placed,
    style,
    parts,
    drawn,
    layers,
    highlighted: same ? reused.highlighted : "",
  };
}

/** Return what decides a map's drawing. A step of the minimum size leaves many maps as they are. */
function drawingInputs(panel: Panel, { radius, scales, settings }: Style): string {
  const { link_threshold, link_measure, lagged } = settings;
  const nUnits = panel.type === "units" && visibleUnits(panel, settings).length;
  const ends = [scales.main, scales.links].map((scale) => [scale?.low, scale?.high]);
  return JSON.stringify([radius, nUnits, ends, link_threshold, link_measure, lagged]);
}

/** Return one map with its caption or colour bar, and its caution if it has one. */
function drawPanel(
  panel: Panel,
  key: number,
  style: Style,
  mapWidth: number,
  mapHeight: number,
): Shape {
  const { parts, caption } = drawHead(panel, style);
  const top = style.cap.head.box[1] * style.radius;
  const below = top + mapHeight - 8;
  const bar = ({ cells, low, high }: CellPanel) => {
    const colours = cells.grey ? ["#000", "#fff"] : style.scales.main.colours;
    return rangeBar(Math.min(0.5 * mapWidth, 160), below, colours, low, high);
  };
  const footer =
    panel.type === "cells"
      ? bar(panel)
      : textShape(
          {
            class: "fumap-count",
            y: below,
            "font-size": Math.min(mapWidth < 100 ? 10 : 11, (2 * mapWidth) / caption.length),
            "fill-opacity": 0.8,
          },
          caption,
        );
  const attributes = {
    "stroke-linecap": "round",
    "stroke-linejoin": "round",
    opacity: panel.caution ? 0.5 : undefined,
  };
  return shape(
    "g",
    {
      class: "fumap-map",
      "data-key": `map-${key}`,
      "data-name": panel.name,
      tabindex: style.names ? undefined : 0,
      role: style.names ? "img" : "button",
      "aria-label": [panel.name || "Map", panel.caution, caption].filter(Boolean).join(": "),
    },
    shape("rect", {
      x: -mapWidth / 2,
      y: top,
      width: mapWidth,
      height: mapHeight,
      fill: "#fff",
      "fill-opacity": 0,
    }),
    shape(
      "g",
      { class: "fumap-head", transform: `scale(${style.radius})`, ...attributes },
      ...parts,
    ),
    footer,
    ...(panel.caution ? [cautionTag(panel.caution, style.radius)] : []),
  );
}

function cautionTag(text: string, radius: number): Shape {
  // It is no wider than the head, so that those of two maps cannot meet.
  const size = Math.min((2.1 * radius) / (0.53 * text.length + 0.8), 13);
  const [width, height] = [size * (0.53 * text.length + 0.8), 1.5 * size];
  const box = { x: -width / 2, y: -height / 2, width, height, rx: 3 };
  return shape(
    "g",
    { class: "fumap-caution", transform: `translate(0 ${0.8 * radius})`, "pointer-events": "none" },
    shape("rect", { ...box, fill: "#fff3bf", stroke: "#b35c00" }),
    textShape({ dy: "0.35em", "font-size": size, fill: "#111" }, text),
  );
}

function rangeBar(width: number, y: number, colours: string[], ...ends: number[]): SVGElement {
  const [low, high] = ends.map((end) => `${end}`.replace("-", "−"));
  return svg(
    "g",
    { "font-size": 11 },
    colourBar(-width / 2, y - 8, width, 8, colours),
    svg("text", { x: -width / 2 - 4, y, "text-anchor": "end" }, low),
    svg("text", { x: width / 2 + 4, y, "text-anchor": "start" }, high),
  );
}

/** Highlight the selected electrodes, and the one or the pair under the pointer, in every map. */
export function highlight(grid: MapGrid, selected: number[], hovered: number[]): void {
  const highlighted = `${selected};${hovered}`;
  if (highlighted === grid.highlighted) return;
  grid.highlighted = highlighted;
  const { cap, radius } = grid.style;
  const pen = penWidth(radius);
  const chosen = new Set(selected);
  const edge = { stroke: ACCENT, "stroke-width": 1.6 * pen };
  const marks: SVGElement[] = [];
  if (selected.length) {
    marks.push(
      svg("path", {
        class: "fumap-selected",
        d: cap.cellsPath(selected),
        fill: ACCENT,
        "fill-opacity": 0.3,
      }),
      svg("path", { d: cap.bordersBetween((k) => chosen.has(k)), fill: "none", ...edge }),
    );
  }
  for (const electrode of hovered) {
    const name = cap.head.electrodes[electrode];
    marks.push(
      svg("path", {
        "data-hover": name,
        d: cap.cells[electrode],
        fill: "#ffe600",
        "fill-opacity": 0.8,
        stroke: "#111",
        "stroke-width": pen,
      }),
    );
  }
  if (hovered.length === 2) {
    const d = polyline(hovered.flatMap((k) => cap.position(k)));
    marks.push(
      svg("path", { d, stroke: "#111", "stroke-width": 3 * pen }),
      svg("path", { class: "fumap-pair", d, stroke: "#ffe600", "stroke-width": 1.6 * pen }),
    );
  }
  for (const layer of grid.layers) layer.replaceChildren(...marks.map((mark) => mark.cloneNode()));
}
