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
    /** The names, where the reference is "channels". */
    channels: string;
    window: string | null;
    bandwidth: number | null;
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

type Typed = string | number | null;

function menu(name: string, titles: Record<string, string> = {}): HTMLSelectElement {
  const options = Object.entries(titles).map(([value, text]) => html("option", { value }, text));
  return html("select", { "aria-label": name }, ...options);
}

/** A field that Enter applies. `read` gives its value, or null if `hint` must be shown. */
function entry(name: string, size: number, hint: string, read: (text: string) => Typed) {
  const input = html("input", {
    type: "text",
    size,
    title: "Enter applies it",
    "aria-label": name,
  });
  const entered = (event: KeyboardEvent): Typed => {
    if (event.key !== "Enter") return null;
    const value = read(input.value);
    input.setCustomValidity(value === null ? hint : "");
    input.reportValidity();
    return value;
  };
  return { input, entered };
}

function positive(text: string): Typed {
  const value = Number(text.replace(",", "."));
  return value > 0 && Number.isFinite(value) ? value : null;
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
    channels: "channels…",
    rest: "REST",
    csd: "surface Laplacian",
    "": "as recorded",
  });
  const reject = menu("Rejection", { "": "none", auto: "outliers (auto)", limit: "over a limit" });
  const taper = menu("Taper", { "": "none", hann: "Hann", multitaper: "multitaper" });
  const entries = {
    limit: entry("Limit in µV", 5, "Type a number of microvolts, such as 150.", positive),
    bandwidth: entry("Bandwidth in Hz", 5, "Type a width in Hz, such as 4.", positive),
    channels: entry("Reference channels", 9, "Type names, such as M1, M2.", (text) =>
      /[^\s,;+]/.test(text) ? text : null,
    ),
  };
  const [limit, bandwidth, sites] = Object.values(entries).map(({ input }) => input);
  limit.inputMode = bandwidth.inputMode = "decimal";
  [bandwidth.placeholder, sites.placeholder] = ["default", "M1, M2"];
  const bandwidthField = html("label", {}, bandwidth, "Hz wide");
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
    sites,
    html("label", {}, "Taper", taper),
    bandwidthField,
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
    sites.value = options.channels;
    sites.hidden = options.reference !== "channels";
    taper.value = options.window ?? "";
    bandwidth.value = `${options.bandwidth ?? ""}`;
    bandwidthField.hidden = options.window !== "multitaper";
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
  on(reference, "change", () => {
    sites.hidden = reference.value !== "channels";
    if (!sites.hidden) sites.focus();
    else if (reference.value !== (model.get("_options")?.reference ?? ""))
      send("reference", reference.value);
  });
  on(taper, "change", () => send("window", taper.value));
  on(evoked, "change", () => send("subtract_evoked", evoked.checked));
  on(reject, "change", () => {
    // No limit suits every recording, so none is applied until one is typed.
    limitField.hidden = reject.value !== "limit";
    if (!limitField.hidden) limit.focus();
    else if (reject.value !== (model.get("_options")?.reject ?? "")) send("reject", reject.value);
  });
  for (const [name, { input, entered }] of Object.entries(entries)) {
    on(input, "input", () => input.setCustomValidity(""));
    on(input, "keydown", (event) => {
      const value = entered(event);
      if (value !== null) send(name, value);
    });
  }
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
