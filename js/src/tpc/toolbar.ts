// Every setting as a field, for exact values and for the keyboard.
import { button, html } from "../shared/dom";
import { ChangeTracker, type Context } from "./context";

/** Reads a typed number. `accept` applies the number, or returns why it cannot. */
class Field {
  readonly input: HTMLInputElement;
  private shownText = "";

  /** The other end of a range. A value that it refused may fit once this end has moved. */
  partner: Field | null = null;

  constructor(
    context: Context,
    name: string,
    private accept: (value: number) => string | undefined,
  ) {
    const input = html("input", { type: "text", "aria-label": name });
    this.input = input;
    context.on(input, "input", () => input.setCustomValidity(""));
    const apply = () => {
      if (this.apply()) this.partner?.apply();
    };
    context.on(input, "change", apply);
    // In JupyterLab, Enter alone fires no change event.
    context.on(input, "keydown", (event) => {
      if (event.key !== "Enter") return;
      apply();
      input.reportValidity();
    });
  }

  /** Apply what was typed, and return whether there was anything and it was accepted. */
  private apply(): boolean {
    const { input } = this;
    // What is shown is rounded, so taking it again would move the setting.
    if (input.value === this.shownText) return false;
    const text = input.value.trim().replace(",", ".").replace("−", "-");
    const value = text ? Number(text) : Number.NaN;
    const error = Number.isFinite(value)
      ? this.accept(value)
      : `"${text}" is not a number; type one.`;
    input.setCustomValidity(error ?? "");
    input.title = error ?? "";
    if (!error) input.value = this.shownText;
    return !error;
  }

  /** Show a value. An unchanged value leaves alone what is being typed. */
  show(text: string): void {
    if (text === this.shownText) return;
    this.shownText = text;
    this.input.value = text;
    this.input.title = "";
    this.input.setCustomValidity("");
  }
}

function group(title: string, ...children: (Node | string)[]): HTMLElement {
  return html("div", { role: "group", "aria-label": title }, html("b", {}, title), ...children);
}

/** Shows the fields and buttons for the instants, the window, the scale and the brush. */
export class Toolbar {
  readonly element = html("div", { class: "fumap-tpc-toolbar" });
  private instants: Field[] = [];
  private readonly chips = html("span", { class: "fumap-tpc-chips" });
  private readonly add = button("Add", "Add the strongest peak that is not shown", () =>
    this.addPeak(),
  );
  private readonly ends: Field[];
  private readonly limit: Field;
  private readonly electrode: HTMLSelectElement;
  private readonly range: Field[];
  private readonly tracker = new ChangeTracker();

  constructor(private context: Context) {
    const { electrodes, unit, timeUnit, fullLimit } = context.frame;
    this.ends = ["Window from", "Window to"].map((name, k) =>
      this.timeField(name, (sample) => {
        const [start, stop] = context
          .get("window")
          .map((time) => context.sample(time))
          .with(k, sample);
        if (start >= stop) return "The window must start before it stops; move its other end too.";
        context.setWindow(start, stop);
      }),
    );
    this.limit = new Field(context, `End of the scale in ${unit}`, (limit) => {
      if (limit < 1e-12 || limit > 1e12) return `${limit} cannot end the scale; try ${fullLimit}.`;
      context.set({ limit });
    });
    this.range = (["low", "high"] as const).map(
      (end) =>
        new Field(context, `Brush ${end === "low" ? "from" : "to"} in ${unit}`, (value) => {
          const before = context.get("brush");
          const brush = before && { ...before, [end]: value };
          if (brush && brush.low >= brush.high) {
            return `${brush.low} is not below ${brush.high}; move the brush's other end too.`;
          }
          context.set({ brush });
        }),
    );
    for (const [one, other] of [this.ends, this.range]) [one.partner, other.partner] = [other, one];
    const options = electrodes.map((name) => html("option", { value: name }, name));
    const none = html("option", { value: "" }, "none");
    this.electrode = html("select", { "aria-label": "Brushed electrode" }, none, ...options);
    context.on(this.electrode, "change", () => {
      const electrode = this.electrode.value;
      const range = context.get("brush") ?? { low: 0, high: context.get("limit") };
      context.set({ brush: electrode ? { ...range, electrode } : null });
    });

    const peaks = button("Peaks", "Show the window's two strongest peaks of field power", () =>
      context.set({
        times: context
          .get("_distributions")
          .peaks.slice(0, 2)
          .sort((a, b) => a - b),
      }),
    );
    const all = button("All", "Cover all the data", () => context.setWindow(0, context.lastSample));
    const fit = button("Fit", "Make the scale hold all the data", () =>
      context.set({ limit: fullLimit }),
    );
    const clear = button("Clear", "Clear the brush and the selection", () =>
      context.set({ selection: [], brush: null }),
    );
    const [[start, stop], [low, high]] = [this.ends, this.range];
    this.element.append(
      group("Instants", this.chips, timeUnit[0], this.add, peaks),
      group("Window", start.input, "to", stop.input, timeUnit[0], all),
      group("Scale", "±", this.limit.input, unit, fit),
      group("Brush", this.electrode, low.input, "to", high.input, unit, clear),
    );
  }

