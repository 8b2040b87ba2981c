// The chosen test's coherence by frequency, which the explorer's kernel sends on request.

import { polyline } from "../shared/cap";
import { label, picture, svg } from "../shared/dom";
import { BOTTOM, drawKey, fitAxis, LEFT, RIGHT, TOP } from "./values";

type Values = (number | null)[];

/** Holds what fumap_widgets/state/row_spectrum.py sends. `row` is a table and a position in it. */
export interface RowSpectrum {
  row: [string, number];
  frequencies: number[];
  band: [number, number] | null;
  curves: { name: string; colour: string; mean: Values; low: Values; high: Values }[];
}

const HEIGHT = 170;

/** Split the positions into runs that have a value, since a gap must not be drawn across. */
function runsWithValues(values: Values): number[][] {
  const runs: number[][] = [];
  values.forEach((value, k) => {
    if (value === null) return;
    if (k === 0 || values[k - 1] === null) runs.push([]);
    runs[runs.length - 1].push(k);
  });
  return runs;
}

/** Return the sentence that says how to read the spectrum. */
export function describeSpectrum({ curves, band }: RowSpectrum): string {
  const hasInterval = curves.some(({ low }) => low.some((value) => value !== null));
  const summary = hasInterval
    ? ", as the mean over subjects with its uncorrected 95% interval"
    : "";
  return `Coherence of these pairs by frequency${summary}.${band ? " Grey: the band tested." : ""}`;
}

/** Plot the mean of each condition or group with its interval, and shade the band. */
export function drawSpectrum(spectrum: RowSpectrum, name: string, width: number): SVGSVGElement {
  const { frequencies, band, curves } = spectrum;
  const all = curves.flatMap(({ mean, high }) => [...mean, ...high]).filter((v) => v !== null);
  const yAxis = fitAxis([0, Math.min(Math.max(...all, 0.05), 1)]);
  const top = frequencies[frequencies.length - 1];
  const [right, bottom] = [width - RIGHT, HEIGHT - BOTTOM];
  const x = (hertz: number) => LEFT + ((right - LEFT) * Math.min(Math.max(hertz, 0), top)) / top;
  const y = (value: number) =>
    bottom - ((bottom - TOP) * Math.min(Math.max(value, 0), yAxis.high)) / yAxis.high;
  const points = (run: number[], values: Values) =>
    run.flatMap((k) => [x(frequencies[k]), y(values[k] ?? 0)]);
  const xTicks = fitAxis([0, top]).ticks.filter((hertz) => hertz >= 0 && hertz <= top);
  const yTicks = yAxis.ticks.filter((value) => value >= 0);
  const frame = [
    `M${LEFT} ${TOP}V${bottom}H${right}`,
    ...yTicks.map((value) => `M${LEFT} ${y(value)}h-4`),
    ...xTicks.map((hertz) => `M${x(hertz)} ${bottom}v4`),
  ];
  const parts = [
    band &&
      svg("rect", {
        x: x(band[0] - 0.5),
        y: TOP,
        width: x(band[1] + 0.5) - x(band[0] - 0.5),
        height: bottom - TOP,
        fill: "#888",
        "fill-opacity": 0.2,
      }),
    svg("path", { d: frame.join(""), fill: "none", stroke: "currentColor", "stroke-opacity": 0.7 }),
    ...yTicks.map((value) =>
      svg("text", { x: LEFT - 7, y: y(value) + 4, "text-anchor": "end" }, `${value}`),
    ),
    ...xTicks.map((hertz) => label(`${hertz}`, 40, { x: x(hertz), y: bottom + 16 })),
    label("Frequency (Hz)", right - LEFT, { x: (LEFT + right) / 2, y: HEIGHT + 6 }),
    svg("text", { transform: `translate(11 ${(TOP + bottom) / 2}) rotate(-90)` }, "Coherence"),
    ...curves.flatMap(({ colour, low, high }) =>
      runsWithValues(low).map((run) =>
        svg("path", {
          d: `${polyline([...points(run, low), ...points(run.toReversed(), high)])}Z`,
          fill: colour,
          "fill-opacity": 0.2,
        }),
      ),
    ),
    ...curves.map(({ colour, mean }) =>
      svg("path", {
        class: "fumap-curve",
        d: runsWithValues(mean)
          .map((run) => polyline(points(run, mean)))
          .join(""),
        fill: "none",
        stroke: colour,
        "stroke-width": 1.6,
      }),
    ),
  ];
  const entries = curves.map(({ name, colour }): [string, string] => [name, colour]);
  const key = drawKey(entries, width, HEIGHT + 14);
  const drawing = picture(width, key.bottom, { role: "img", "aria-label": `Spectrum: ${name}` });
  drawing.append(svg("g", { "font-size": 11 }, ...parts.filter((part) => !!part), ...key.parts));
  return drawing;
}
