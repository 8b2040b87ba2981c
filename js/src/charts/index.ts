// Keyboard control of a chart: invisible sliders, with a line of text that shows while they have
// focus.
import { html, setText, uniqueName } from "../shared/dom";
import { batched, widget } from "../shared/widget";
import "./charts.css";

interface KeysState {
  /** There is one slider for a value, and two for the ends of a range. */
  _sliders: { name: string; before: string }[];
  _unit: string;
  _help: string;
  _stops: number[];
  /** This is null for a range that is not set. */
  _values: number[] | null;
  _request: { turn: number; values: number[] | null };
  _handled: number;
}

const CLEAR_KEYS = ["Escape", "Delete", "Backspace"];

export default widget<KeysState>("fumap-chart-keys", ({ model, root, signal, watch, commit }) => {
  const help = html("small", { id: uniqueName() }, model.get("_help"));
  const parts = model.get("_sliders").map(({ name, before }) => ({
    before,
    slider: html("input", { type: "range", "aria-label": name, "aria-describedby": help.id }),
    text: html("b", { "aria-hidden": true }),
  }));
  root.append(
    html(
      "span",
      {},
      ...parts.flatMap(({ before, slider, text }) => [before, slider, text]),
      model.get("_unit"),
    ),
    help,
  );

  /** Return the newest values, so that an older reply of the kernel cannot pull a slider back. */
  const latestValues = () => {
    const { turn, values } = model.get("_request");
    return turn > model.get("_handled") ? values : model.get("_values");
  };
  const current = () => {
    const stops = model.get("_stops");
    return latestValues() ?? [stops[0], stops[stops.length - 1]];
  };
  const show = () => {
    const [stops, values] = [model.get("_stops"), current()];
    root.hidden = !stops.length;
    for (const [k, { slider, text }] of parts.entries()) {
      const distances = stops.map((stop) => Math.abs(stop - values[k]));
      slider.max = `${stops.length - 1}`;
      slider.value = `${distances.indexOf(Math.min(...distances))}`;
      const valueText = `${values[k]}${model.get("_unit")}${latestValues() ? "" : ", not set"}`;
      slider.setAttribute("aria-valuetext", valueText);
      setText(text, `${values[k]}`);
    }
  };
  const request = (values: number[] | null) => {
    commit({ _request: { turn: model.get("_request").turn + 1, values } });
    show();
  };
  for (const [k, { slider }] of parts.entries()) {
    slider.addEventListener("input", () => {
      const values = [...current()];
      const [lower, upper] = [values[k - 1] ?? -Infinity, values[k + 1] ?? Infinity];
      values[k] = Math.min(Math.max(model.get("_stops")[slider.valueAsNumber], lower), upper);
      request(values);
    });
  }
  root.addEventListener("keydown", (event) => {
    if (parts.length < 2 || !CLEAR_KEYS.includes(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    if (latestValues()) request(null);
  });
  watch(["_stops", "_values", "_handled"], batched(show, signal));
  show();
});
