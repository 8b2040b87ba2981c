// The area that holds a grid of maps, or one enlarged map with its matrix and tables.
import type { Cap } from "../shared/cap";
import { html, replaceKeepingFocus } from "../shared/dom";
import type { Settings } from "../shared/settings";
import { sendIfConnected, type View } from "../shared/widget";
import { drawEnlarged } from "./enlarged";
import { drawGrid, highlight, type MapGrid } from "./grid";
import type { MatrixView } from "./matrix";
import { hitTest } from "./pointer";
import { ProfileView } from "./profile";
import { fitScales, type Scales } from "./scales";
import type { MapState } from "./state";
import { highlightTables } from "./unit-tables";
import { findFocusedPanel, selectedGroups } from "./visible";
import {
  type PackedScene,
  type Panel,
  type Scene,
  type Selection,
  settingsOnView,
  unpackScene,
} from "./wire";

/** From this width on, coherence against distance stands beside the maps and not under them. */
const SIDE_BY_SIDE_WIDTH = 820;

/** Draws a scene when its inputs change, and finds and highlights what is in it. */
export class PlotArea {
  readonly element = html("div", { class: "fumap-plot-area" });
  scene: Scene | null = null;
  grid: MapGrid | null = null;
  profile: ProfileView | null = null;
  matrix: MatrixView | null = null;
  enlarged: Panel | undefined;
  /** The width is measured only on a resize, since measuring lays out the whole page. */
  width = 0;
  private rootWidth = 0;
  private scalesKey = "";
  private widenedKey = "{}";
  /** The electrodes that are selected, and the selection and map in which they were looked up. */
  private selected: { groups: number[][]; selection?: Selection | null; panel?: Panel } = {
    groups: [],
  };
  private packed: PackedScene | null = null;
  private lastInputs: unknown[] = [];

  constructor(
    private view: View<MapState>,
    readonly cap: Cap,
    private select: (selection: Selection) => void,
  ) {}

  /** Return the maps on view. */
  get panels(): Panel[] {
    return this.enlarged ? [this.enlarged] : (this.scene?.panels ?? []);
  }

  /** Return the switch that is a slider over many blocks, if there is one. */
  get blocks() {
    return this.scene?.switches.find((options) => options.slider);
  }

  /** Make the next draw measure the width again. */
  resetWidth(): void {
    [this.rootWidth, this.width] = [0, 0];
  }

  /** Draw the scene and return it, or return null if nothing had to be drawn. */
  draw(
    packed: PackedScene | null,
    settings: Settings & { gesture: number; highlighted?: string[] },
  ): Scene | null {
    const { model, root } = this.view;
    const focus = model.get("focus");
    this.rootWidth ||= root.clientWidth;
    // A new method, p or φ comes as a new scene.
    const { method, p, threshold, gesture, highlighted, ...displaySettings } = settings;
    const inputs = [
      packed,
      focus,
      model.get("_array_id"),
      model.get("_matrix"),
      model.get("_matrix_panel"),
      JSON.stringify(displaySettings),
      this.rootWidth,
    ];
    if (!packed || !this.rootWidth || inputs.every((input, k) => input === this.lastInputs[k]))
      return null;
    this.lastInputs = inputs;
    const isNew = packed !== this.packed;
    if (isNew || !this.scene) this.scene = unpackScene(packed, this.cap.cells.length);
    this.packed = packed;
    const enlarged: Panel | undefined =
      this.scene.panels[findFocusedPanel(this.scene.panels, focus)];
    // After a switch, the old map stays until the new one comes, so the grid does not flash by.
    if (focus && !enlarged && this.enlarged && !isNew) return null;
    this.render(this.scene, enlarged, settingsOnView(this.scene, settings));
    return this.scene;
  }

  /**
   * Highlight the selection, and the electrode or pair under the pointer. In a scene that `isAhead`
   * of the kernel, the FUs have other numbers, so the selected electrodes stay as they were.
   */
  highlight(hovered: number | null, pair: number[] | null, isAhead: boolean): void {
    if (!this.grid) return;
    const { model } = this.view;
    const names = this.cap.head.electrodes;
    const [selection, panel] = [model.get("selection"), this.enlarged];
    if (!isAhead || !panel || selection !== this.selected.selection) {
      this.selected = {
        groups: panel ? selectedGroups(panel, selection, names) : [],
        selection,
        panel,
      };
    }
    const { groups } = this.selected;
    const hasNumbers = this.selected.panel === panel || selection?.electrode !== undefined;
    const selectedElsewhere = model.get("_display").highlighted.map((name) => names.indexOf(name));
    highlight(
      this.grid,
      groups.length ? groups.flat() : selectedElsewhere.filter((k) => k >= 0),
      pair ?? (hovered === null ? [] : [hovered]),
    );
    this.profile?.highlight(pair, hovered);
    this.matrix?.highlight(hasNumbers ? groups : [], selection?.electrode !== undefined, hovered);
    if (panel?.type === "units")
      highlightTables(this.element, hasNumbers ? selection : null, panel.numbers[groups[0]?.[0]]);
  }

