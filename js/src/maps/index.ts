// FUMap, GroupMeanMap and FUSizeMap: a grid of maps, or one enlarged with its matrix and tables.
import { announce, listen, type Settings } from "../shared/channel";
import { button, html, refill, write } from "../shared/dom";
import { onPaper, saveCsv, savePng, saveSvg } from "../shared/downloads";
import { Patience, type Status, StatusLine } from "../shared/status";
import { Switches } from "../shared/switches";
import { batched, onResize, type View, widget } from "../shared/widget";
import { drawEnlarged } from "./enlarged";
import { Cap } from "./head";
import { captionOf, drawLegend } from "./legend";
import type { MatrixView } from "./matrix";
import { Tooltip, targetAt } from "./pointer";
import { drawSheet, light, type Sheet } from "./sheet";
import { TimelineView } from "./timeline";
import { csvTables, lightTables } from "./unit-tables";
import { selectedGroups } from "./visible";
import {
  type Head,
  type Labels,
  type PackedScene,
  type PackedTimeline,
  type Panel,
  type Scene,
  type Selection,
  unpack,
} from "./wire";

export interface MapState {
  page: Labels;
  focus: Labels | null;
  selection: Selection | null;
  _channel: string;
  _head: Head;
  _scene: PackedScene | null;
  _matrix: ArrayBufferView | null;
  _matrix_panel: number;
  _timeline: PackedTimeline | null;
  _display: Settings & { gesture: number; lit: string[] };
  _status: Status | null;
}

class Maps {
  private readonly cap: Cap;
  private readonly title = html("div", { class: "fumap-title" });
  private readonly back = button("← All maps", "Back to the grid (Escape)", () =>
    this.enlarge(null),
  );
  private readonly switches = new Switches((dim, label) => this.turn({ [dim]: label }));
  private readonly downloads = html("div", {
    class: "fumap-downloads",
    role: "group",
    "aria-label": "Download",
  });
  private readonly status = new StatusLine((event) => this.view.model.send({ event }));
  private readonly patience = new Patience(() => this.view.signal.aborted || this.update());
  private readonly stage = html("div", { class: "fumap-stage" });
  private readonly footer = html("div", { class: "fumap-footer" });
  private readonly tooltip: Tooltip;
  private readonly timeline: TimelineView;
  private packed: PackedScene | null = null;
  private scene: Scene | null = null;
  private sheet: Sheet | null = null;
  private matrix: MatrixView | null = null;
  private enlarged: Panel | undefined;
  private announced: (Settings & { gesture: number }) | null = null;
  private hovered: number | null = null;
  private fault: string | null = null;
  private drawn: unknown[] = [];
  /** Measured only on a resize, since asking lays out the whole page. */
  private width = 0;
  private stageWidth = 0;
  private furnished: string | null = null;
  private readonly caption = html("div", { class: "fumap-caption" });

  constructor(private view: View<MapState>) {
    const { model, root, signal } = view;
    this.cap = new Cap(model.get("_head"));
    this.tooltip = new Tooltip(root);
    this.timeline = new TimelineView(this.cap);
    const header = html(
      "div",
      { class: "fumap-header" },
      this.back,
      this.title,
      this.switches.element,
      this.downloads,
    );
    root.append(
      header,
      this.status.element,
      this.stage,
      this.footer,
      this.timeline.element,
      this.tooltip.element,
    );

    const update = batched(() => this.update(), signal);
    view.watch(
      [
        "_scene",
        "_timeline",
        "_matrix",
        "_matrix_panel",
        "_display",
        "_status",
        "focus",
        "selection",
      ],
      update,
    );
    const resize = () => {
      [this.width, this.stageWidth] = [0, 0];
      update();
    };
    onResize(root, resize, signal);
    const channel = model.get("_channel");
    listen(
      channel,
      "settings",
      (settings) => {
        this.announced = settings;
        update();
      },
      signal,
    );
    listen(
      channel,
      "hover",
      (name) => {
        const electrode = name === null ? -1 : this.cap.head.electrodes.indexOf(name);
        this.hovered = electrode < 0 ? null : electrode;
        this.light();
      },
      signal,
    );
    this.stage.addEventListener("pointermove", (event) => this.hover(event), { signal });
    this.stage.addEventListener("pointerleave", () => this.hover(null), { signal });
    this.stage.addEventListener("click", (event) => this.click(event), { signal });
    const { plot } = this.timeline;
    plot.addEventListener("pointerdown", (event) => this.scrub(event), { signal });
    plot.addEventListener("pointermove", (event) => this.scrub(event), { signal });
    plot.addEventListener("pointerleave", () => this.hover(null), { signal });
    signal.addEventListener("abort", () => this.switches.stop());
    // The two group maps stand side by side, so their rows keep level.
    const isGroup = () => ["group_mean", "size"].includes(this.scene?.kind ?? "");
    const level = () => isGroup() && announce(channel, "scroll", this.stage.scrollTop);
    this.stage.addEventListener("scroll", level, { signal });
    const follow = (top: number) => {
      if (isGroup() && Math.abs(top - this.stage.scrollTop) > 1) this.stage.scrollTop = top;
    };
    listen(channel, "scroll", follow, signal);
    root.addEventListener("keydown", (event) => this.press(event), { signal });
    update();
  }

