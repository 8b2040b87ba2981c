// Method, p, minimum size and link threshold.
import { announce, type Settings, settingsIn } from "../shared/channel";
import { html } from "../shared/dom";
import { batched, widget } from "../shared/widget";

export interface ControlState extends Settings {
  _channel: string;
  _names: (keyof Settings)[];
  _gesture: number;
  _has_lagged: boolean;
  _phi: { low: number; high: number } | null;
  /** With `free` off, p can only be one of the steps. */
  _choices: { methods: Record<string, string>; steps: number[]; free: boolean };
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
  const { methods, steps, free } = model.get("_choices");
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
  const phi = html("output", { class: "fumap-phi", "aria-label": "Threshold φ" });
  const size = slider("Minimum FU size", 1, 20, 1);
  const sizeText = html("output");
  const link = slider("Link threshold", 0, 1, 0.01);
  const linkText = html("output");
  const follow = html("input", { type: "checkbox" });
  const lagged = html("input", { type: "checkbox" });
  const laggedField = html("label", { class: "fumap-lagged" }, lagged, "Lagged links");
  laggedField.title = "Draw solid only the links that volume conduction cannot explain";
  root.append(
    field("Method", "How functional units are found", method),
    field(
      [html("span", {}, "Significance p"), phi],
      "Pairs at or above φ count as coherent",
      p,
      typed,
    ),
    field("Minimum FU size", "Smaller FUs are left white", size, sizeText),
    field(
      [html("span", {}, "Link threshold"), html("label", {}, follow, "follow φ")],
      "FUs are joined by a line when their mean coherence reaches this",
      link,
      linkText,
    ),
    laggedField,
  );

  const show = () => {
    const [level, range, least] = [model.get("p"), model.get("_phi"), model.get("link_threshold")];
    method.value = model.get("method");
    const distances = steps.map((step) => Math.abs(Math.log(step / level)));
    p.value = `${distances.indexOf(Math.min(...distances))}`;
    p.setAttribute("aria-valuetext", `${level}`);
    typed.value = level < 1e-4 ? level.toExponential() : `${level}`;
    typed.setCustomValidity("");
    const ends = new Set(range ? [range.low.toFixed(3), range.high.toFixed(3)] : []);
    phi.value = range ? `φ = ${[...ends].join("–")}` : "";
    size.max = `${Math.max(Number(size.max), model.get("min_size"))}`;
    size.value = sizeText.value = `${model.get("min_size")}`;
    link.value = `${least ?? range?.low ?? 0}`;
    linkText.value = least?.toFixed(2) ?? (ends.size === 1 && range ? range.low.toFixed(2) : "φ");
    follow.checked = least === null;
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
  on(p, "input", () => change({ p: steps[p.valueAsNumber] }));
  on(size, "input", () => change({ min_size: size.valueAsNumber }));
  on(link, "input", () => change({ link_threshold: link.valueAsNumber }));
  on(follow, "change", () =>
    change({ link_threshold: follow.checked ? null : link.valueAsNumber }),
  );
  on(lagged, "change", () => change({ lagged: lagged.checked }));
  const enter = () => {
    const level = Number(typed.value.replace(",", "."));
    const valid = level > 0 && level < 1;
    typed.setCustomValidity(valid ? "" : "p must lie between 0 and 1, such as 0.01.");
    if (typed.reportValidity() && level !== model.get("p")) change({ p: level });
  };
  on(typed, "change", enter);
  // JupyterLab cancels Enter in a cell's text fields, and with it the change event.
  typed.addEventListener("keydown", (event) => event.key === "Enter" && enter(), { signal });
  watch([...names, "_phi", "_has_lagged"], batched(show, signal));
  show();
});
