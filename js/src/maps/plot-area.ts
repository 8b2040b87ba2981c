// The picture itself: a grid of maps, or one enlarged with its matrix and tables.
import type { Cap } from "../shared/cap";
import { html, refill } from "../shared/dom";
import type { Settings } from "../shared/settings";
import type { View } from "../shared/widget";
import { drawEnlarged } from "./enlarged";
import { drawSheet, light, type Sheet } from "./grid";
import type { MatrixView } from "./matrix";
import { targetAt } from "./pointer";
import { ProfileView } from "./profile";
import { type Scales, scalesOf } from "./scales";
import type { MapState } from "./state";
import { lightTables } from "./unit-tables";
import { focusedIn, selectedGroups } from "./visible";
import { type PackedScene, type Panel, type Scene, type Selection, unpack } from "./wire";

/** From this width on, coherence against distance stands beside the maps and not under them. */
const ROOMY = 820;
/** Their switches choose another map, and not another page of the same maps. */
const ONE_MAP = ["methods", "thresholds", "graph", "physics"];

export class Stage {
  readonly element = html("div", { class: "fumap-stage" });
  scene: Scene | null = null;
  sheet: Sheet | null = null;
  profile: ProfileView | null = null;
  enlarged: Panel | undefined;
  /** Measured only on a resize, since asking lays out the whole page. */
  width = 0;
  private rootWidth = 0;
  private fittedFor = "";
  private packed: PackedScene | null = null;
  private matrix: MatrixView | null = null;
  private drawn: unknown[] = [];

  constructor(
    private view: View<MapState>,
    readonly cap: Cap,
    private select: (selection: Selection) => void,
  ) {}

  get panels(): Panel[] {
    return this.enlarged ? [this.enlarged] : (this.scene?.panels ?? []);
  }

  /** The switch that is a slider over many blocks, if there is one. */
  get blocks() {
    return this.scene?.switches.find((options) => options.slider);
  }

  forgetWidth(): void {
    [this.rootWidth, this.width] = [0, 0];
  }

  /** Return the scene if anything had to be drawn. */
  draw(
    packed: PackedScene | null,
    settings: Settings & { gesture: number; lit?: string[] },
  ): Scene | null {
    const { model, root } = this.view;
    const focus = model.get("focus");
    this.rootWidth ||= root.clientWidth;
    // A new method, p or φ comes as a new scene.
    const { method, p, threshold, gesture, lit, ...drawing } = settings;
    const inputs = [
      packed,
      focus,
      model.get("_matrix"),
      model.get("_matrix_panel"),
      JSON.stringify(drawing),
      this.rootWidth,
    ];
    if (!packed || !this.rootWidth || inputs.every((input, k) => input === this.drawn[k]))
      return null;
    this.drawn = inputs;
    const fresh = packed !== this.packed;
    if (fresh || !this.scene) this.scene = unpack(packed, this.cap.cells.length);
    this.packed = packed;
    const enlarged: Panel | undefined = this.scene.panels[focusedIn(this.scene.panels, focus)];
    // After a switch, the old map stays until the new one comes, so the grid does not flash by.
    if (focus && !enlarged && this.enlarged && !fresh) return null;
    this.paint(this.scene, enlarged, settings);
    return this.scene;
  }

  light(hovered: number | null, pair: number[] | null): void {
    if (!this.sheet) return;
    const { model } = this.view;
    const names = this.cap.head.electrodes;
    const [selection, panel] = [model.get("selection"), this.enlarged];
    const groups = panel ? selectedGroups(panel, selection, names) : [];
    const elsewhere = model.get("_display").lit.map((name) => names.indexOf(name));
    light(
      this.sheet,
      groups.length ? groups.flat() : elsewhere.filter((k) => k >= 0),
      pair ?? (hovered === null ? [] : [hovered]),
    );
    this.profile?.light(pair, hovered);
    this.matrix?.light(groups, selection?.electrode !== undefined, hovered);
    if (panel?.type === "units")
      lightTables(this.element, selection, panel.numbers[groups[0]?.[0]]);
  }

  targetAt(event: MouseEvent) {
    if (this.profile?.picture.contains(event.target as Node)) return this.profile.targetAt(event);
    if (this.matrix?.picture.contains(event.target as Node)) return this.matrix.targetAt(event);
    return this.sheet?.picture.contains(event.target as Node) ? targetAt(this.sheet, event) : null;
  }

  /** The map of the grid on which an event happened. */
  panelOf(event: Event): Panel | undefined {
    const key = (event.target as Element).closest(".fumap-map")?.getAttribute("data-key");
    return key && !this.enlarged ? this.scene?.panels[Number(key.slice("map-".length))] : undefined;
  }

  mapAt(position: number | undefined): SVGElement | null {
    return this.element.querySelector<SVGElement>(`[data-key="map-${position}"]`);
  }

  /** Turning a page only widens the scales, or a change of colour would pass for one of values. */
  private fit(scene: Scene, settings: Settings): Scales {
    const { kind, method, p, threshold, rows, switches } = scene;
    const { min_size, link_threshold, lagged, link_measure, vlim, link_vlim } = settings;
    const drawing = [min_size, link_threshold, lagged, link_measure, vlim, link_vlim];
    const key = JSON.stringify([kind, method, p, threshold, rows, drawing]);
    const turned = key === this.fittedFor && switches.length > 0 && !ONE_MAP.includes(kind);
    this.fittedFor = key;
    return scalesOf(scene, settings, turned ? this.sheet?.style.scales : undefined);
  }

  private paint(scene: Scene, enlarged: Panel | undefined, settings: Settings): void {
    const { model, root } = this.view;
    const reusable =
      !this.enlarged && !this.profile && this.sheet?.placed[0].panel.type === scene.panels[0].type;
    if (Boolean(enlarged) !== Boolean(this.enlarged)) this.width = 0;
    this.enlarged = enlarged;
    this.element.classList.toggle("fumap-enlarged", Boolean(enlarged));
    this.width ||= this.element.clientWidth;
    const { cap, width } = this;
    const style = { cap, scales: this.fit(scene, settings), settings };
    this.matrix = this.profile = null;
    this.element.classList.toggle("fumap-with-profile", Boolean(scene.profile) && !enlarged);
    if (enlarged) {
      // In the explorer, the charts must fit below it.
      const notices = Number.parseFloat(getComputedStyle(root).getPropertyValue("--notices")) || 0;
      const room = Math.max(innerHeight - 495, 305) - notices;
      const height = root.closest(".fumap-explorer") ? room : 440;
      const own = scene.panels[model.get("_matrix_panel")] === enlarged;
      const values = own ? model.get("_matrix") : null;
      const drawn = drawEnlarged(enlarged, values, { width, height }, style, this.select);
      [this.sheet, this.matrix] = [drawn.sheet, drawn.matrix];
      refill(this.element, ...drawn.parts);
    } else if (scene.profile) {
      const beside = width >= ROOMY;
      const own = Math.floor(beside ? 0.34 * width : Math.min(width, 520));
      this.sheet = drawSheet(scene, beside ? width - own - 12 : width, style);
      const height = beside
        ? Math.max(Number(this.sheet.picture.getAttribute("height")), 240)
        : 220;
      this.profile = new ProfileView(scene.profile, cap.head.electrodes, settings, own, height);
      refill(this.element, this.sheet.picture, this.profile.picture);
    } else {
      this.sheet = drawSheet(scene, width, style, reusable ? this.sheet : null);
      if (!this.sheet.picture.parentNode) refill(this.element, this.sheet.picture);
    }
  }
}
