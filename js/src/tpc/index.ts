// Tiled parallel coordinate maps, one for each condition.
import "./tpc.css";
import { html } from "../shared/dom";
import { DelayedFlag, type Status, StatusLine } from "../shared/status";
import { batched, onResize, widget } from "../shared/widget";
import { Context, formatNumber } from "./context";
import { Exports } from "./exports";
import { GAP, Panel } from "./panel";
import { setText } from "./patch";
import { Toolbar } from "./toolbar";
import type { State } from "./wire";

const MIN_PANEL_WIDTH = 340;
const HELP =
  "Click a tile to trace it, or drag up or down on it to brush amplitudes. On the GFP plot, " +
  "drag an instant, double-click to add or remove one, or drag elsewhere to set the window.";

export default widget<State>("fumap-tpc", (view) => {
  const { model, root, signal, watch } = view;
  const context = new Context(view);
  const { conditions, caption, topography, unit } = context.frame;
  const toolbar = new Toolbar(context);
  const exports = new Exports(view);
  toolbar.element.append(exports.buttons);
  const kernelIsSlow = new DelayedFlag(() => draw());
  const status = new StatusLine((event) => model.send({ event }));
  const panels = conditions.map((_, index) => new Panel(context, index));
  const [low, high, bar] = [html("span"), html("span"), html("span", { class: "fumap-tpc-bar" })];
  bar.style.background = `linear-gradient(to right, ${topography.colours.join()})`;
  const key = html("div", { class: "fumap-tpc-key" }, low, bar, high);
  const clipped = html("b", {}, " Amplitudes beyond the scale are cut off.");
  root.append(
    toolbar.element,
    exports.code.element,
    status.element,
    html("div", { class: "fumap-tpc-panels" }, ...panels.map((panel) => panel.element)),
    html("div", { class: "fumap-caption" }, key, caption, clipped, html("div", {}, HELP)),
    context.tooltip.element,
  );

  // The width is kept from the last resize, so that a drag forces no layout.
  let width = 0;
  const draw = batched(() => {
    const distributions = model.get("_distributions");
    toolbar.draw();
    exports.draw();
    const waiting: Status = { state: "busy", text: "Waiting for the kernel." };
    const current =
      model.get("_status") ?? (kernelIsSlow.update(context.isStale()) ? waiting : null);
    status.show(current, true, current !== waiting);
    root.classList.toggle("fumap-stale", current !== null);
    setText(low, formatNumber(-distributions.limit, 6));
    setText(high, `${formatNumber(distributions.limit, 6)} ${unit}`);
    key.hidden = !model.get("_instants").times.length;
    clipped.hidden = !distributions.clipped;
    if (!width) return;
    const rows = Math.ceil(panels.length / Math.max(Math.floor(width / MIN_PANEL_WIDTH), 1));
    const columns = Math.ceil(panels.length / rows);
    for (const panel of panels) panel.draw(Math.floor((width + GAP) / columns) - GAP);
    context.tooltip.refresh();
  }, signal);
  const resize = () => {
    width = root.clientWidth && Math.max(root.clientWidth, 160);
    draw();
  };
  watch(["times", "window", "limit", "selection", "brush", "mirror"], draw);
  watch(["_distributions", "_instants", "_brushed", "_status", "_code", "_shows_code"], draw);
  onResize(root, resize, signal);
  resize();
});
