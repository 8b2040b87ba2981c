// The controls for method, p or φ, minimum size and link threshold.

import { html } from "../shared/dom";
import { broadcast, readSettings, type Settings } from "../shared/settings";
import { batched, sendIfConnected, widget } from "../shared/widget";

type Range = { low: number; high: number };

/** Lists the traits of `Controls`. */
export interface ControlState extends Settings {
  _channel: string;
  _names: (keyof Settings)[];
  _gesture: number;
  _has_lagged: boolean;
  /** The added measures that any of the maps has. */
  _measures: string[];
  _phi: Range | null;
  _phi_by_step: (Range | null)[];
  /** With `free` off, the steps are the only values: of φ if that is fixed, else of p. */
  _choices: {
    methods: Record<string, string>;
    steps: number[];
    fixedSteps?: number[];
    free: boolean;
  };
}

/** Format p or φ for its field. Only a number too long for the field, as p gives, is rounded. */
function formatLevel(level: number): string {
  const shown = `${level}`.length > 10 ? Number(level.toPrecision(3)) : level;
  return shown && shown < 1e-4 ? shown.toExponential() : `${shown}`;
}

function slider(name: string, min: number, max: number, step: number): HTMLInputElement {
  return html("input", { type: "range", min, max, step, "aria-label": name });
}

/** Create a titled control. By its `name`, the explorer hides it where it does nothing. */
function field(name: string, title: Node[] | string, hint: string, ...inputs: Node[]): HTMLElement {
  const heading = html(
    "div",
    { class: "fumap-field-title" },
    ...(typeof title === "string" ? [title] : title),
  );
  const attributes = { class: "fumap-field", title: hint, "data-control": name };
  return html("div", attributes, heading, html("div", {}, ...inputs));
}

