// Electrode names in a head of radius 1, and places for circles that leave them free.
// fumap_widgets/figures/names.py does the same.
import type { Cap } from "../shared/cap";
import type { Settings } from "../shared/settings";
import { shownUnits } from "./visible";
import type { Panel, Unit } from "./wire";

/** Of a letter, in heights of the type. */
const [HALF_WIDTH, HALF_HEIGHT] = [0.31, 0.42];
/** In pixels. Smaller names could not be read, and the pointer tells them. */
const [SMALLEST_FONT, LARGEST_FONT] = [5.5, 12];
const TRIES = 600;

export class Names {
  /** In pixels: the type, 0 if there is no room, and the radius of a circle between names. */
  readonly font: number;
  readonly badge: number;
  private readonly step: number;

  constructor(
    private cap: Cap,
    private radius: number,
  ) {
    const { electrodes } = cap.head;
    this.step = 1 / Math.sqrt(electrodes.length);
    const letters = Math.max(...electrodes.map((name) => name.length));
    const font = Math.min(this.step * radius * Math.min(0.5, 2.2 / letters), LARGEST_FONT);
    this.font = font < SMALLEST_FONT ? 0 : font;
    this.badge = this.font ? Math.min(0.42 * this.step * radius, 10) : 8;
  }

  clearing(panel: Panel, settings: Settings): Panel {
    if (panel.type !== "units") return panel;
    const units = [...panel.units];
    for (const unit of this.moved(shownUnits(panel, settings))) units[unit.number - 1] = unit;
    return { ...panel, units };
  }

  /** Each unit at the nearest place where its circle covers no name and no earlier circle. */
  private moved(units: Unit[]): Unit[] {
    const [reach, font] = [this.badge / this.radius, this.font / this.radius];
    const done: Unit[] = [];
    const room = (x: number, y: number) => {
      let least = reach;
      for (const [k, name] of font ? this.cap.head.electrodes.entries() : []) {
        const [px, py] = this.cap.position(k);
        const across = Math.max(Math.abs(x - px) - HALF_WIDTH * font * name.length, 0);
        const down = Math.max(Math.abs(y - py) - HALF_HEIGHT * font, 0);
        least = Math.min(least, Math.hypot(across, down));
      }
      return Math.min(least, ...done.map((other) => Math.hypot(x - other.x, y - other.y) - reach));
    };
    for (const unit of units) {
      let [best, most] = [unit, Number.NEGATIVE_INFINITY];
      // A sunflower's spiral covers the disc evenly, from the middle outwards.
      for (let k = 0; k < TRIES && most < reach; k++) {
        const [far, turn] = [1.6 * this.step * Math.sqrt(k / TRIES), 2.39996 * k];
        const [x, y] = [unit.x + far * Math.cos(turn), unit.y - far * Math.sin(turn)];
        const free = room(x, y);
        if (free > most) [best, most] = [{ ...unit, x, y }, free];
      }
      done.push(best);
    }
    return done;
  }
}
