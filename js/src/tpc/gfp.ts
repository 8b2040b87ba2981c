// The global field power, on which instants and the window are chosen.
import { svg } from "../shared/dom";
import { ChangeTracker, type Context } from "./context";
import { type DragHandler, onDrag } from "./dragging";
import { patch } from "./patch";
import { HIT_RADIUS, MARGIN, TimePlot } from "./time-plot";
import { Curves } from "./wire";

const HEIGHT = 104;
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

/** Draws the global field power of one condition, with handles for the instants and the window. */
export class GfpPlot {
  readonly plot: TimePlot;
  private readonly curve = svg("path", { class: "fumap-tpc-power", stroke: "currentColor" });
  private readonly outside = svg("path", { fill: "#8884" });
  private readonly ends = svg("g", { fill: "#888" });
  private readonly tracker = new ChangeTracker();

  constructor(
    private context: Context,
    private index: number,
  ) {
    const plot = new TimePlot(context, index, "Global field power", `GFP (${context.frame.unit})`);
    this.plot = plot;
    plot.content.append(this.outside, this.curve, this.ends);
    onDrag(
      context,
      plot.picture,
      ({ x }) => plot.dragInstant(x) ?? this.dragWindow(x),
      ({ x }) => {
        const movable = plot.instantAt(x) >= 0 || this.endAt(x) >= 0;
        plot.picture.style.cursor = movable ? "ew-resize" : "crosshair";
      },
    );
    context.on(plot.picture, "keydown", (event) => this.onKey(event));
  }

  draw(width: number): void {
    const { context, plot, tracker } = this;
    const { first, last, powerLimit, conditions } = context.frame;
    const axes = { width, height: HEIGHT, start: first, stop: last, low: 0, high: powerLimit };
    plot.draw(axes, (k, time) =>
      svg("circle", { ...this.slider(`Instant ${k + 1}`, `instant ${k}`, time), cy: 7, r: 5.5 }),
    );
    if (tracker.changed("curve", width)) {
      this.curve.setAttribute("d", plot.path(new Curves(conditions[this.index].power), 0));
    }
    if (tracker.changed("window", width, context.get("window"))) {
      const [start, stop] = this.window().map((sample) => context.sampleTime(sample));
      this.outside.setAttribute("d", plot.column(first, start) + plot.column(stop, last));
      const handle = { y: (MARGIN.top + plot.y(0)) / 2 - 10, width: 6, height: 20, rx: 2 };
      const handles = [start, stop].map((time, k) => {
        const slider = this.slider(k ? "Window stop" : "Window start", `end ${k}`, time);
        return svg("rect", { ...slider, ...handle, x: plot.x(time) - 3 });
      });
      patch(this.ends, ...handles);
    }
  }

  /** Return the attributes that make a handle a slider for the keyboard and screen readers. */
  private slider(name: string, key: string, time: number) {
    return {
      role: "slider",
      tabindex: 0,
      "data-key": key,
      "aria-label": name,
      "aria-valuemin": this.context.frame.first,
      "aria-valuemax": this.context.frame.last,
      "aria-valuenow": time,
      "aria-valuetext": this.context.formatTimeWithUnit(time),
    };
  }

  private window(): number[] {
    return this.context.get("window").map((time) => this.context.sample(time));
  }

  /** Return which end of the window is near x: 0, 1, or -1 for neither. */
  private endAt(x: number): number {
    const distances = this.context.get("window").map((time) => Math.abs(this.plot.x(time) - x));
    const nearest = Math.min(...distances);
    return nearest <= HIT_RADIUS ? distances.indexOf(nearest) : -1;
  }

  /** Start a drag of one end of the window, or of a new window if no end is near x. */
  private dragWindow(x: number): DragHandler {
    const end = this.endAt(x);
    const anchor = end < 0 ? this.plot.sampleAt(x) : this.window()[1 - end];
    return { move: (to) => this.context.setWindow(anchor, this.plot.sampleAt(to.x)) };
  }

  private onKey(event: KeyboardEvent): void {
    const { context } = this;
    const [kind, number] = ((event.target as SVGElement).dataset.key ?? "").split(" ");
    const k = Number(number);
    if (kind === "instant" && (event.key === "Delete" || event.key === "Backspace")) {
      // The focus must stay in the widget, since keys edit cells in the notebook.
      this.ends.querySelector<SVGElement>("rect")?.focus();
      context.removeInstant(k);
    } else if (kind) {
      const window = this.window();
      const to = this.sampleAfterKey(
        event,
        kind === "end" ? window[k] : context.sample(context.get("times")[k]),
      );
      if (to === null) return;
      if (kind === "instant") context.moveInstant(k, to);
      else if (k) context.setWindow(window[0], Math.max(to, window[0] + 1));
      else context.setWindow(Math.min(to, window[1] - 1), window[1]);
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  /** Return the sample to which a key moves a handle, or null for any other key. */
  private sampleAfterKey({ key, shiftKey }: KeyboardEvent, sample: number): number | null {
    const { context } = this;
    const stride = shiftKey ? Math.max(Math.round(context.lastSample / 50), 10) : 1;
    const peaks = context.get("_distributions").peaks.map((time) => context.sample(time));
    peaks.sort((a, b) => a - b);
    if (key in STEPS) return sample + STEPS[key] * stride;
    if (key === "PageUp") return peaks.find((peak) => peak > sample) ?? sample;
    if (key === "PageDown") return peaks.findLast((peak) => peak < sample) ?? sample;
    return key === "Home" ? 0 : key === "End" ? context.lastSample : null;
  }
}
