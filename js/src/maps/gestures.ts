// Pointer and keyboard, turned into traits and into news for the other maps on the page.
import { announce, listen } from "../shared/settings";
import { Tooltip } from "../shared/tooltip";
import type { View } from "../shared/widget";
import type { Labels } from "../shared/wire";
import type { Stage } from "./plot-area";
import type { MapState } from "./state";
import type { TimelineView } from "./timeline";
import type { Panel, Selection } from "./wire";

interface Owner {
  /** Redraw now, so that the keyboard can move to what is new. */
  update(): void;
  light(): void;
  back: HTMLElement;
}

export class Gestures {
  readonly tooltip: Tooltip;
  /** The electrode under the pointer, in this map or another of the same controls. */
  hovered: number | null = null;
  /** The pair whose dot is under the pointer. */
  pair: number[] | null = null;

  constructor(
    private view: View<MapState>,
    private stage: Stage,
    private timeline: TimelineView,
    private owner: Owner,
  ) {
    const { model, root, signal } = view;
    this.tooltip = new Tooltip(root);
    const hovered = (name: string | null) => {
      const electrode = name === null ? -1 : stage.cap.head.electrodes.indexOf(name);
      this.hovered = electrode < 0 ? null : electrode;
      owner.light();
    };
    listen(model.get("_channel"), "hover", hovered, signal);
    const [{ element }, { plot }] = [stage, timeline];
    element.addEventListener("pointermove", (event) => this.hover(event), { signal });
    element.addEventListener("pointerleave", () => this.hover(null), { signal });
    // WebKit sends no pointerleave once a redraw has replaced what was under the pointer.
    const elsewhere = (event: Event) => !event.composedPath().includes(root);
    const left = (event: Event) =>
      !this.tooltip.element.hidden && elsewhere(event) && this.hover(null);
    window.addEventListener("pointerover", left, { signal });
    element.addEventListener("click", (event) => this.click(event), { signal });
    plot.addEventListener("pointerdown", (event) => this.scrub(event), { signal });
    plot.addEventListener("pointermove", (event) => this.scrub(event), { signal });
    plot.addEventListener("pointerleave", () => this.hover(null), { signal });
    root.addEventListener("keydown", (event) => this.press(event), { signal });
  }

  enlarge(panel: Panel | null): void {
    const { enlarged, scene } = this.stage;
    const before = enlarged && scene?.panels.indexOf(enlarged);
    const page = { ...this.view.model.get("page") };
    for (const { dim, labels, chosen } of scene?.switches ?? []) page[dim] = labels[chosen];
    this.hover(null);
    this.view.commit(panel ? { focus: panel.labels, selection: null } : { page, focus: null });
    this.owner.update();
    const next = panel ? this.owner.back : this.stage.mapAt(before);
    next?.focus({ preventScroll: panel === null });
  }

  turn(labels: Labels): void {
    const { model } = this.view;
    const focus = model.get("focus");
    this.view.commit({
      page: { ...model.get("page"), ...labels },
      focus: focus && { ...focus, ...labels },
    });
  }

  select(selection: Selection | null): void {
    const same = JSON.stringify(selection) === JSON.stringify(this.view.model.get("selection"));
    this.view.commit({ selection: same ? null : selection });
  }

  private under(event: MouseEvent) {
    if (!this.timeline.plot.contains(event.target as Node)) return this.stage.targetAt(event);
    const target = this.timeline.targetAt(event);
    return target && { ...target, selection: null };
  }

  private hover(event: MouseEvent | null): void {
    const target = event && this.under(event);
    if (event && target)
      this.tooltip.show(event, target.lines, "panel" in target ? target.panel.name : "");
    else this.tooltip.hide();
    const pair = target && "pair" in target ? target.pair : null;
    if (pair !== this.pair) {
      this.pair = pair;
      this.owner.light();
    }
    const electrode = target?.electrode ?? null;
    if (electrode !== this.hovered) {
      const name = electrode === null ? null : this.stage.cap.head.electrodes[electrode];
      announce(this.view.model.get("_channel"), "hover", name);
    }
  }

  private scrub(event: PointerEvent): void {
    this.hover(event);
    const [target, { blocks }] = [this.timeline.targetAt(event), this.stage];
    if (event.buttons === 1 && target && blocks) this.turn({ block: blocks.labels[target.block] });
  }

  private click(event: MouseEvent): void {
    const panel = this.stage.panelOf(event);
    if (panel) this.enlarge(panel);
    else if (this.stage.enlarged && (event.target as Element).closest("svg")) {
      this.select(this.under(event)?.selection ?? null);
      // The click took the keyboard out of the widget, where Escape would go unheard.
      this.owner.back.focus({ preventScroll: true });
    }
  }

  private press(event: KeyboardEvent): void {
    const panel = this.stage.panelOf(event);
    if (panel && (event.key === "Enter" || event.key === " ")) this.enlarge(panel);
    else if (event.key === "Escape" && this.stage.enlarged) this.enlarge(null);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
}
