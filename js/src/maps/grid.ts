// A grid of maps as one SVG that fits a width.

import { ACCENT, hatchPattern, penWidth, polyline } from "../shared/cap";
import { colourBar } from "../shared/colour-bar";
import { label, picture, svg, uniqueName } from "../shared/dom";
import { Names } from "./electrode-labels";
import { drawHead, type Style } from "./head";
import { type Part, patch, type Shape, shape, words } from "./shapes";
import type { Panel, Scene } from "./wire";

export interface Placed {
  panel: Panel;
  x: number;
  y: number;
}

export type Look = Pick<Style, "cap" | "scales" | "settings">;

export interface Sheet {
  picture: SVGSVGElement;
  placed: Placed[];
  style: Style;
  parts: Part[];
  /** Each map's layer for highlights, and what they show. */
  layers: Element[];
  lit: string;
}

const LINE = 16;
const [NARROWEST, FOLD_GAP] = [88, 14];

/** A `previous` sheet gives up its picture, in which only the differences are redrawn. */
export function drawSheet(
  scene: Pick<Scene, "panels" | "rows" | "columns" | "profile">,
  width: number,
  base: Look & { enlarged?: boolean },
  previous: Sheet | null = null,
): Sheet {
  const { panels, rows, columns } = scene;
  const [, top, boxWidth, boxHeight] = base.cap.head.box;
  const rowLines = rows.map((title) => title.split("\n"));
  const longest = Math.max(0, ...rowLines.flat().map((line) => line.length));
  const gutter = rows.length ? Math.min(7.2 * longest + 10, 110, width / 4) : 0;
  const wanted = columns.length || panels.length;
  // Columns that do not fit go on below, so nothing scrolls sideways.
  const fit = Math.max(
    Math.floor((width - gutter) / (columns.length || scene.profile ? NARROWEST : 135)),
    1,
  );
  const across = Math.ceil(wanted / Math.ceil(wanted / fit));
  // Many rows of a few columns stand in folds, side by side, as the text of a newspaper does.
  const most = Math.min(Math.floor(width / (gutter + wanted * NARROWEST)), rows.length / 2);
  const perFold =
    Math.ceil(rows.length / (rows.length > 3 ? Math.max(Math.floor(most), 1) : 1)) || 1;
  const folds = Math.ceil(rows.length / perFold) || 1;
  const widest = base.enlarged ? 640 : rows.length > 2 ? 170 : 340;
  const step = Math.min(((width + FOLD_GAP) / folds - FOLD_GAP - gutter) / across, widest);
  const radius = (0.98 * step) / boxWidth;
  const tall = radius * boxHeight + LINE + 4;
  const names = base.enlarged ? new Names(base.cap, radius) : null;
  const style = { ...base, radius, names, hatch: previous?.style.hatch ?? uniqueName() };
  const foldWidth = gutter + across * step + FOLD_GAP;
  const leftOf = (row: number) => Math.floor(row / perFold) * foldWidth + gutter;

  const parts: Part[] = [svg("defs", {}, hatchPattern(style.hatch, 3.5 * penWidth(radius)))];
  const placed: Placed[] = [];
  let y = 0;
  for (let first = 0; first < wanted; first += across) {
    const columnOf = (panel: Panel) =>
      (columns.length ? panel.column : panels.indexOf(panel)) - first;
    const group = panels.filter((panel) => columnOf(panel) >= 0 && columnOf(panel) < across);
    const headings = columns.length
      ? columns.slice(first, first + across)
      : group.map((p) => p.title);
    for (let fold = 0; fold < folds; fold++) {
      for (const [k, heading] of headings.entries()) {
        const x = leftOf(fold * perFold) + (k + 0.5) * step;
        parts.push(label(heading, step - 4, { x, y: y + 13, "font-weight": 600 }));
      }
    }
    if (headings.some(Boolean)) y += LINE + 2;
    const middleOf = (row: number) => y + (row % perFold) * tall - top * radius;
    for (const [row, lines] of rowLines.entries()) {
      for (const [k, line] of lines.entries()) {
        const look = k ? { "font-size": 11, "fill-opacity": 0.75 } : { "font-weight": 600 };
        const at = { x: leftOf(row) - 4, y: middleOf(row) + 14 * (k - (lines.length - 1) / 2) + 4 };
        parts.push(label(line, gutter - 6, { ...at, "text-anchor": "end", ...look }));
      }
    }
    for (const given of group) {
      const row = rows.length ? given.row : 0;
      const at = { x: leftOf(row) + (columnOf(given) + 0.5) * step, y: middleOf(row) };
      const panel = names?.clearing(given, base.settings) ?? given;
      const map = drawPanel(panel, panels.indexOf(given), style, step, tall);
      map.attributes.transform = `translate(${at.x} ${at.y})`;
      parts.push(map);
      placed.push({ panel, ...at });
    }
    y += perFold * tall;
  }
  const blank = picture(Math.floor(folds * foldWidth - FOLD_GAP), Math.ceil(y));
  const fits = previous?.picture.getAttribute("viewBox") === blank.getAttribute("viewBox");
  const kept = fits && previous?.placed.length === placed.length ? previous : null;
  const drawing = kept?.picture ?? blank;
  patch(drawing, kept?.parts ?? [], parts);
  const layers = [...drawing.querySelectorAll(".fumap-lit")];
  const same = kept?.style.radius === radius && kept.layers.every((it, k) => it === layers[k]);
  return { picture: drawing, placed, style, parts, layers, lit: same ? kept.lit : "" };
}

