// The top of the Quality tab: a recording's segments, and the options that decide which are used.
import { button, html, setText } from "../shared/dom";
import { type Status, StatusLine } from "../shared/status";
import { Tooltip } from "../shared/tooltip";
import { batched, lastWidth, onResize, widget } from "../shared/widget";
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
    /** This is null unless all recordings are epochs. */
    evoked: boolean | null;
  } | null;
  _pending: boolean;
  _overview: Overview | null;
  _status: Status | null;
  _hint: string;
}

type FieldValue = string | number | null;

function menu(name: string, titles: Record<string, string> = {}): HTMLSelectElement {
  const options = Object.entries(titles).map(([value, text]) => html("option", { value }, text));
  return html("select", { "aria-label": name }, ...options);
}

/** Create a field that Enter applies. `read` returns its value, or null if `hint` must be shown. */
function textField(name: string, size: number, hint: string, read: (text: string) => FieldValue) {
  const input = html("input", {
    type: "text",
    size,
    title: "Enter applies it",
    "aria-label": name,
  });
  const readOnEnter = (event: KeyboardEvent): FieldValue => {
    if (event.key !== "Enter") return null;
    const value = read(input.value);
    input.setCustomValidity(value === null ? hint : "");
    input.reportValidity();
    return value;
  };
  return { input, readOnEnter };
}

function parsePositive(text: string): FieldValue {
  const value = Number(text.replace(",", "."));
  return value > 0 && Number.isFinite(value) ? value : null;
}

/** Set the options of a menu. They are rebuilt only when they change, so that the choice stays. */
function setOptions(select: HTMLSelectElement, titles: string[]): void {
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
  const fields = {
    limit: textField("Limit in µV", 5, "Type a number of microvolts, such as 150.", parsePositive),
    bandwidth: textField("Bandwidth in Hz", 5, "Type a width in Hz, such as 4.", parsePositive),
    channels: textField("Reference channels", 9, "Type names, such as M1, M2.", (text) =>
      /[^\s,;+]/.test(text) ? text : null,
    ),
  };
  const [limit, bandwidth, referenceChannels] = Object.values(fields).map(({ input }) => input);
  limit.inputMode = bandwidth.inputMode = "decimal";
  [bandwidth.placeholder, referenceChannels.placeholder] = ["default", "M1, M2"];
  const bandwidthField = html("label", {}, bandwidth, "Hz wide");
  const evoked = html("input", { type: "checkbox" });
  const channel = menu("Channel");
  const markButton = button("Mark bad", "Leave this channel out of this recording", () => {
    if (markButton.ariaDisabled !== "true") send("bad", channel.value);
  });
  // The user's choice outlasts a recording that lacks it, and no other channel takes its place.
  let chosenChannel = "";
  const showChannel = () => {
    const isOffered = [...channel.options].some(({ value }) => value === chosenChannel);
    channel.value = isOffered ? chosenChannel : "";
    markButton.setAttribute("aria-disabled", `${!channel.value}`);
  };
  const limitField = html("label", {}, limit, "µV peak to peak");
  const evokedField = html("label", {}, evoked, "Subtract evoked response");
  const studyFields = html(
    "fieldset",
    { "aria-label": "For all recordings" },
    html("label", {}, "Reference", reference),
    referenceChannels,
    html("label", {}, "Taper", taper),
    bandwidthField,
    html("label", {}, "Reject", reject),
    limitField,
    evokedField,
  );
  const badChannelFields = html("fieldset", { class: "fumap-bad-channel" }, channel, markButton);
  const header = html("div", { class: "fumap-header" }, recording, badChannelFields, studyFields);
  const plotArea = html("div", { class: "fumap-segment-area" });
  const legend = html("div", { class: "fumap-segment-key" });
  const hint = html("div", { class: "fumap-caption" });
  const status = new StatusLine((event) => model.send({ event }));
  const tooltip = new Tooltip(root);
  root.append(header, status.element, plotArea, legend, hint, tooltip.element);

  let plot: SegmentPicture | null = null;
  const width = lastWidth(root, 160);
  const draw = () => {
    const overview = model.get("_overview");
    // While the next recording is read, the last picture stays, so that the page does not jump.
    plotArea.style.opacity = overview ? "" : "0.25";
    plot = overview && new SegmentPicture(overview, width());
    if (!overview || !plot) return;
    plotArea.replaceChildren(plot.element);
    legend.replaceChildren(...plot.legend());
    const good = overview.channels.filter(({ dropped }) => !dropped).map(({ name }) => name);
    setOptions(channel, ["", ...good]);
    channel.options[0].text = "channel…";
    showChannel();
    tooltip.refresh();
  };
  const showOptions = () => {
    const options = model.get("_options");
    header.hidden = plotArea.hidden = !options;
    setText(hint, model.get("_hint"));
    setOptions(recording, model.get("_recordings"));
    recording.selectedIndex = model.get("_chosen");
    // The menus stay usable during a change, since a disabled one would lose the focus.
    studyFields.setAttribute("aria-busy", `${model.get("_pending")}`);
    if (!options || model.get("_pending")) return;
    reference.value = options.reference ?? "";
    referenceChannels.value = options.channels;
    referenceChannels.hidden = options.reference !== "channels";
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
  const isChange = (name: "reference" | "reject", value: string) =>
    model.get("_pending") || value !== (model.get("_options")?.[name] ?? "");
  on(recording, "change", () => send("recording", recording.selectedIndex));
  on(reference, "change", () => {
    referenceChannels.hidden = reference.value !== "channels";
    if (!referenceChannels.hidden) referenceChannels.focus();
    else if (isChange("reference", reference.value)) send("reference", reference.value);
  });
  on(taper, "change", () => send("window", taper.value));
  on(evoked, "change", () => send("subtract_evoked", evoked.checked));
  on(reject, "change", () => {
    // No limit suits every recording, so none is applied until one is typed.
    limitField.hidden = reject.value !== "limit";
    if (!limitField.hidden) limit.focus();
    else if (isChange("reject", reject.value)) send("reject", reject.value);
  });
  for (const [name, { input, readOnEnter }] of Object.entries(fields)) {
    on(input, "input", () => input.setCustomValidity(""));
    on(input, "keydown", (event) => {
      const value = readOnEnter(event);
      if (value !== null) send(name, value);
    });
  }
  on(plotArea, "mousemove", (event) => tooltip.show(event, plot?.hitTest(event)?.lines ?? []));
  on(plotArea, "mouseleave", () => tooltip.hide());
  on(plotArea, "click", (event) => {
    const target = plot?.hitTest(event)?.channel;
    if (target && !target.dropped) chosenChannel = target.name;
    showChannel();
  });
  on(channel, "change", () => {
    chosenChannel = channel.value;
    showChannel();
  });
  watch(["_overview"], draw);
  watch(["_recordings", "_chosen", "_options", "_pending", "_hint"], batched(showOptions, signal));
  watch(["_status"], showStatus);
  onResize(root, draw, signal);
  for (const show of [showOptions, showStatus, showChannel, draw]) show();
});
