// What the parts of one view share: the state, the time axis and the edits to them.
import { Tooltip } from "../shared/tooltip";
import type { View } from "../shared/widget";
import type { Frame, State } from "./wire";

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}

export function signed(value: number, digits = 3): string {
  return `${Number(value.toPrecision(digits))}`.replace("-", "−");
}

export function polyline(flat: number[], scale = 1): string {
  return `M${flat.map((value) => (value * scale).toFixed(2)).join(" ")}`;
}

/** Tells whether what a layer is drawn from has changed, so that a drag redraws little. */
export class Memory {
  private readonly seen = new Map<string, unknown[]>();

  changed(layer: string, ...inputs: unknown[]): boolean {
    const before = this.seen.get(layer);
    this.seen.set(layer, inputs);
    return !before || inputs.some((input, k) => input !== before[k]);
  }
}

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

  /** The widget manager keeps one request in flight and merges the rest, so the newest wins. */
  set(changes: Partial<State>): void {
    this.view.commit(changes);
  }

  on<Name extends keyof GlobalEventHandlersEventMap>(
    element: Element,
    name: Name,
    action: (event: GlobalEventHandlersEventMap[Name]) => void,
  ): void {
    element.addEventListener(name, action as EventListener, { signal: this.view.signal });
  }

  sample(time: number): number {
    return clamp(Math.round((time - this.frame.first) * this.frame.sfreq), 0, this.lastSample);
  }

  timeOf(sample: number): number {
    const time = this.frame.first + clamp(sample, 0, this.lastSample) / this.frame.sfreq;
    // Python's traits should read 0.021, not 0.020999999999999998.
    return Number(time.toFixed(9));
  }

  /** A time in the unit that is shown, with enough digits to tell a sample from the next. */
  figures(time: number): string {
    const factor = this.frame.timeUnit[1];
    const digits = Math.max(Math.ceil(Math.log10(this.frame.sfreq / factor) - 1e-9), 0);
    return Number((this.timeOf(this.sample(time)) * factor).toFixed(digits)).toFixed(digits);
  }

  written(time: number): string {
    return `${this.figures(time).replace("-", "−")} ${this.frame.timeUnit[0]}`;
  }

  hasData(condition: number, electrode: number): boolean {
    return electrode >= 0 && !this.frame.conditions[condition].faults[electrode];
  }

  isMirrored(condition: number): boolean {
    return this.get("mirror") === this.frame.conditions[condition].name;
  }

  /** The electrodes whose traces stand out, with their colours. */
  traced(): { name: string; electrode: number; colour: string }[] {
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
    if (index < times.length) this.set({ times: times.with(index, this.timeOf(sample)) });
  }

  addInstant(sample: number): void {
    const times = this.get("times");
    if (times.length < this.frame.colours.length) {
      this.set({ times: [...times, this.timeOf(sample)] });
    }
  }

  removeInstant(index: number): void {
    this.set({ times: this.get("times").toSpliced(index, 1) });
  }

  /** A window holds two time steps or more. */
  setWindow(one: number, other: number): void {
    const [start, stop] = [Math.min(one, other), Math.max(one, other)].map((s) => this.timeOf(s));
    if (start < stop) this.set({ window: [start, stop] });
  }

  toggle(name: string): void {
    const chosen = this.get("selection");
    const others = chosen.filter((one) => one !== name);
    this.set({ selection: others.length < chosen.length ? others : [...chosen, name] });
  }
}
