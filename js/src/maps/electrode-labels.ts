// Electrode names in a head of radius 1, and places for the FUs' centres that leave them free. The
// class for electrode names in fumap_widgets/figures/heads.py does the same.
import { type Cap, nameFontSize } from "../shared/cap";
import type { Settings } from "../shared/settings";
import { visibleUnits } from "./visible";
import type { Panel, Unit } from "./wire";

/** These are half the width and height of a letter, relative to the font size. */
const [HALF_WIDTH, HALF_HEIGHT] = [0.31, 0.42];
const TRIES = 600;

/** Sizes the electrode names of an enlarged map, and keeps the FUs' centres off them. */
export class ElectrodeLabels {
  /** The font size in pixels, or 0 if there is no room for names. */
  readonly font: number;
  /** The radius in pixels of the circle at an FU's centre, which fits between the names. */
  readonly centreRadius: number;
  private readonly spacing: number;

  constructor(
    private cap: Cap,
    private radius: number,
  ) {
    this.spacing = 1 / Math.sqrt(cap.head.electrodes.length);
    this.font = nameFontSize(cap.head, radius);
    this.centreRadius = this.font ? Math.min(0.42 * this.spacing * radius, 10) : 8;
  }

  /** Return the panel with the centres of its visible FUs moved off the names. */
  avoidLabels(panel: Panel, settings: Settings): Panel {
    if (panel.type !== "units") return panel;
    const units = [...panel.units];
    for (const unit of this.moveCentres(visibleUnits(panel, settings)))
      units[unit.number - 1] = unit;
    return { ...panel, units };
  }

  /** Move each centre to the nearest place where it covers no name and no earlier centre. */
  private moveCentres(units: Unit[]): Unit[] {
    const [needed, font] = [this.centreRadius / this.radius, this.font / this.radius];
    const placed: Unit[] = [];
    const clearanceAt = (x: number, y: number) => {
      let smallest = needed;
      for (const [k, name] of font ? this.cap.head.electrodes.entries() : []) {
        const [px, py] = this.cap.position(k);
        const dx = Math.max(Math.abs(x - px) - HALF_WIDTH * font * name.length, 0);
        const dy = Math.max(Math.abs(y - py) - HALF_HEIGHT * font, 0);
        smallest = Math.min(smallest, Math.hypot(dx, dy));
      }
      return Math.min(
        smallest,
        ...placed.map((other) => Math.hypot(x - other.x, y - other.y) - needed),
      );
    };
    for (const unit of units) {
      let [best, bestClearance] = [unit, Number.NEGATIVE_INFINITY];
      // A golden-angle spiral covers the disc evenly, from the middle outwards.
      for (let k = 0; k < TRIES && bestClearance < needed; k++) {
        const [distance, angle] = [1.6 * this.spacing * Math.sqrt(k / TRIES), 2.39996 * k];
        const [x, y] = [unit.x + distance * Math.cos(angle), unit.y - distance * Math.sin(angle)];
        const clearance = clearanceAt(x, y);
        if (clearance > bestClearance) [best, bestClearance] = [{ ...unit, x, y }, clearance];
      }
      placed.push(best);
    }
    return placed;
  }
}
