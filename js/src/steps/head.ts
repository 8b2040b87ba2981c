// The cells at one step, with the markers, the queue and the decision just taken.

import { type Cap, hatchPattern, polyline } from "../shared/cap";
import { FONT, svg, uniqueName } from "../shared/dom";
import { basinsAt, type Pair, queueAt, type Run } from "./run";

export const COLOURS = { queued: "#1558b0", current: "#111", missing: "#d6221c" };
// Fonts below one unit are drawn badly, so text is set at this many units to the radius.
const TEXT_SCALE = 200;
const MAX_ELECTRODES_WITH_VALUES = 30;

/** Return the view box: around the whole head if it is outlined, or else around the cells. */
function viewBox(cap: Cap, outlined: boolean): number[] {
  if (outlined) return cap.head.box;
  const [xs, ys] = [0, 1].map((axis) => cap.head.hull.filter((_, k) => k % 2 === axis));
  const [left, top] = [Math.min(...xs) - 0.02, Math.min(...ys) - 0.02];
  return [left, top, Math.max(...xs) + 0.02 - left, Math.max(...ys) + 0.02 - top];
}

/**
 * Return the path data of an arrow across the border of two cells, which leaves their names free.
 */
function arrow(cap: Cap, [from, to]: Pair, size: number): string {
  const [[x1, y1], [x2, y2]] = [cap.position(from), cap.position(to)];
  const pointAt = (fraction: number) => [x1 + fraction * (x2 - x1), y1 + fraction * (y2 - y1)];
  const [tip, angle] = [pointAt(0.68), Math.atan2(y1 - y2, x1 - x2)];
  const barb = (offset: number) => [
    tip[0] + size * Math.cos(angle + offset),
    tip[1] + size * Math.sin(angle + offset),
  ];
  return polyline([...pointAt(0.32), ...tip]) + polyline([...barb(0.55), ...tip, ...barb(-0.55)]);
}

/** Return the path data of a line that stops short of the names at its ends. */
function shortenedLine(cap: Cap, [from, to]: Pair, margin: number): string {
  const [[x1, y1], [x2, y2]] = [cap.position(from), cap.position(to)];
  const fraction = Math.min(margin / Math.hypot(x2 - x1, y2 - y1), 0.3);
  const [dx, dy] = [fraction * (x2 - x1), fraction * (y2 - y1)];
  return polyline([x1 + dx, y1 + dy, x2 - dx, y2 - dy]);
}

function line(name: string, d: string, stroke: string, width: number): SVGElement {
  return svg("path", { class: `fumap-${name}`, d, stroke, fill: "none", "stroke-width": width });
}

function text(content: string, x: number, y: number, size: number): SVGElement {
  const place = { x: x * TEXT_SCALE, y: y * TEXT_SCALE, dy: "0.35em" };
  return svg("text", { ...place, "font-size": size * TEXT_SCALE }, content);
}

function textLayer(fill: string, texts: SVGElement[]): SVGElement {
  const font = { "font-family": FONT, "text-anchor": "middle", "pointer-events": "none" };
  return svg("g", { transform: `scale(${1 / TEXT_SCALE})`, fill, ...font }, ...texts);
}

function outline({ head }: Cap): SVGElement[] {
  const shape = `M1 0A1 1 0 0 0-1 0A1 1 0 0 0 1 0${head.outline.map(polyline).join("")}`;
  const sides = head.sides.map(([side, x, y]) => text(side, x, y, 0.07));
  return [line("outline", shape, "currentColor", 0.007), textLayer("currentColor", sides)];
}

/** Draw the cells as they are after one step of the run. */
export function drawStep(cap: Cap, run: Run, step: number, outlined: boolean): SVGElement {
  const { electrodes, hull } = cap.head;
  const [frame, basins, hatch] = [run.frames[step], basinsAt(run, step), uniqueName()];
  // This is roughly the width of a cell.
  const cellWidth = Math.min(1.5 / Math.sqrt(electrodes.length), 0.3);
  const present = new Set(run.order);
  const cells = cap.cells.map((d, k) => {
    const colour = step ? (run.colours[basins[k]] ?? "#fff") : run.localFills[k];
    const fill = present.has(k) ? colour : `url(#${hatch})`;
    const hint = `${electrodes[k]}: local coherence ${run.local[k]?.toFixed(3) ?? "unknown"}`;
    const dataAttributes = { "data-electrode": electrodes[k], "data-basin": basins[k] };
    return svg("path", { d, fill, ...dataAttributes }, svg("title", {}, hint));
  });
  const rings = (step ? run.markers : []).map((k) => {
    const [cx, cy] = cap.position(k);
    const style = { fill: "#fff", stroke: "#111", "stroke-width": 0.035 * cellWidth };
    return svg("circle", { class: "fumap-marker", cx, cy, r: 0.33 * cellWidth, ...style });
  });
  const names = electrodes.flatMap((name, k) => {
    const [[x, y], local] = [cap.position(k), run.local[k]];
    const size = cellWidth * Math.min(0.36, 0.95 / name.length);
    const showsValue = !step && local !== null && electrodes.length <= MAX_ELECTRODES_WITH_VALUES;
    const value = showsValue
      ? [text(local.toFixed(2), x, y + 0.36 * cellWidth, 0.22 * cellWidth)]
      : [];
    return [text(name, x, y, size), ...value];
  });
  const onEdge = run.markers.length > 0 && frame.action !== "markers";
  const decided = onEdge && step && frame.electrodes.length ? [frame.electrodes as Pair] : [];
  const arrows = (pairs: Pair[], size: number) =>
    pairs.map((pair) => arrow(cap, pair, size * cellWidth)).join("");
  const queued = queueAt(run, step).map(({ ends }) => ends);
  const gaps = frame.missing.map((pair) => shortenedLine(cap, pair, 0.24 * cellWidth));
  const missing = line("absent", gaps.join(""), COLOURS.missing, 0.04 * cellWidth);
  missing.setAttribute("stroke-dasharray", `${0.09 * cellWidth} ${0.11 * cellWidth}`);
  const moved = new Set(run.markers.length ? [] : frame.electrodes);
  const borders = cap.bordersBetween((k) => basins[k]);
  const movedCells = [...moved].map((k) => cap.cells[k]).join("");

  return svg(
    "svg",
    {
      viewBox: viewBox(cap, outlined).join(" "),
      role: "img",
      "aria-label": `${run.title}, step ${step}`,
      "stroke-linecap": "round",
      "stroke-linejoin": "round",
    },
    svg("defs", {}, hatchPattern(hatch, 0.15 * cellWidth)),
    ...(outlined ? outline(cap) : []),
    ...cells,
    line("cells", cap.allBorders, "#808080c0", 0.012 * cellWidth),
    line("borders", `${borders}${polyline(hull)}z`, "#444", 0.03 * cellWidth),
    line("moved", movedCells, COLOURS.current, 0.06 * cellWidth),
    missing,
    ...rings,
    line("queued", arrows(queued, 0.13), COLOURS.queued, 0.04 * cellWidth),
    line("halo", arrows(decided, 0.2), "#fff", 0.17 * cellWidth),
    line("current", arrows(decided, 0.2), COLOURS.current, 0.09 * cellWidth),
    textLayer("#111", names),
  );
}