  /** The slider's own value, until the kernel has caught up with it. */
  private get settings(): Settings {
    const display = this.view.model.get("_display");
    return this.announced && this.announced.gesture > display.gesture ? this.announced : display;
  }

  private get blocks() {
    return this.scene?.switches.find((options) => options.slider);
  }

  private update(): void {
    const { model, root } = this.view;
    try {
      this.draw();
      this.timeline.show(model.get("_timeline"), this.blocks, this.settings.min_size);
      this.light();
    } catch (error) {
      this.fault = `The maps could not be drawn: ${error}`;
    }
    const { method, p } = this.settings;
    const behind = this.scene && (this.scene.method !== method || this.scene.p !== p);
    let status = this.fault
      ? ({ state: "error", text: this.fault } as Status)
      : model.get("_status");
    if (this.patience.lasts(Boolean(behind)))
      status ??= { state: "busy", text: "Waiting for the kernel." };
    this.status.show(status, this.scene !== null);
    root.classList.toggle("fumap-stale", status !== null);
  }

  private draw(): void {
    const { model, root } = this.view;
    const { settings } = this;
    const [packed, focus, values] = [model.get("_scene"), model.get("focus"), model.get("_matrix")];
    this.width ||= root.clientWidth;
    const inputs = [
      packed,
      focus,
      values,
      model.get("_matrix_panel"),
      settings.min_size,
      settings.link_threshold,
      settings.lagged,
      this.width,
    ];
    this.back.hidden = !focus;
    if (!packed || !this.width || inputs.every((input, k) => input === this.drawn[k])) return;
    this.drawn = inputs;
    this.fault = null;
    const fresh = packed !== this.packed;
    if (fresh || !this.scene) this.scene = unpack(packed, this.cap.cells.length);
    this.packed = packed;
    const { scene, cap } = this;
    const matches = (panel: Panel) =>
      Object.entries(focus ?? {}).every(([dim, label]) => (panel.labels[dim] ?? label) === label);
    const enlarged = focus ? scene.panels.find(matches) : undefined;
    // After a switch, the old map stays until the new one comes, so the grid does not flash by.
    if (focus && !enlarged && this.enlarged && !fresh) return;
    const grid =
      this.enlarged || this.sheet?.placed[0].panel.type !== scene.panels[0].type
        ? null
        : this.sheet;
    if (Boolean(enlarged) !== Boolean(this.enlarged)) this.stageWidth = 0;
    this.enlarged = enlarged;
    this.stage.classList.toggle("fumap-enlarged", Boolean(enlarged));
    this.stageWidth ||= this.stage.clientWidth;
    const width = this.stageWidth;
    const style = { cap, scale: scene.scale, settings, names: Boolean(enlarged) };
    this.matrix = null;
    if (enlarged) {
      // In the explorer, the charts must fit below it.
      const height = root.closest(".fumap-explorer") ? Math.max(innerHeight - 495, 305) : 440;
      const own = scene.panels[model.get("_matrix_panel")] === enlarged ? values : null;
      const drawn = drawEnlarged(enlarged, own, { width, height }, style, (it) => this.select(it));
      [this.sheet, this.matrix] = [drawn.sheet, drawn.matrix];
      refill(this.stage, ...drawn.parts);
    } else {
      this.sheet = drawSheet(scene, width, style, grid);
      if (!this.sheet.picture.parentNode) refill(this.stage, this.sheet.picture);
    }

    const panels = enlarged ? [enlarged] : scene.panels;
    write(this.title, enlarged?.heading ?? scene.title);
    write(this.caption, captionOf(scene, settings));
    this.switches.show(scene.switches);
    const legend = drawLegend(scene, panels, width, settings);
    const furnishing = [scene.kind, width, legend.textContent].join();
    if (furnishing !== this.furnished) {
      this.furnished = furnishing;
      this.footer.replaceChildren(legend, this.caption);
      this.offerDownloads(legend);
    }
    root.dataset.kind = enlarged ? "enlarged" : scene.kind;
    root.dataset.p = `${scene.p}`;
    root.dataset.method = scene.method;
  }