export default widget<ControlState>("fumap-controls", ({ model, root, signal, watch, commit }) => {
  const { methods, steps, fixedSteps = steps, free } = model.get("_choices");
  const names = model.get("_names");
  const options = Object.entries(methods).map(([value, title]) => html("option", { value }, title));
  const method = html(
    "select",
    { "aria-label": "Method", disabled: options.length < 2 },
    ...options,
  );
  const p = slider("Significance level p", 0, steps.length - 1, 1);
  const levelInput = html("input", {
    type: "text",
    inputmode: "decimal",
    "aria-label": "Exact p",
    readonly: !free,
  });
  const mode = html(
    "select",
    { "aria-label": "Threshold by", disabled: !free },
    html("option", { value: "p" }, "Significance p"),
    html("option", { value: "phi" }, "Coherence φ"),
  );
  const phi = html("output", { class: "fumap-phi", "aria-label": "Threshold φ" });
  const size = slider("Minimum FU size", 1, 20, 1);
  const sizeText = html("output");
  const link = slider("Link threshold", 0, 1, 0.01);
  const linkText = html("output");
  const follow = html("input", { type: "checkbox" });
  const followText = html("span");
  const linkTitle = html("span", {}, "Link threshold");
  const measure = html("select", { "aria-label": "Links by" });
  const lagged = html("input", { type: "checkbox" });
  const laggedField = html(
    "label",
    { class: "fumap-lagged", "data-control": "links" },
    lagged,
    "Lagged links",
  );
  laggedField.title = "Draw solid only the links whose lag volume conduction cannot explain";
  root.append(
    field("method", "Method", "How functional units are found", method),
    field("level", [mode, phi], "Pairs at or above φ count as coherent", p, levelInput),
    field("min_size", "Minimum FU size", "Smaller FUs are left white", size, sizeText),
    field(
      "links",
      [linkTitle, measure, html("label", {}, follow, followText)],
      "FUs are joined by a line when the mean over their pairs reaches this",
      link,
      linkText,
    ),
    laggedField,
  );

  const currentPhi = () =>
    model.get("_phi_by_step")[steps.indexOf(model.get("p"))] ?? model.get("_phi");
  /**
   * Update the link controls. `range` is that of φ, which links follow while they show coherence.
   */
  const showLinks = (range: Range | null) => {
    const [threshold, name] = [model.get("link_threshold"), model.get("link_measure")];
    const measures = [...new Set(["", ...model.get("_measures"), name ?? ""])];
    if (measures.join() !== [...measure.options].map(({ value }) => value).join()) {
      measure.replaceChildren(
        ...measures.map((value) => html("option", { value }, `Links by ${value || "coherence"}`)),
      );
    }
    measure.value = name ?? "";
    measure.hidden = measures.length < 2;
    linkTitle.hidden = !measure.hidden;
    followText.textContent = name ? "all" : "follow φ";
    const isSingleValue = range && range.low.toFixed(3) === range.high.toFixed(3);
    const followedText = isSingleValue ? range.low.toFixed(2) : "φ";
    link.value = `${threshold ?? (name ? 0 : range?.low) ?? 0}`;
    linkText.value = threshold?.toFixed(2) ?? (name ? "–" : followedText);
    follow.checked = threshold === null;
  };
  const show = () => {
    const fixedPhi = model.get("threshold");
    const level = fixedPhi ?? model.get("p");
    const range = fixedPhi === null ? currentPhi() : { low: fixedPhi, high: fixedPhi };
    method.value = model.get("method");
    mode.value = fixedPhi === null ? "p" : "phi";
    const distances =
      fixedPhi === null
        ? steps.map((step) => Math.abs(Math.log(step / level)))
        : fixedSteps.map((step) => Math.abs(step - level));
    p.max = `${distances.length - 1}`;
    p.setAttribute("aria-label", fixedPhi === null ? "Significance level p" : "Coherence φ");
    levelInput.setAttribute("aria-label", fixedPhi === null ? "Exact p" : "Exact φ");
    p.value = `${distances.indexOf(Math.min(...distances))}`;
    p.setAttribute("aria-valuetext", formatLevel(level));
    levelInput.value = formatLevel(level);
    levelInput.setCustomValidity("");
    const ends = new Set(range ? [range.low.toFixed(3), range.high.toFixed(3)] : []);
    phi.value = fixedPhi !== null ? "fixed" : range ? `φ = ${[...ends].join("–")}` : "";
    size.max = `${Math.max(Number(size.max), model.get("min_size"))}`;
    size.value = sizeText.value = `${model.get("min_size")}`;
    showLinks(range);
    lagged.checked = model.get("lagged");
    laggedField.hidden = !model.get("_has_lagged") && !lagged.checked;
  };
  // The widget manager keeps one request in flight and merges the rest, so the newest wins.
  let unreleased: Partial<Settings> = {};
  const drag = (changes: Partial<Settings>) => {
    const gesture = Math.max(model.get("_gesture") + 1, Date.now());
    commit({ ...changes, _gesture: gesture });
    unreleased = { ...unreleased, ...changes };
    broadcast(model.get("_channel"), "settings", { ...readSettings(model, names), gesture });
  };
  // While the kernel is busy, the manager may hold a request back until after a cell that is run
  // next. A message of our own is never held back.
  const release = () => {
    const changed = Object.keys(unreleased) as (keyof Settings)[];
    unreleased = {};
    if (!changed.length) return;
    const state = { ...readSettings(model, changed), _gesture: model.get("_gesture") };
    sendIfConnected(model, { event: "released", state });
  };
  const change = (changes: Partial<Settings>) => {
    drag(changes);
    release();
  };
  const on = (element: HTMLElement, event: string, action: () => void) =>
    element.addEventListener(event, action, { signal });
  on(method, "change", () => change({ method: method.value }));
  const isFixed = () => model.get("threshold") !== null;
  on(mode, "change", () => {
    // Start from the φ on view, so that the maps stay as they are.
    change({ threshold: mode.value === "p" ? null : (currentPhi()?.high ?? 0.3) });
  });
  on(p, "input", () =>
    drag(isFixed() ? { threshold: fixedSteps[p.valueAsNumber] } : { p: steps[p.valueAsNumber] }),
  );
  on(size, "input", () => drag({ min_size: size.valueAsNumber }));
  on(link, "input", () => drag({ link_threshold: link.valueAsNumber }));
  for (const element of [p, size, link]) {
    for (const event of ["pointerup", "blur"]) on(element, event, release);
    // Shift+Enter runs a cell while the slider keeps the focus.
    element.addEventListener("keydown", ({ key }) => key === "Shift" && release(), { signal });
  }
  on(follow, "change", () =>
    change({ link_threshold: follow.checked ? null : link.valueAsNumber }),
  );
  // A threshold in one measure means nothing in another.
  on(measure, "change", () =>
    change({ link_measure: measure.value || null, link_threshold: null }),
  );
  on(lagged, "change", () => change({ lagged: lagged.checked }));
  const applyTypedLevel = () => {
    const level = Number(levelInput.value.replace(",", "."));
    const [name, symbol] = isFixed() ? (["threshold", "φ"] as const) : (["p", "p"] as const);
    const valid = isFixed()
      ? levelInput.value.trim() && level >= 0 && level <= 1
      : level > 0 && level < 1;
    const hint = `${symbol} must lie between 0 and 1, such as ${isFixed() ? 0.3 : 0.01}.`;
    levelInput.setCustomValidity(valid ? "" : hint);
    const isEdited = levelInput.value !== formatLevel(model.get(name) as number);
    if (levelInput.reportValidity() && isEdited) change({ [name]: level });
  };
  on(levelInput, "change", applyTypedLevel);
  // JupyterLab cancels Enter in a cell's text fields, and with it the change event.
  levelInput.addEventListener("keydown", (event) => event.key === "Enter" && applyTypedLevel(), {
    signal,
  });
  watch([...names, "_phi", "_phi_by_step", "_has_lagged", "_measures"], batched(show, signal));
  show();
});
