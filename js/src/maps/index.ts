// FUMap, GroupMeanMap and FUSizeMap: keeps their parts up to date, and says when they are not.
import { Cap } from "../shared/cap";
import { listen, type Settings } from "../shared/settings";
import { Patience, type Status, StatusLine } from "../shared/status";
import { batched, onResize, type View, widget } from "../shared/widget";
import { Gestures } from "./gestures";
import { Frame } from "./header-footer";
import { Stage } from "./plot-area";
import type { MapState } from "./state";
import { answers, Ladder, type Rung } from "./threshold-cache";
import { TimelineView } from "./timeline";

class Maps {
  private readonly stage: Stage;
  private readonly ladder: Ladder;
  private readonly frame: Frame;
  private readonly timeline: TimelineView;
  private readonly gestures: Gestures;
  private readonly status = new StatusLine((event) => this.view.model.send({ event }));
  private readonly patience = new Patience(() => this.view.signal.aborted || this.update());
  private readonly lead = new Patience(() => this.view.signal.aborted || this.update());
  private announced: (Settings & { gesture: number }) | null = null;
  private fault: string | null = null;

  constructor(private view: View<MapState>) {
    const cap = new Cap(view.model.get("_head"));
    this.stage = new Stage(view, cap, (selection) => this.gestures.select(selection));
    this.ladder = new Ladder(view.model);
    this.timeline = new TimelineView(cap);
    this.frame = new Frame(this.stage, {
      settings: () => this.settings,
      back: () => this.gestures.enlarge(null),
      turn: (labels) => this.gestures.turn(labels),
      fix: (value) => view.model.send({ event: "threshold", value }),
      limit: (vlim, link_vlim) => view.model.send({ event: "limits", vlim, link_vlim }),
      fail: (error) => {
        this.fault = `${error}`;
        this.update();
      },
    });
    this.gestures = new Gestures(view, this.stage, this.timeline, {
      update: () => this.update(),
      light: () => this.light(),
      back: this.frame.back,
    });
    view.root.append(
      this.frame.header,
      this.status.element,
      this.stage.element,
      this.frame.footer,
      this.timeline.element,
      this.gestures.tooltip.element,
    );
    view.signal.addEventListener("abort", () => this.frame.switches.stop());
    this.follow();
  }

  /** The slider's own value, until the kernel has caught up with it. */
  private get settings() {
    const display = this.view.model.get("_display");
    return this.announced && this.announced.gesture > display.gesture ? this.announced : display;
  }

  private follow(): void {
    const { model, root, signal, watch } = this.view;
    const update = batched(() => this.update(), signal);
    watch(["_scene", "_timeline", "_matrix", "_matrix_panel", "_display", "_status"], update);
    watch(["focus", "selection", "_ladder"], update);
    const climbed = (rung: Rung, buffers?: ArrayBufferView[]) => {
      this.ladder.add(rung, buffers?.[0]);
      root.dataset.steps = `${this.ladder.length}`;
      if (rung.level === (this.settings.threshold ?? this.settings.p)) update();
    };
    model.on("msg:custom", climbed);
    signal.addEventListener("abort", () => model.off("msg:custom", climbed));
    const resized = () => {
      this.stage.forgetWidth();
      update();
    };
    onResize(root, resized, signal);
    const announced = (settings: Settings & { gesture: number }) => {
      this.announced = settings;
      update();
    };
    listen(model.get("_channel"), "settings", announced, signal);
    update();
  }

  private update(): void {
    try {
      this.draw();
      this.light();
    } catch (error) {
      this.fault = `The maps could not be drawn: ${error}`;
    }
    this.showStatus();
  }

  private draw(): void {
    const { model, root } = this.view;
    this.frame.back.hidden = !model.get("focus");
    const picture = this.ladder.picture(this.settings);
    const scene = this.stage.draw(picture.scene, this.settings);
    root.dataset.steps = `${this.ladder.length}`;
    if (scene) {
      this.fault = null;
      this.frame.show(scene);
      root.dataset.kind = this.stage.enlarged ? "enlarged" : scene.kind;
      root.dataset.p = `${scene.p}`;
      root.dataset.threshold = `${scene.threshold ?? ""}`;
      root.dataset.method = scene.method;
    }
    this.timeline.show(picture.timeline, this.stage.blocks, this.settings.min_size);
  }

  private light(): void {
    if (!this.stage.sheet) return;
    this.stage.light(this.gestures.hovered, this.gestures.pair);
    this.timeline.light(this.gestures.hovered);
  }

  private showStatus(): void {
    const { scene } = this.stage;
    const behind = scene && !answers(scene, this.settings);
    let status: Status | null = this.fault
      ? { state: "error", text: this.fault }
      : this.view.model.get("_status");
    if (this.patience.lasts(Boolean(behind)))
      status ??= { state: "busy", text: "Waiting for the kernel." };
    this.status.show(status, scene !== null);
    this.view.root.classList.toggle("fumap-stale", status !== null);
    // The explorer then dims what only the kernel can redraw.
    this.view.root.classList.toggle("fumap-ahead", this.lead.lasts(this.ladder.isAhead));
  }
}

export default widget<MapState>("fumap-maps", (view) => new Maps(view));
