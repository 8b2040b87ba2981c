// What the parts of one view share: the state, the time axis and the edits to them.
import { Tooltip } from "../shared/tooltip";
import type { View } from "../shared/widget";
import type { Frame, State } from "./wire";

/** Limit a value to the range from `low` to `high`. */
export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

/** Format a number to `digits` significant digits, with a true minus sign. */
export function formatNumber(value: number, digits = 3): string {
  return `${Number(value.toPrecision(digits))}`.replace("-", "−");
}

/** Return the path data of a line through points given as x, y, x, y and so on, times `scale`. */
export function polyline(flat: number[], scale = 1): string {
  return `M${flat.map((value) => (value * scale).toFixed(2)).join(" ")}`;
}

/** Detects whether the inputs of a layer have changed, so that a drag redraws little. */
export class ChangeTracker {
  private readonly lastInputs = new Map<string, unknown[]>();

  /** Record the inputs of a layer, and return whether they differ from its last ones. */
  changed(layer: string, ...inputs: unknown[]): boolean {
    const before = this.lastInputs.get(layer);
    this.lastInputs.set(layer, inputs);
    return !before || inputs.some((input, k) => input !== before[k]);
  }
}

/** Gives the parts of one view its state, its time axis and the ways to change them. */
export class Context {
  readonly frame: Frame;
  readonly tooltip: Tooltip;
  readonly lastSample: number;

  constructor(private view: View<State>) {
    this.frame = view.model.get("_frame");
    this.tooltip = new Tooltip(view.root);
    this.lastSample = Math.round((this.frame.last - this.frame.first) * this.frame.sfreq);
  }

  get<Key extends keyof State>(key: Key): State[Key] {
    return this.view.model.get(key);
  }

  /**
   * Set traits. The widget manager keeps one request in flight and merges the rest, so the newest
   * wins.
   */
  set(changes: Partial<State>): void {
    this.view.commit(changes);
  }

  /** Listen to an element's events until the view closes. */
  on<Name extends keyof GlobalEventHandlersEventMap>(
    element: Element,
    name: Name,
    action: (event: GlobalEventHandlersEventMap[Name]) => void,
  ): void {
    element.addEventListener(name, action as EventListener, { signal: this.view.signal });
  }

  /** Return whether the kernel has yet to compute some part for the settings on view. */
  isStale(): boolean {
    const text = (value: unknown) => JSON.stringify(value, ["electrode", "low", "high"]);
    return (["_distributions", "_instants", "_brushed"] as const).some((part) =>
      Object.entries(this.get(part).for).some(
        ([name, value]) => text(value) !== text(this.get(name as keyof State)),
      ),
    );
  }

  /** Return the index of the sample nearest to a time. */
  sample(time: number): number {
    return clamp(Math.round((time - this.frame.first) * this.frame.sfreq), 0, this.lastSample);
  }

  /** Return the time of a sample, in seconds. */
  sampleTime(sample: number): number {
    const time = this.frame.first + clamp(sample, 0, this.lastSample) / this.frame.sfreq;
    // Python's traits should read 0.021, not 0.020999999999999998.
    return Number(time.toFixed(9));
  }

  /** Format a time in the unit on view, with enough digits to tell a sample from the next. */
  formatTime(time: number): string {
    const factor = this.frame.timeUnit[1];
    const digits = Math.max(Math.ceil(Math.log10(this.frame.sfreq / factor) - 1e-9), 0);
    return Number((this.sampleTime(this.sample(time)) * factor).toFixed(digits)).toFixed(digits);
  }

  formatTimeWithUnit(time: number): string {
    return `${this.formatTime(time).replace("-", "−")} ${this.frame.timeUnit[0]}`;
  }

  hasData(condition: number, electrode: number): boolean {
    return electrode >= 0 && !this.frame.conditions[condition].unusableReasons[electrode];
  }

  isMirrored(condition: number): boolean {
    return this.get("mirror") === this.frame.conditions[condition].name;
  }

  /** Return the selected and the brushed electrodes, with the colours of their traces. */
  highlightedTraces(): { name: string; electrode: number; colour: string }[] {
    const { electrodes, traceColours } = this.frame;
    const brush = this.get("brush");
    const names = new Set([...this.get("selection"), ...(brush ? [brush.electrode] : [])]);
    return [...names].map((name, k) => ({
      name,
      electrode: electrodes.indexOf(name),
      colour: traceColours[k % traceColours.length],
    }));
  }

  moveInstant(index: number, sample: number): void {
    const times = this.get("times");
    if (index < times.length) this.set({ times: times.with(index, this.sampleTime(sample)) });
  }

  addInstant(sample: number): void {
    const times = this.get("times");
    if (times.length < this.frame.colours.length) {
      this.set({ times: [...times, this.sampleTime(sample)] });
    }
  }

  removeInstant(index: number): void {
    this.set({ times: this.get("times").toSpliced(index, 1) });
  }

  /** Set the window between two samples, unless they are the same. */
  setWindow(one: number, other: number): void {
    const [start, stop] = [Math.min(one, other), Math.max(one, other)].map((s) =>
      this.sampleTime(s),
    );
    if (start < stop) this.set({ window: [start, stop] });
  }

  /** Add an electrode to the selection, or remove it. */
  toggleSelection(name: string): void {
    const chosen = this.get("selection");
    const others = chosen.filter((one) => one !== name);
    this.set({ selection: others.length < chosen.length ? others : [...chosen, name] });
  }
}