function drawPanel(panel: Panel, key: number, style: Style, step: number, tall: number): Shape {
  const { parts, caption } = drawHead(panel, style);
  const top = style.cap.head.box[1] * style.radius;
  const below = top + tall - 8;
  const bar = (colours: string[], low: number, high: number) =>
    rangeBar(Math.min(0.5 * step, 160), below, colours, low, high);
  const footer =
    (panel.type === "size" && bar(["#000", "#fff"], 0, panel.top)) ||
    (panel.type === "power" && bar(style.scales.main.colours, panel.low, panel.high)) ||
    words(
      {
        class: "fumap-count",
        y: below,
        "font-size": Math.min(step < 100 ? 10 : 11, (2 * step) / caption.length),
        "fill-opacity": 0.8,
      },
      caption,
    );
  const look = {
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
      x: -step / 2,
      y: top,
      width: step,
      height: tall,
      fill: "#fff",
      "fill-opacity": 0,
    }),
    shape("g", { class: "fumap-head", transform: `scale(${style.radius})`, ...look }, ...parts),
    footer,
    ...(panel.caution ? [cautionTag(panel.caution, style.radius)] : []),
  );
}

function cautionTag(text: string, radius: number): Shape {
  const size = Math.min(0.26 * radius, 13);
  const [width, height] = [size * (0.53 * text.length + 0.8), 1.5 * size];
  const box = { x: -width / 2, y: -height / 2, width, height, rx: 3 };
  return shape(
    "g",
    { class: "fumap-caution", transform: `translate(0 ${0.9 * radius})`, "pointer-events": "none" },
    shape("rect", { ...box, fill: "#fff3bf", stroke: "#b35c00" }),
    words({ dy: "0.35em", "font-size": size, fill: "#111" }, text),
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

/** Mark the selected electrodes, and the one or the pair under the pointer, in every map. */
export function light(sheet: Sheet, selected: number[], pointed: number[]): void {
  const lit = `${selected};${pointed}`;
  if (lit === sheet.lit) return;
  sheet.lit = lit;
  const { cap, radius } = sheet.style;
  const pen = penWidth(radius);
  const chosen = new Set(selected);
  const edge = { stroke: ACCENT, "stroke-width": 1.6 * pen };
  const marks: SVGElement[] = [];
  if (selected.length) {
    marks.push(
      svg("path", {
        class: "fumap-selected",
        d: cap.area(selected),
        fill: ACCENT,
        "fill-opacity": 0.3,
      }),
      svg("path", { d: cap.between((k) => chosen.has(k)), fill: "none", ...edge }),
    );
  }
  for (const hovered of pointed) {
    const name = cap.head.electrodes[hovered];
    marks.push(
      svg("path", {
        "data-hover": name,
        d: cap.cells[hovered],
        fill: "#ffe600",
        "fill-opacity": 0.8,
        stroke: "#111",
        "stroke-width": pen,
      }),
    );
  }
  if (pointed.length === 2) {
    const d = polyline(pointed.flatMap((k) => cap.position(k)));
    marks.push(
      svg("path", { d, stroke: "#111", "stroke-width": 3 * pen }),
      svg("path", { class: "fumap-pair", d, stroke: "#ffe600", "stroke-width": 1.6 * pen }),
    );
  }
  for (const layer of sheet.layers) layer.replaceChildren(...marks.map((mark) => mark.cloneNode()));
}
