// Each recording's value in the chosen test: paired lines, groups, or a scatter with its slope.

import { polyline } from "../shared/cap";
import { label, picture, svg } from "../shared/dom";
import type { Cell } from "../shared/downloads";
import { readFloats } from "../shared/wire";
import type { Samples, Scene, Test, TestTable } from "./scene";

/** The margins of a plot beside the tables. */
export const [LEFT, RIGHT, TOP, BOTTOM] = [50, 12, 8, 24];
const HEIGHT = 200;
const LINE_HEIGHT = 15;

/** Return the numbers of one test, from a buffer with a row for each test. */
function readRow(buffer: DataView, scene: Scene, test: Test): number[] {
  const count = Object.values(scene.tables).reduce((sum, { rows }) => sum + rows.length, 0);
  const bytes = buffer.byteLength / count;
  const start = buffer.byteOffset + test.position * bytes;
  return [...readFloats(new DataView(buffer.buffer, start, bytes))];
}

/** Return a range around the values, and round numbers within it. */
export function fitAxis(values: number[]): { low: number; high: number; ticks: number[] } {
  const finite = values.filter(Number.isFinite).toSorted((a, b) => a - b);
  const [min, max] = [finite[0] ?? 0, finite.at(-1) ?? 1];
  const margin = 0.06 * (max - min) || 0.05;
  const [low, high] = [min - margin, max + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * ([1, 2, 5].find((factor) => (high - low) / (power * factor) <= 6) ?? 10);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) =>
    Number(((first + k) * step).toPrecision(10)),
  );
  return { low, high, ticks };
}

/** Draw names with their colours in rows from `top` down, and return where they end. */
export function drawKey(
  entries: [string, string][],
  width: number,
  top: number,
): { parts: SVGElement[]; bottom: number } {
  const parts: SVGElement[] = [];
  let [x, y] = [LEFT, top];
  for (const [name, colour] of entries) {
    const length = Math.min(26 + 6.4 * name.length, width - RIGHT - LEFT);
    if (x + length > width) [x, y] = [LEFT, y + LINE_HEIGHT];
    parts.push(
      svg("circle", { cx: x + 4, cy: y + 5, r: 4, fill: colour }),
      label(name, length - 12, { x: x + 12, y: y + 9, "text-anchor": "start" }),
    );
    x += length;
  }
  return { parts, bottom: y + (entries.length ? LINE_HEIGHT : 0) };
}

/** Plot each recording's value in one test. */
export function drawValues(scene: Scene, plot: Samples, test: Test, width: number): SVGSVGElement {
  const [dots, means] = [plot.dots, plot.means].map((buffer) => readRow(buffer, scene, test));
  const yAxis = fitAxis([...dots, ...means]);
  const xAxis = plot.ticks.length
    ? { low: -0.5, high: plot.ticks.length - 0.5, ticks: [...plot.ticks.keys()] }
    : fitAxis(plot.x);
  const [right, bottom] = [width - RIGHT, HEIGHT - BOTTOM];
  const x = (position: number) =>
    LEFT + ((right - LEFT) * (position - xAxis.low)) / (xAxis.high - xAxis.low);
  const y = (value: number) =>
    bottom - ((bottom - TOP) * (value - yAxis.low)) / (yAxis.high - yAxis.low);
  const path = (xs: number[], ys: number[], attributes: Record<string, string | number>) =>
    ys.every(Number.isFinite) &&
    svg("path", {
      d: polyline(xs.flatMap((position, k) => [x(position), y(ys[k])])),
      fill: "none",
      ...attributes,
    });
  const formatTick = (value: number) => `${value}`.replace("-", "−");

  // With many blocks, only as many are named as there is room for.
  const labelStep = Math.ceil(xAxis.ticks.length / Math.max((right - LEFT) / 46, 1));
  const labelledTicks = plot.ticks.length
    ? xAxis.ticks.filter((k) => k % labelStep === 0)
    : xAxis.ticks;
  const labelWidth = (right - LEFT) / labelledTicks.length;
  const frame = [
    `M${LEFT} ${TOP}V${bottom}H${right}`,
    ...yAxis.ticks.map((value) => `M${LEFT} ${y(value)}h-4`),
    ...labelledTicks.map((position) => `M${x(position)} ${bottom}v4`),
  ];
  const parts = [
    svg("path", { d: frame.join(""), fill: "none", stroke: "currentColor", "stroke-opacity": 0.7 }),
    ...yAxis.ticks.map((value) =>
      svg("text", { x: LEFT - 7, y: y(value) + 4, "text-anchor": "end" }, formatTick(value)),
    ),
    ...labelledTicks.map((position) =>
      label(plot.ticks.length ? plot.ticks[position] : formatTick(position), labelWidth, {
        x: x(position),
        y: bottom + 16,
        "font-size": 11,
      }),
    ),
    svg(
      "text",
      { transform: `translate(11 ${(TOP + bottom) / 2}) rotate(-90)` },
      test.table.quantity,
    ),
    ...plot.paths.map((indices) =>
      path(
        indices.map((k) => plot.x[k]),
        indices.map((k) => dots[k]),
        { class: "fumap-pair", stroke: plot.colours[indices[0]], "stroke-opacity": 0.35 },
      ),
    ),
    ...dots.map(
      (value, k) =>
        Number.isFinite(value) &&
        svg("circle", {
          cx: x(plot.x[k]),
          cy: y(value),
          r: dots.length > 150 ? 1.8 : 3,
          fill: plot.colours[k],
          "fill-opacity": 0.75,
          "data-dot": `${plot.names[k]}: ${Number(value.toPrecision(3))}`,
        }),
    ),
    ...plot.lines.map((line) =>
      path(
        line.x,
        line.rows.map((row) => means[row]),
        { class: "fumap-fit", stroke: line.colour, "stroke-width": 3, "pointer-events": "none" },
      ),
    ),
  ];
  let top = HEIGHT;
  if (plot.title) {
    parts.push(label(plot.title, right - LEFT, { x: (LEFT + right) / 2, y: top + 7 }));
    top += LINE_HEIGHT;
  }
  const key = drawKey(plot.key, width, top);
  const drawing = picture(width, key.bottom, {
    role: "img",
    "aria-label": `Each recording's value: ${test.name}`,
  });
  drawing.append(svg("g", { "font-size": 11 }, ...parts, ...key.parts));
  return drawing;
}

/** Return the result's `values` table, with a row per recording and test of one table. */
export function tidyValues(
  scene: Scene,
  samples: Samples,
  { columns, rows }: TestTable,
  tests: Test[],
): Cell[][] {
  const { recordings } = samples;
  const scale = columns.indexOf("scale");
  const withScale = (cells: Cell[]) => (scale < 0 ? [] : [cells[scale]]);
  const lines = tests.flatMap((test) =>
    readRow(samples.values, scene, test).map((value, k) => [
      ...recordings.rows[k],
      ...rows[test.row].slice(0, 3),
      value,
      ...withScale(rows[test.row]),
    ]),
  );
  return [
    [...recordings.columns, ...columns.slice(0, 3), "value", ...withScale(columns)],
    ...lines,
  ];
}
