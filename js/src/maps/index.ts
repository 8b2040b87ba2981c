// The view of FUMap, GroupMeanMap and FUSizeMap. It keeps its parts up to date, and says when they
// are not.
import { Cap } from "../shared/cap";
import { listen, type Settings } from "../shared/settings";
import { DelayedFlag, type Status, StatusLine } from "../shared/status";
import { batched, onResize, type View, widget } from "../shared/widget";
import { Gestures } from "./gestures";
import { HeaderFooter } from "./header-footer";
import { PlotArea } from "./plot-area";
import type { MapState } from "./state";
import { matchesSettings, type SceneDelta, ThresholdCache } from "./threshold-cache";
import { TimelineView } from "./timeline";

class MapsView {
  private readonly plotArea: PlotArea;
  private readonly cache: ThresholdCache;
  private readonly headerFooter: HeaderFooter;
  private readonly timeline: TimelineView;
  private readonly gestures: Gestures;
  private readonly status = new StatusLine((event) => this.view.model.send({ event }));
  private readonly kernelIsSlow = new DelayedFlag(() => this.view.signal.aborted || this.update());
  private readonly cacheIsAhead = new DelayedFlag(() => this.view.signal.aborted || this.update());
  private readonly sceneIsLate = new DelayedFlag(() => this.view.signal.aborted || this.update());
  private controlSettings: (Settings & { gesture: number }) | null = null;
  private errorText: string | null = null;

  constructor(private view: View<MapState>) {
    const cap = new Cap(view.model.get("_head"));
    this.plotArea = new PlotArea(view, cap, (selection) => this.gestures.select(selection));
    this.cache = new ThresholdCache(view.model);
    this.timeline = new TimelineView(cap);
    this.headerFooter = new HeaderFooter(this.plotArea, {
      settings: () => this.settings,
      showGrid: () => this.gestures.enlarge(null),
      turnPage: (labels) => this.gestures.turnPage(labels),
      setThreshold: (value) => view.model.send({ event: "threshold", value }),
      setLimits: (vlim, link_vlim) => view.model.send({ event: "limits", vlim, link_vlim }),
      showError: (error) => {
        this.errorText = `${error}`;
        this.update();
      },
    });
    this.gestures = new Gestures(view, this.plotArea, this.timeline, {
      update: () => this.update(),
      highlight: () => this.highlight(),
      backButton: this.headerFooter.backButton,
    });
    view.root.append(
      this.headerFooter.header,
      this.status.element,
      this.plotArea.element,
      this.headerFooter.footer,
      this.timeline.element,
      this.gestures.tooltip.element,
    );
    view.signal.addEventListener("abort", () => this.headerFooter.switches.stop());
    this.subscribe();
  }

  /**
   * Return the newest settings: those of the controls, until the kernel has caught up with them.
   */
  private get settings() {
    const display = this.view.model.get("_display");
    return this.controlSettings && this.controlSettings.gesture > display.gesture
      ? this.controlSettings
      : display;
  }

  /** Redraw whenever a trait, a scene delta, the width or the controls change. */
  private subscribe(): void {
    const { model, root, signal, watch } = this.view;
    const update = batched(() => this.update(), signal);
    watch(["_scene", "_timeline", "_matrix", "_matrix_panel", "_display", "_status"], update);
    watch(["focus", "selection", "_cache_id", "_array_id"], update);
    const onDelta = (delta: SceneDelta, buffers?: ArrayBufferView[]) => {
      this.cache.add(delta, buffers?.[0]);
      root.dataset.steps = `${this.cache.length}`;
      if (delta.level === (this.settings.threshold ?? this.settings.p)) update();
    };
    model.on("msg:custom", onDelta);
    signal.addEventListener("abort", () => model.off("msg:custom", onDelta));
    const onWidthChange = () => {
      this.plotArea.resetWidth();
      update();
    };
    onResize(root, onWidthChange, signal);
    const onSettings = (settings: Settings & { gesture: number }) => {
      this.controlSettings = settings;
      update();
    };
    listen(model.get("_channel"), "settings", onSettings, signal);
    update();
  }

  private update(): void {
    try {
      this.draw();
      this.highlight();
    } catch (error) {
      this.errorText = `The maps could not be drawn: ${error}`;
    }
    this.showStatus();
    this.gestures.refreshHover();
  }

  private draw(): void {
    const { model, root } = this.view;
    this.headerFooter.backButton.hidden = !model.get("focus");
    const packed = this.cache.lookUp(this.settings);
    const scene = this.plotArea.draw(packed.scene, this.settings);
    root.dataset.steps = `${this.cache.length}`;
    if (scene) {
      this.errorText = null;
      this.headerFooter.show(scene);
      root.dataset.kind = this.plotArea.enlarged ? "enlarged" : scene.kind;
      root.toggleAttribute("data-group-map", scene.traits.groupMap && !this.plotArea.enlarged);
      root.dataset.p = `${scene.p}`;
      root.dataset.threshold = `${scene.threshold ?? ""}`;
      root.dataset.method = scene.method;
    }
    this.timeline.show(packed.timeline, this.plotArea.blocks, this.settings.min_size);
  }

  private highlight(): void {
    if (!this.plotArea.grid) return;
    this.plotArea.highlight(this.gestures.hovered, this.gestures.pair, this.cache.isAhead);
    this.timeline.highlight(this.gestures.hovered);
  }

  private showStatus(): void {
    const scene = this.view.model.get("_scene") && this.plotArea.scene;
    const isStale = scene && !matchesSettings(scene, this.settings);
    let status: Status | null = this.errorText
      ? { state: "error", text: this.errorText }
      : this.view.model.get("_status");
    if (this.kernelIsSlow.update(Boolean(isStale)))
      status ??= { state: "busy", text: "Waiting for the kernel." };
    // The kernel may be too busy with the first scene to say so.
    if (this.sceneIsLate.update(!this.view.model.get("_scene")))
      status ??= { state: "busy", text: "Computing." };
    this.status.show(status, scene !== null);
    this.view.root.classList.toggle("fumap-empty", scene === null);
    this.view.root.classList.toggle("fumap-stale", status !== null);
    // The explorer then dims what only the kernel can redraw.
    this.view.root.classList.toggle("fumap-ahead", this.cacheIsAhead.update(this.cache.isAhead));
  }
}

export default widget<MapState>("fumap-maps", (view) => new MapsView(view));