  draw(): void {
    const { context } = this;
    const [times, brush] = [context.get("times"), context.get("brush")];
    if (this.tracker.changed("chips", times.length)) this.makeChips(times.length);
    for (const [k, field] of this.instants.entries()) field.show(context.formatTime(times[k]));
    for (const [k, field] of this.ends.entries())
      field.show(context.formatTime(context.get("window")[k]));
    // A `disabled` button would drop the focus out of the widget.
    this.add.ariaDisabled = `${times.length >= context.frame.colours.length}`;
    this.limit.show(`${context.get("limit")}`);
    if (this.tracker.changed("brush", brush?.electrode))
      this.electrode.value = brush?.electrode ?? "";
    for (const [k, field] of this.range.entries()) {
      field.show(brush ? `${Number((k ? brush.high : brush.low).toPrecision(6))}` : "");
      field.input.disabled = !brush;
    }
  }

  private makeChips(count: number): void {
    const { context } = this;
    this.instants = Array.from({ length: count }, (_, k) =>
      this.timeField(`Time of instant ${k + 1}`, (sample) => void context.moveInstant(k, sample)),
    );
    const chips = this.instants.map(({ input }, k) => {
      const name = `Remove instant ${k + 1}`;
      const remove = button("×", name, () => {
        this.add.focus();
        context.removeInstant(k);
      });
      remove.ariaLabel = name;
      input.style.borderLeft = `5px solid ${context.frame.colours[k]}`;
      return html("span", {}, input, remove);
    });
    this.chips.replaceChildren(...chips);
  }

  private timeField(name: string, accept: (sample: number) => string | undefined): Field {
    const { context } = this;
    const { first, last, sfreq, timeUnit } = context.frame;
    const field = new Field(context, `${name} in ${timeUnit[0]}`, (value) => {
      const time = value / timeUnit[1];
      if (time >= first - 0.5 / sfreq && time <= last + 0.5 / sfreq) {
        return accept(context.sample(time));
      }
      const data = `${context.formatTimeWithUnit(first)} to ${context.formatTimeWithUnit(last)}`;
      return `${value} ${timeUnit[0]} lies outside the data; choose a time from ${data}.`;
    });
    const letters = Math.max(context.formatTime(first).length, context.formatTime(last).length);
    field.input.style.width = `calc(${letters}ch + 18px)`;
    return field;
  }

  private addPeak(): void {
    const { context } = this;
    const samples = (times: number[]) => times.map((time) => context.sample(time));
    const [taken, [start, stop]] = [samples(context.get("times")), samples(context.get("window"))];
    const free = samples(context.get("_distributions").peaks).find((peak) => !taken.includes(peak));
    context.addInstant(free ?? Math.round((start + stop) / 2));
  }
}