  /** Return what lies under the pointer in the profile, the matrix or the maps. */
  hitTest(event: MouseEvent) {
    if (this.profile?.picture.contains(event.target as Node)) return this.profile.hitTest(event);
    if (this.matrix?.picture.contains(event.target as Node)) return this.matrix.hitTest(event);
    return this.grid?.picture.contains(event.target as Node) ? hitTest(this.grid, event) : null;
  }

  /** Return the map of the grid on which an event happened. */
  findPanel(event: Event): Panel | undefined {
    const key = (event.target as Element).closest(".fumap-map")?.getAttribute("data-key");
    return key && !this.enlarged ? this.scene?.panels[Number(key.slice("map-".length))] : undefined;
  }

  /** Return the element of the map at this position in the grid. */
  mapElement(position: number | undefined): SVGElement | null {
    return this.element.querySelector<SVGElement>(`[data-key="map-${position}"]`);
  }

  /**
   * Fit the colour scales. Turning to other blocks or subjects only widens them, or a change of
   * colour would look like a change of values.
   */
  private updateScales(scene: Scene, settings: Settings): Scales {
    const { kind, method, p, threshold, panels } = scene;
    const { min_size, link_threshold, lagged, link_measure, vlim, link_vlim } = settings;
    const displaySettings = [min_size, link_threshold, lagged, link_measure, vlim, link_vlim];
    const maps = [
      this.view.model.get("_array_id"),
      [...new Set(panels.map((one) => one.labels.band))],
    ];
    const key = JSON.stringify([maps, kind, method, p, threshold, displaySettings]);
    const pageTurned = key === this.scalesKey && !scene.traits.oneMap;
    this.scalesKey = key;
    const own = fitScales(scene, settings);
    const scales = pageTurned ? fitScales(scene, settings, this.grid?.style.scales) : own;
    // The kernel needs these ends for code that gives the same colours.
    const ends = (name: keyof Scales) => {
      const [wide, fitted] = [scales[name], own[name]];
      const differs = wide && (wide.low !== fitted?.low || wide.high !== fitted.high);
      return differs ? [wide.low, wide.high] : undefined;
    };
    const widened = { vlim: ends("main"), link_vlim: ends("links") };
    if (JSON.stringify(widened) !== this.widenedKey) {
      this.widenedKey = JSON.stringify(widened);
      sendIfConnected(this.view.model, { event: "widened", ...widened });
    }
    return scales;
  }

  private render(scene: Scene, enlarged: Panel | undefined, settings: Settings): void {
    const { model, root } = this.view;
    const reusable =
      !this.enlarged && !this.profile && this.grid?.placed[0].panel.type === scene.panels[0].type;
    if (Boolean(enlarged) !== Boolean(this.enlarged)) this.width = 0;
    this.enlarged = enlarged;
    this.element.classList.toggle("fumap-enlarged", Boolean(enlarged));
    this.width ||= this.element.clientWidth;
    const { cap, width } = this;
    const style = { cap, scales: this.updateScales(scene, settings), settings };
    this.matrix = this.profile = null;
    this.element.classList.toggle("fumap-with-profile", Boolean(scene.profile) && !enlarged);
    if (enlarged) {
      // In the explorer, the charts must fit below it.
      const notices = Number.parseFloat(getComputedStyle(root).getPropertyValue("--notices")) || 0;
      const available = Math.max(innerHeight - 495, 305) - notices;
      const height = root.closest(".fumap-explorer") ? available : 440;
      const hasMatrix = scene.panels[model.get("_matrix_panel")] === enlarged;
      const values = hasMatrix ? model.get("_matrix") : null;
      const result = drawEnlarged(enlarged, values, { width, height }, style, this.select);
      [this.grid, this.matrix] = [result.grid, result.matrix];
      replaceKeepingFocus(this.element, ...result.parts);
    } else if (scene.profile) {
      const beside = width >= SIDE_BY_SIDE_WIDTH;
      const profileWidth = Math.floor(beside ? 0.34 * width : Math.min(width, 520));
      this.grid = drawGrid(scene, beside ? width - profileWidth - 12 : width, style);
      const height = beside ? Math.max(Number(this.grid.picture.getAttribute("height")), 240) : 220;
      this.profile = new ProfileView(
        scene.profile,
        cap.head.electrodes,
        settings,
        profileWidth,
        height,
      );
      replaceKeepingFocus(this.element, this.grid.picture, this.profile.picture);
    } else {
      // A whole row must fit into the area that explorer.css gives the maps.
      const maxRowHeight = root.closest(".fumap-explorer")
        ? Math.max(innerHeight - 348, 300)
        : undefined;
      this.grid = drawGrid(scene, width, { ...style, maxRowHeight }, reusable ? this.grid : null);
      if (!this.grid.picture.parentNode) replaceKeepingFocus(this.element, this.grid.picture);
    }
  }
}
