// A plot against time: its axes, the instants and the brushed time steps.
import { picture, svg } from "../shared/dom";
import { ChangeTracker, type Context, formatNumber } from "./context";
import { type DragHandler, pointerPosition } from "./dragging";
import { patch } from "./patch";
import type { Curves } from "./wire";

export const MARGIN = { left: 44, right: 12, top: 10, bottom: 20 };
export const HIT_RADIUS = 6;

/** Holds a plot's size in pixels, its range of times and its range of values. */
export interface Axes {
  width: number;
  height: number;
  start: number;
  stop: number;
  low: number;
  high: number;
}

/** Draws what the GFP plot and the butterfly plot share, and converts between data and pixels. */
export class TimePlot {
  readonly picture: SVGSVGElement;
  readonly content = svg("g", { fill: "none" });
  readonly instants = svg("g");
  axes: Axes = { width: 1, height: 1, start: 0, stop: 1, low: 0, high: 1 };
  private readonly ticks = svg("g", { "font-size": 11 });
  private readonly intervals = svg("path", { class: "fumap-tpc-intervals" });
  private readonly tracker = new ChangeTracker();

  constructor(
    private context: Context,
    private index: number,
    name: string,
    private quantity: string,
  ) {
    const label = `${name} of ${context.frame.conditions[index].name}`;
    this.picture = picture(1, 1, { class: "fumap-tpc-plot", role: "group", "aria-label": label });
    this.intervals.setAttribute("fill", context.frame.palette.brush);
    this.picture.append(this.intervals, this.ticks, this.content, this.instants);
    context.on(this.picture, "dblclick", (event) => {
      const { x } = pointerPosition(this.picture, event);
      const near = this.instantAt(x);
      if (near >= 0) context.removeInstant(near);
      else context.addInstant(this.sampleAt(x));
    });
  }

  x(time: number): number {
    const { width, start, stop } = this.axes;
    return MARGIN.left + ((time - start) / (stop - start)) * (width - MARGIN.left - MARGIN.right);
  }

  y(value: number): number {
    const { height, low, high } = this.axes;
    return MARGIN.top + ((high - value) / (high - low)) * (height - MARGIN.top - MARGIN.bottom);
  }

  sampleAt(x: number): number {
    const { start, stop } = this.axes;
    const fraction = (x - MARGIN.left) / (this.x(stop) - MARGIN.left);
    return this.context.sample(start + Math.min(Math.max(fraction, 0), 1) * (stop - start));
  }

  /** Return the path data of a box between two times, from the plot's top to its bottom. */
  column(start: number, stop: number): string {
    const bottom = this.y(this.axes.low);
    return `M${this.x(start)} ${MARGIN.top}H${this.x(stop)}V${bottom}H${this.x(start)}z`;
  }

  /** Return the path data of one curve. */
  path(curves: Curves, row: number): string {
    const points: string[] = [];
    curves.forEachPoint(row, (time, value) =>
      points.push(`${this.x(time).toFixed(1)} ${this.y(value).toFixed(1)}`),
    );
    return `M${points.join(" ")}`;
  }

  /** Return the index of the instant near x, or -1. */
  instantAt(x: number): number {
    const distances = this.visibleInstants().map((time) => Math.abs(this.x(time ?? Infinity) - x));
    const nearest = Math.min(...distances);
    return nearest <= HIT_RADIUS ? distances.lastIndexOf(nearest) : -1;
  }

  /** Start a drag of the instant near x, if there is one. */
  dragInstant(x: number): DragHandler | null {
    const near = this.instantAt(x);
    return near < 0 ? null : { move: (to) => this.context.moveInstant(near, this.sampleAt(to.x)) };
  }

  /** Redraw the layers whose inputs have changed. `handle` draws the handle of an instant. */
  draw(axes: Axes, handle?: (index: number, time: number) => SVGElement): void {
    const { context, tracker } = this;
    if (tracker.changed("axes", ...Object.values(axes))) {
      this.axes = axes;
      this.drawAxes();
    }
    const brushed = context.get("_brushed");
    if (tracker.changed("intervals", this.axes, brushed)) {
      const intervals = brushed.conditions[this.index]?.intervals ?? [];
      const columns = intervals.map(([start, stop]) =>
        this.column(Math.max(start, axes.start), Math.min(stop, axes.stop)),
      );
      this.intervals.setAttribute("d", columns.join(""));
    }
    if (tracker.changed("instants", this.axes, context.get("times"))) {
      const marks = this.visibleInstants().flatMap((time, k) => {
        if (time === null) return [];
        const [colour, d] = [context.frame.colours[k], `M0 ${MARGIN.top}V${this.y(axes.low)}`];
        const line = svg("path", { d, stroke: colour, "stroke-width": 1.5 });
        const place = { transform: `translate(${this.x(time)})`, fill: colour };
        return svg("g", place, line, handle?.(k, time));
      });
      patch(this.instants, ...marks);
    }
  }

  /** Return the time of each instant's sample, or null where it lies outside this plot. */
  private visibleInstants(): (number | null)[] {
    const { context } = this;
    const [first, last] = [context.sample(this.axes.start), context.sample(this.axes.stop)];
    const samples = context.get("times").map((time) => context.sample(time));
    return samples.map((at) => (first <= at && at <= last ? context.sampleTime(at) : null));
  }

  private drawAxes(): void {
    const { width, height, start, stop, low, high } = this.axes;
    const [unit, factor] = this.context.frame.timeUnit;
    const [left, bottom] = [MARGIN.left, this.y(low)];
    this.picture.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.picture.setAttribute("width", `${width}`);
    this.picture.setAttribute("height", `${height}`);
    const times = roundTicks(start * factor, stop * factor, (width - left) / 60);
    const levels = [...new Set([low, 0, high])];
    const d = [
      `M${left} ${MARGIN.top}V${bottom}H${this.x(stop)}`,
      ...times.map((time) => `M${this.x(time / factor)} ${bottom}v4`),
      ...levels.map((level) => `M${left} ${this.y(level)}h-4`),
    ].join("");
    const titleTransform = `translate(10 ${(MARGIN.top + bottom) / 2}) rotate(-90)`;
    patch(
      this.ticks,
      svg("path", { d, fill: "none", stroke: "currentColor", opacity: 0.6 }),
      ...times.map((time, k) => {
        const [x, last] = [this.x(time / factor), k === times.length - 1];
        const text = formatNumber(time, 10) + (last ? ` ${unit}` : "");
        return svg("text", { x: Math.min(x, width - 3.3 * text.length), y: bottom + 15 }, text);
      }),
      ...levels.map((level) =>
        svg(
          "text",
          { x: left - 6, y: this.y(level) + 4, "text-anchor": "end" },
          formatNumber(level, 4),
        ),
      ),
      svg("text", { transform: titleTransform }, this.quantity),
    );
  }
}

/** Return round numbers between `low` and `high`, about `maxCount` at most. */
function roundTicks(low: number, high: number, maxCount: number): number[] {
  const minStep = (high - low) / Math.max(maxCount, 4);
  const power = 10 ** Math.floor(Math.log10(minStep));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= minStep) ?? 10);
  const first = Math.ceil(low / step - 1e-6);
  const length = Math.floor(high / step + 1e-6) - first + 1;
  return Array.from({ length }, (_, k) => (first + k) * step);
}