  private offerDownloads(legend: SVGSVGElement): void {
    const paper = () =>
      onPaper(
        this.title.textContent,
        [(this.sheet as Sheet).picture, legend],
        this.caption.textContent,
      );
    const tables = () =>
      csvTables(
        this.enlarged ? [this.enlarged] : (this.scene as Scene).panels,
        this.cap.head,
        this.settings,
      );
    const name = `fumap-${this.scene?.kind}`;
    const fail = (error: unknown) => {
      this.fault = `${error}`;
      this.update();
    };
    const buttons = [
      button("SVG", "Download the maps as SVG", () => saveSvg(paper(), name)),
      button("PNG", "Download the maps as PNG", () => savePng(paper(), name).catch(fail)),
      ...Object.keys(tables()).map((table) =>
        button(`${table} CSV`, "Download this table", () =>
          saveCsv(tables()[table](), `fumap-${table.toLowerCase()}`),
        ),
      ),
    ];
    for (const element of buttons) element.dataset.key = element.textContent ?? "";
    refill(this.downloads, ...buttons);
  }

  private light(): void {
    if (!this.sheet) return;
    const { model } = this.view;
    const names = this.cap.head.electrodes;
    const [selection, panel] = [model.get("selection"), this.enlarged];
    const groups = panel ? selectedGroups(panel, selection, names) : [];
    const elsewhere = model.get("_display").lit.map((name) => names.indexOf(name));
    light(
      this.sheet,
      groups.length ? groups.flat() : elsewhere.filter((k) => k >= 0),
      this.hovered,
    );
    this.timeline.light(this.hovered);
    this.matrix?.light(groups, selection?.electrode !== undefined, this.hovered);
    if (panel?.type === "units") lightTables(this.stage, selection, panel.numbers[groups[0]?.[0]]);
  }

  private scrub(event: PointerEvent): void {
    this.hover(event);
    const [target, { blocks }] = [this.timeline.targetAt(event), this];
    if (event.buttons === 1 && target && blocks) this.turn({ block: blocks.labels[target.block] });
  }

  private under(event: MouseEvent) {
    if (this.timeline.plot.contains(event.target as Node)) {
      const target = this.timeline.targetAt(event);
      return target && { ...target, selection: null };
    }
    if (this.matrix?.picture.contains(event.target as Node)) return this.matrix.targetAt(event);
    return this.sheet?.picture.contains(event.target as Node) ? targetAt(this.sheet, event) : null;
  }

  private hover(event: MouseEvent | null): void {
    const target = event && this.under(event);
    if (event && target)
      this.tooltip.show(event, target.lines, "panel" in target ? target.panel.name : "");
    else this.tooltip.hide();
    const electrode = target?.electrode ?? null;
    if (electrode !== this.hovered) {
      const name = electrode === null ? null : this.cap.head.electrodes[electrode];
      announce(this.view.model.get("_channel"), "hover", name);
    }
  }

  private panelOf(event: Event): Panel | undefined {
    const key = (event.target as Element).closest(".fumap-map")?.getAttribute("data-key");
    return key && !this.enlarged ? this.scene?.panels[Number(key.slice("map-".length))] : undefined;
  }

  private click(event: MouseEvent): void {
    const panel = this.panelOf(event);
    if (panel) this.enlarge(panel);
    else if (this.enlarged && (event.target as Element).closest("svg"))
      this.select(this.under(event)?.selection ?? null);
  }

  private press(event: KeyboardEvent): void {
    const panel = this.panelOf(event);
    if (panel && (event.key === "Enter" || event.key === " ")) this.enlarge(panel);
    else if (event.key === "Escape" && this.enlarged) this.enlarge(null);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  private enlarge(panel: Panel | null): void {
    const before = this.enlarged && this.scene?.panels.indexOf(this.enlarged);
    const page = { ...this.view.model.get("page") };
    for (const { dim, labels, chosen } of this.scene?.switches ?? []) page[dim] = labels[chosen];
    this.hover(null);
    this.view.commit(panel ? { focus: panel.labels, selection: null } : { page, focus: null });
    this.update();
    const next = panel
      ? this.back
      : this.stage.querySelector<SVGElement>(`[data-key="map-${before}"]`);
    next?.focus({ preventScroll: panel === null });
  }

  private turn(labels: Labels): void {
    const { model } = this.view;
    const focus = model.get("focus");
    this.view.commit({
      page: { ...model.get("page"), ...labels },
      focus: focus && { ...focus, ...labels },
    });
  }

  private select(selection: Selection | null): void {
    const same = JSON.stringify(selection) === JSON.stringify(this.view.model.get("selection"));
    this.view.commit({ selection: same ? null : selection });
  }
}

export default widget<MapState>("fumap-maps", (view) => new Maps(view));
