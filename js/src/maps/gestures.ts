// Pointer and keyboard events, turned into traits and into messages for the other maps on the page.
import { broadcast, listen } from "../shared/settings";
import { Tooltip } from "../shared/tooltip";
import type { View } from "../shared/widget";
import type { Labels } from "../shared/wire";
import type { PlotArea } from "./plot-area";
import type { MapState } from "./state";
import type { TimelineView } from "./timeline";
import type { Panel, Selection } from "./wire";

/** Lists what the gestures ask of the widget. */
interface Callbacks {
  /** Redraw now, so that the focus can move to a new element. */
  update(): void;
  highlight(): void;
  backButton: HTMLElement;
}

/** Handles hovering, clicking and keys on the maps and the timeline. */
export class Gestures {
  readonly tooltip: Tooltip;
  /** The electrode under the pointer, in this map or another of the same controls. */
  hovered: number | null = null;
  /** The pair whose dot is under the pointer. */
  pair: number[] | null = null;

  constructor(
    private view: View<MapState>,
    private plotArea: PlotArea,
    private timeline: TimelineView,
    private callbacks: Callbacks,
  ) {
    const { model, root, signal } = view;
    this.tooltip = new Tooltip(root);
    const onBroadcastHover = (name: string | null) => {
      const electrode = name === null ? -1 : plotArea.cap.head.electrodes.indexOf(name);
      this.hovered = electrode < 0 ? null : electrode;
      callbacks.highlight();
    };
    listen(model.get("_channel"), "hover", onBroadcastHover, signal);
    const [{ element }, { plot }] = [plotArea, timeline];
    element.addEventListener("pointermove", (event) => this.onHoverMove(event), { signal });
    element.addEventListener("pointerleave", () => this.onHoverMove(null), { signal });
    // WebKit sends no pointerleave once a redraw has replaced what was under the pointer.
    const isOutside = (event: Event) => !event.composedPath().includes(root);
    const onPointerOver = (event: Event) =>
      this.tooltip.hasPointer && isOutside(event) && this.onHoverMove(null);
    window.addEventListener("pointerover", onPointerOver, { signal });
    element.addEventListener("click", (event) => this.onClick(event), { signal });
    plot.addEventListener("pointerdown", (event) => this.onTimelinePointer(event), { signal });
    plot.addEventListener("pointermove", (event) => this.onTimelinePointer(event), { signal });
    plot.addEventListener("pointerleave", () => this.onHoverMove(null), { signal });
    root.addEventListener("keydown", (event) => this.onKeyDown(event), { signal });
  }

  /** Enlarge a map, or go back to the grid if `panel` is null. */
  enlarge(panel: Panel | null): void {
    const { enlarged, scene } = this.plotArea;
    const previousIndex = enlarged && scene?.panels.indexOf(enlarged);
    const page = { ...this.view.model.get("page") };
    for (const { dim, labels, chosen } of scene?.switches ?? []) page[dim] = labels[chosen];
    this.onHoverMove(null);
    this.view.commit(panel ? { focus: panel.labels, selection: null } : { page, focus: null });
    this.callbacks.update();
    const next = panel ? this.callbacks.backButton : this.plotArea.mapElement(previousIndex);
    next?.focus({ preventScroll: panel === null });
  }

  /** Show other labels of the dims that have a switch. */
  turnPage(labels: Labels): void {
    const { model } = this.view;
    const focus = model.get("focus");
    this.view.commit({
      page: { ...model.get("page"), ...labels },
      focus: focus && { ...focus, ...labels },
    });
  }

  /** Select an electrode, unit or link, or clear the selection if it is the same again. */
  select(selection: Selection | null): void {
    const same = JSON.stringify(selection) === JSON.stringify(this.view.model.get("selection"));
    this.view.commit({ selection: same ? null : selection });
  }

  /** Bring the tooltip and the highlight up to date for a pointer that has not moved. */
  refreshHover(): void {
    if (!this.tooltip.hasPointer) return;
    this.tooltip.refresh();
    if (!this.tooltip.hasPointer) this.onHoverMove(null);
  }

  private findTarget(event: MouseEvent) {
    if (!this.timeline.plot.contains(event.target as Node)) return this.plotArea.hitTest(event);
    const target = this.timeline.hitTest(event);
    return target && { ...target, selection: null };
  }

  private onHoverMove(event: MouseEvent | null): void {
    const target = event && this.findTarget(event);
    const mapName = target && "panel" in target ? target.panel.name : "";
    if (event) this.tooltip.show(event, target?.lines ?? [], mapName);
    else this.tooltip.hide();
    const pair = target && "pair" in target ? target.pair : null;
    if (pair !== this.pair) {
      this.pair = pair;
      this.callbacks.highlight();
    }
    const electrode = target?.electrode ?? null;
    if (electrode !== this.hovered) {
      const name = electrode === null ? null : this.plotArea.cap.head.electrodes[electrode];
      broadcast(this.view.model.get("_channel"), "hover", name);
    }
  }

  private onTimelinePointer(event: PointerEvent): void {
    this.onHoverMove(event);
    const [target, { blocks }] = [this.timeline.hitTest(event), this.plotArea];
    if (event.buttons === 1 && target && blocks)
      this.turnPage({ block: blocks.labels[target.block] });
  }

  private onClick(event: MouseEvent): void {
    const panel = this.plotArea.findPanel(event);
    if (panel) this.enlarge(panel);
    else if (this.plotArea.enlarged && (event.target as Element).closest("svg")) {
      this.select(this.findTarget(event)?.selection ?? null);
      // The click moved the focus out of the widget, where Escape would not reach it.
      this.callbacks.backButton.focus({ preventScroll: true });
    }
  }

  private onKeyDown(event: KeyboardEvent): void {
    const panel = this.plotArea.findPanel(event);
    if (panel && (event.key === "Enter" || event.key === " ")) this.enlarge(panel);
    else if (event.key === "Escape" && this.plotArea.enlarged) this.enlarge(null);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
}
