// The top of the Quality tab: a recording's segments, and the options that decide their fate.
import { button, html, write } from "../shared/dom";
import { type Status, StatusLine } from "../shared/status";
import { Tooltip } from "../shared/tooltip";
import { batched, onResize, widget } from "../shared/widget";
import { type Overview, SegmentPicture } from "./picture";

interface QualityState {
  _recordings: string[];
  _chosen: number;
  _options: {
    reference: string | null;
    reject: string | null;
    microvolts: number | null;
    /** Null unless all recordings are epochs. */
    evoked: boolean | null;
  } | null;
  _pending: boolean;
  _overview: Overview | null;
  _status: Status | null;
  _hint: string;
}

function menu(name: string, titles: Record<string, string> = {}): HTMLSelectElement {
  const options = Object.entries(titles).map(([value, text]) => html("option", { value }, text));
  return html("select", { "aria-label": name }, ...options);
}

/** Rebuilt only when the options change, so that the choice stays. */
function offer(select: HTMLSelectElement, titles: string[]): void {
  if (JSON.stringify([...select.options].map(({ value }) => value)) === JSON.stringify(titles))
    return;
  select.replaceChildren(...titles.map((value) => html("option", { value }, value)));
}

export default widget<QualityState>("fumap-segments", ({ model, root, signal, watch }) => {
  const send = (event: string, value: string | number | boolean) => model.send({ event, value });
  const recording = menu("Recording");
  const reference = menu("Reference", {
    average: "average",
    csd: "surface Laplacian",
    "": "as recorded",
  });
  const reject = menu("Rejection", { "": "none", auto: "outliers (auto)", limit: "over a limit" });
  const limit = html("input", {
    type: "text",
    inputmode: "decimal",
    size: 5,
    title: "Enter applies it",
    "aria-label": "Limit in µV",
  });
  const evoked = html("input", { type: "checkbox" });
  const channel = menu("Channel");
  const mark = button("Mark bad", "Leave this channel out of this recording", () =>
    send("bad", channel.value),
  );
  const limitField = html("label", {}, limit, "µV peak to peak");
  const evokedField = html("label", {}, evoked, "Subtract evoked response");
  const study = html(
    "fieldset",
    { "aria-label": "For all recordings" },
    html("label", {}, "Reference", reference),
    html("label", {}, "Reject", reject),
    limitField,
    evokedField,
  );
  const marking = html("fieldset", { class: "fumap-marking" }, channel, mark);
  const header = html("div", { class: "fumap-header" }, recording, marking, study);
  const stage = html("div", { class: "fumap-segment-stage" });
  const legend = html("div", { class: "fumap-segment-key" });
  const hint = html("div", { class: "fumap-caption" });
  const status = new StatusLine((event) => model.send({ event }));
  const tooltip = new Tooltip(root);
  root.append(header, status.element, stage, legend, hint, tooltip.element);

  let drawn: SegmentPicture | null = null;
  const draw = () => {
    const overview = model.get("_overview");
    // While the next is read, the last picture holds the page still.
    stage.style.opacity = overview ? "" : "0.25";
    drawn = overview && new SegmentPicture(overview, root.clientWidth);
    if (!overview || !drawn) return;
    stage.replaceChildren(drawn.element);
    legend.replaceChildren(...drawn.legend());
    offer(
      channel,
      overview.channels.filter(({ dropped }) => !dropped).map(({ name }) => name),
    );
  };
  const showOptions = () => {
    const options = model.get("_options");
    header.hidden = stage.hidden = !options;
    write(hint, model.get("_hint"));
    offer(recording, model.get("_recordings"));
    recording.selectedIndex = model.get("_chosen");
    study.disabled = marking.disabled = model.get("_pending");
    if (!options || study.disabled) return;
    reference.value = options.reference ?? "";
    reject.value = options.reject ?? "";
    limit.value = options.microvolts ? `${Number(options.microvolts.toPrecision(6))}` : "";
    limitField.hidden = options.reject !== "limit";
    evoked.checked = Boolean(options.evoked);
    evokedField.hidden = options.evoked === null;
  };
  const showStatus = () => status.show(model.get("_status"), false);

  const on = <Name extends keyof HTMLElementEventMap>(
    element: HTMLElement,
    name: Name,
    action: (event: HTMLElementEventMap[Name]) => void,
  ) => element.addEventListener(name, action, { signal });
  on(recording, "change", () => send("recording", recording.selectedIndex));
  on(reference, "change", () => send("reference", reference.value));
  on(evoked, "change", () => send("subtract_evoked", evoked.checked));
  on(reject, "change", () => {
    // No limit suits every recording, so none is applied until one is typed.
    limitField.hidden = reject.value !== "limit";
    if (!limitField.hidden) limit.focus();
    else if (reject.value !== (model.get("_options")?.reject ?? "")) send("reject", reject.value);
  });
  on(limit, "input", () => limit.setCustomValidity(""));
  on(limit, "keydown", (event) => {
    if (event.key !== "Enter") return;
    const value = Number(limit.value.replace(",", "."));
    const valid = value > 0 && Number.isFinite(value);
    limit.setCustomValidity(valid ? "" : "Type a number of microvolts, such as 150.");
    if (limit.reportValidity()) send("limit", value);
  });
  on(stage, "mousemove", (event) => tooltip.show(event, drawn?.targetAt(event)?.lines ?? []));
  on(stage, "mouseleave", () => tooltip.hide());
  on(stage, "click", (event) => {
    const target = drawn?.targetAt(event)?.channel;
    if (target && !target.dropped) channel.value = target.name;
  });
  watch(["_overview"], draw);
  watch(["_recordings", "_chosen", "_options", "_pending", "_hint"], batched(showOptions, signal));
  watch(["_status"], showStatus);
  onResize(root, draw, signal);
  for (const show of [showOptions, showStatus, draw]) show();
});
