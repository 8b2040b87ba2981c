// The cells of a cap as SVG paths, in the head's own frame of radius 1.
import { svg } from "./dom";
import type { Head } from "./wire";

export const ACCENT = "#00a651";
/** These are in pixels. Smaller names could not be read, and the tooltip gives them. */
const [SMALLEST_FONT, LARGEST_FONT] = [5.5, 12];

/** Return the path data of a line through points given as x, y, x, y and so on. */
export function polyline(points: ArrayLike<number>): string {
  return `M${Array.from(points).join(" ")}`;
}

/**
 * Return the unit of line width, in the head's frame, for a head of `radius` pixels. It is one
 * pixel in a small map, and grows more slowly than the head.
 */
export function penWidth(radius: number): number {
  return (radius / 50) ** 0.5 / radius;
}

/** Return the size of electrode names in a head of `radius` pixels, or 0 if they have no room. */
export function nameFontSize({ electrodes }: Head, radius: number): number {
  const spacing = 1 / Math.sqrt(electrodes.length);
  const letters = Math.max(...electrodes.map((name) => name.length));
  const font = Math.min(spacing * radius * Math.min(0.5, 2.2 / letters), LARGEST_FONT);
  return font < SMALLEST_FONT ? 0 : font;
}

/** Return the diagonal hatching that marks missing data. */
export function hatchPattern(id: string, step: number): SVGElement {
  return svg(
    "pattern",
    {
      id,
      width: step,
      height: step,
      patternUnits: "userSpaceOnUse",
      patternTransform: "rotate(45)",
    },
    svg("rect", { width: step, height: step, fill: "#fff" }),
    svg("rect", { width: step / 4, height: step, fill: "#777" }),
  );
}

/** Holds the SVG paths of a cap's cells and borders, which are built once. */
export class Cap {
  readonly cells: string[];
  readonly borders: string[];
  readonly allBorders: string;
  readonly outline: string;
  readonly hull: string;

  constructor(readonly head: Head) {
    this.cells = head.cells.map((cell) => `${polyline(cell)}z`);
    this.borders = Array.from({ length: head.pairs.length / 2 }, (_, k) =>
      polyline(head.borders.slice(4 * k, 4 * k + 4)),
    );
    this.outline = head.outline.map(polyline).join("");
    this.hull = `${polyline(head.hull)}z`;
    this.allBorders = this.borders.join("");
  }

  /** Return the x and y of an electrode. */
  position(electrode: number): [number, number] {
    return [this.head.positions[2 * electrode], this.head.positions[2 * electrode + 1]];
  }

  /** Return the path data of the cells of these electrodes. */
  cellsPath(electrodes: Iterable<number>): string {
    return Array.from(electrodes, (electrode) => this.cells[electrode]).join("");
  }

  /** Return the electrodes that pass `test`. */
  electrodesWhere(test: (electrode: number) => boolean): number[] {
    return [...this.cells.keys()].filter(test);
  }

  /** Return the path data of the borders between cells that are in different groups. */
  bordersBetween(group: (electrode: number) => unknown): string {
    const { pairs } = this.head;
    return this.borders.filter((_, k) => group(pairs[2 * k]) !== group(pairs[2 * k + 1])).join("");
  }

  /** Return the electrode whose cell holds the point, or null. */
  electrodeAt(x: number, y: number): number | null {
    const found = this.head.cells.findIndex((cell) => {
      let inside = false;
      for (let k = 0; k < cell.length; k += 2) {
        const [x1, y1, x2, y2] = [0, 1, 2, 3].map((step) => cell[(k + step) % cell.length]);
        if (y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)) inside = !inside;
      }
      return inside;
    });
    return found < 0 ? null : found;
  }
}
