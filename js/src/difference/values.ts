// Each recording's value in the chosen test: paired lines, groups, or a scatter with its slope.

import { polyline } from "../shared/cap";
import { label, picture, svg } from "../shared/dom";
import type { Cell } from "../shared/downloads";
import { floats } from "../shared/wire";
import type { Samples, Scene, Test } from "./scene";

const [LEFT, RIGHT, TOP, BELOW, HEIGHT] = [50, 12, 8, 24, 200];
const LINE = 15;

/** The numbers of one test, from a buffer with a row for each. */
function rowOf(buffer: DataView, scene: Scene, test: Test): number[] {
  const { coherence, size } = scene.tables;
  const bytes = buffer.byteLength / (coherence.rows.length + size.rows.length);
  const row = test.row + (test.measure === "size" ? coherence.rows.length : 0);
  return [...floats(new DataView(buffer.buffer, buffer.byteOffset + row * bytes, bytes))];
}

/** A range around the values, and round numbers within it. */
function axis(values: number[]): { low: number; high: number; ticks: number[] } {
  const known = values.filter(Number.isFinite).toSorted((a, b) => a - b);
  const [least, most] = [known[0] ?? 0, known.at(-1) ?? 1];
  const margin = 0.06 * (most - least) || 0.05;
  const [low, high] = [least - margin, most + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * ([1, 2, 5].find((times) => (high - low) / (power * times) <= 6) ?? 10);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) =>
    Number(((first + k) * step).toPrecision(10)),
  );
  return { low, high, ticks };
}

export function drawValues(scene: Scene, plot: Samples, test: Test, width: number): SVGSVGElement {
  const [dots, means] = [plot.dots, plot.means].map((buffer) => rowOf(buffer, scene, test));
  const up = axis([...dots, ...means]);
  const across = plot.ticks.length
    ? { low: -0.5, high: plot.ticks.length - 0.5, ticks: [...plot.ticks.keys()] }
    : axis(plot.x);
  const [right, bottom] = [width - RIGHT, HEIGHT - BELOW];
  const x = (at: number) =>
    LEFT + ((right - LEFT) * (at - across.low)) / (across.high - across.low);
  const y = (value: number) => bottom - ((bottom - TOP) * (value - up.low)) / (up.high - up.low);
  const path = (xs: number[], ys: number[], look: Record<string, string | number>) =>
    ys.every(Number.isFinite) &&
    svg("path", { d: polyline(xs.flatMap((at, k) => [x(at), y(ys[k])])), fill: "none", ...look });
  const numeral = (value: number) => `${value}`.replace("-", "−");

  // With many blocks, only as many are named as there is room for.
  const every = Math.ceil(across.ticks.length / Math.max((right - LEFT) / 46, 1));
  const named = plot.ticks.length ? across.ticks.filter((k) => k % every === 0) : across.ticks;
  const room = (right - LEFT) / named.length;
  const frame = [
    `M${LEFT} ${TOP}V${bottom}H${right}`,
    ...up.ticks.map((value) => `M${LEFT} ${y(value)}h-4`),
    ...named.map((at) => `M${x(at)} ${bottom}v4`),
  ];
  const parts = [
    svg("path", { d: frame.join(""), fill: "none", stroke: "currentColor", "stroke-opacity": 0.7 }),
    ...up.ticks.map((value) =>
      svg("text", { x: LEFT - 7, y: y(value) + 4, "text-anchor": "end" }, numeral(value)),
    ),
    ...named.map((at) =>
      label(plot.ticks.length ? plot.ticks[at] : numeral(at), room, {
        x: x(at),
        y: bottom + 16,
        "font-size": 11,
      }),
    ),
    svg(
      "text",
      { transform: `translate(11 ${(TOP + bottom) / 2}) rotate(-90)` },
      scene.measures[test.measure],
    ),
    ...plot.paths.map((own) =>
      path(
        own.map((k) => plot.x[k]),
        own.map((k) => dots[k]),
        { class: "fumap-pair", stroke: plot.colours[own[0]], "stroke-opacity": 0.35 },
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
  let [left, top] = [LEFT, HEIGHT];
  if (plot.title) {
    parts.push(label(plot.title, right - LEFT, { x: (LEFT + right) / 2, y: top + 7 }));
    top += LINE;
  }
  for (const [name, colour] of plot.key) {
    const length = Math.min(26 + 6.4 * name.length, right - LEFT);
    if (left + length > width) [left, top] = [LEFT, top + LINE];
    parts.push(
      svg("circle", { cx: left + 4, cy: top + 5, r: 4, fill: colour }),
      label(name, length - 12, { x: left + 12, y: top + 9, "text-anchor": "start" }),
    );
    left += length;
  }
  const drawing = picture(width, top + (plot.key.length ? LINE : 0), {
    role: "img",
    "aria-label": `Each recording's value: ${test.name}`,
  });
  drawing.append(svg("g", { "font-size": 11 }, ...parts));
  return drawing;
}

/** The result's `values`: a row per test of coherence and recording. */
export function tidyValues(scene: Scene, samples: Samples, tests: Test[]): Cell[][] {
  const { recordings } = samples;
  const { columns, rows } = scene.tables.coherence;
  const lines = tests.flatMap((test) =>
    rowOf(samples.values, scene, test).map((value, k) => [
      ...recordings.rows[k],
      ...rows[test.row].slice(0, 3),
      value,
    ]),
  );
  return [[...recordings.columns, ...columns.slice(0, 3), "value"], ...lines];
}
