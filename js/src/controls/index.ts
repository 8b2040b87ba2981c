// Method, p or φ, minimum size and link threshold.

import { html } from "../shared/dom";
import { announce, type Settings, settingsIn } from "../shared/settings";
import { batched, widget } from "../shared/widget";

type Range = { low: number; high: number };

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

function slider(name: string, min: number, max: number, step: number): HTMLInputElement {
  return html("input", { type: "range", min, max, step, "aria-label": name });
}

function field(title: Node[] | string, hint: string, ...inputs: Node[]): HTMLElement {
  const heading = html(
    "div",
    { class: "fumap-field-title" },
    ...(typeof title === "string" ? [title] : title),
  );
  return html("div", { class: "fumap-field", title: hint }, heading, html("div", {}, ...inputs));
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
  const typed = html("input", {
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
  const laggedField = html("label", { class: "fumap-lagged" }, lagged, "Lagged links");
  laggedField.title = "Draw solid only the links whose lag volume conduction cannot explain";
  root.append(
    field("Method", "How functional units are found", method),
    field([mode, phi], "Pairs at or above φ count as coherent", p, typed),
    field("Minimum FU size", "Smaller FUs are left white", size, sizeText),
    field(
      [linkTitle, measure, html("label", {}, follow, followText)],
      "FUs are joined by a line when the mean over their pairs reaches this",
      link,
      linkText,
    ),
    laggedField,
  );

  const phiOfP = () =>
    model.get("_phi_by_step")[steps.indexOf(model.get("p"))] ?? model.get("_phi");
  /** `range` is that of φ, which links follow while they carry coherence. */
  const showLinks = (range: Range | null) => {
    const [least, name] = [model.get("link_threshold"), model.get("link_measure")];
    const offered = [...new Set(["", ...model.get("_measures"), name ?? ""])];
    if (offered.join() !== [...measure.options].map(({ value }) => value).join()) {
      measure.replaceChildren(
        ...offered.map((value) => html("option", { value }, `Links by ${value || "coherence"}`)),
      );
    }
    measure.value = name ?? "";
    measure.hidden = offered.length < 2;
    linkTitle.hidden = !measure.hidden;
    followText.textContent = name ? "all" : "follow φ";
    const one = range && range.low.toFixed(3) === range.high.toFixed(3);
    const following = one ? range.low.toFixed(2) : "φ";
    link.value = `${least ?? (name ? 0 : range?.low) ?? 0}`;
    linkText.value = least?.toFixed(2) ?? (name ? "–" : following);
    follow.checked = least === null;
  };
  const show = () => {
    const fixed = model.get("threshold");
    const level = fixed ?? model.get("p");
    const range = fixed === null ? phiOfP() : { low: fixed, high: fixed };
    method.value = model.get("method");
    mode.value = fixed === null ? "p" : "phi";
    const distances =
      fixed === null
        ? steps.map((step) => Math.abs(Math.log(step / level)))
        : fixedSteps.map((step) => Math.abs(step - level));
    p.max = `${distances.length - 1}`;
    p.setAttribute("aria-label", fixed === null ? "Significance level p" : "Coherence φ");
    typed.setAttribute("aria-label", fixed === null ? "Exact p" : "Exact φ");
    p.value = `${distances.indexOf(Math.min(...distances))}`;
    p.setAttribute("aria-valuetext", `${level}`);
    typed.value = level && level < 1e-4 ? level.toExponential() : `${level}`;
    typed.setCustomValidity("");
    const ends = new Set(range ? [range.low.toFixed(3), range.high.toFixed(3)] : []);
    phi.value = fixed !== null ? "fixed" : range ? `φ = ${[...ends].join("–")}` : "";
    size.max = `${Math.max(Number(size.max), model.get("min_size"))}`;
    size.value = sizeText.value = `${model.get("min_size")}`;
    showLinks(range);
    lagged.checked = model.get("lagged");
    laggedField.hidden = !model.get("_has_lagged") && !lagged.checked;
  };
  // The widget manager keeps one request in flight and merges the rest, so the newest wins.
  const change = (changes: Partial<Settings>) => {
    const gesture = Math.max(model.get("_gesture") + 1, Date.now());
    commit({ ...changes, _gesture: gesture });
    announce(model.get("_channel"), "settings", { ...settingsIn(model, names), gesture });
  };
  const on = (element: HTMLElement, event: string, action: () => void) =>
    element.addEventListener(event, action, { signal });
  on(method, "change", () => change({ method: method.value }));
  const isFixed = () => model.get("threshold") !== null;
  on(mode, "change", () => {
    // Start from the φ on view, so that the maps stay as they are.
    const start = Number((phiOfP()?.high ?? 0.3).toPrecision(3));
    change({ threshold: mode.value === "p" ? null : start });
  });
  on(p, "input", () =>
    change(isFixed() ? { threshold: fixedSteps[p.valueAsNumber] } : { p: steps[p.valueAsNumber] }),
  );
  // The maps may show this step already, so a cell that is run next must not find an older one.
  const release = () => {
    const state = { p: model.get("p"), threshold: model.get("threshold") };
    model.send({ event: "released", state: { ...state, _gesture: model.get("_gesture") } });
  };
  on(p, "pointerup", release);
  on(p, "blur", release);
  on(size, "input", () => change({ min_size: size.valueAsNumber }));
  on(link, "input", () => change({ link_threshold: link.valueAsNumber }));
  on(follow, "change", () =>
    change({ link_threshold: follow.checked ? null : link.valueAsNumber }),
  );
  // A threshold in one measure means nothing in another.
  on(measure, "change", () =>
    change({ link_measure: measure.value || null, link_threshold: null }),
  );
  on(lagged, "change", () => change({ lagged: lagged.checked }));
  const enter = () => {
    const level = Number(typed.value.replace(",", "."));
    const [name, symbol] = isFixed() ? (["threshold", "φ"] as const) : (["p", "p"] as const);
    const valid = isFixed()
      ? typed.value.trim() && level >= 0 && level <= 1
      : level > 0 && level < 1;
    const hint = `${symbol} must lie between 0 and 1, such as ${isFixed() ? 0.3 : 0.01}.`;
    typed.setCustomValidity(valid ? "" : hint);
    if (typed.reportValidity() && level !== model.get(name)) change({ [name]: level });
  };
  on(typed, "change", enter);
  // JupyterLab cancels Enter in a cell's text fields, and with it the change event.
  typed.addEventListener("keydown", (event) => event.key === "Enter" && enter(), { signal });
  watch([...names, "_phi", "_phi_by_step", "_has_lagged", "_measures"], batched(show, signal));
  show();
});
