// Decodes what fumap_widgets/tpc/wire.py sends. Heads have radius 1, and y runs down.
import type { Status } from "../shared/status";

/** Holds curves as int16 multiples of `step`. `high` is null if each column is one sample. */
export interface PackedCurves {
  times: ArrayBufferView;
  step: number;
  low: ArrayBufferView;
  high: ArrayBufferView | null;
}

/** Holds the position of a tile. `electrode` is -1 on an empty tile. */
export interface Tile {
  row: number;
  electrode: number;
  x: number;
  y: number;
}

/** Holds the data that no setting changes. */
export interface Frame {
  electrodes: string[];
  tiles: Tile[];
  tileSize: [number, number];
  outline: number[][];
  box: [number, number, number, number];
  topography: {
    pixels: number;
    hull: number[];
    points: number[];
    outline: number[][];
    colours: string[];
  };
  conditions: {
    name: string;
    description: string;
    unusableReasons: string[];
    power: PackedCurves;
  }[];
  first: number;
  last: number;
  sfreq: number;
  unit: string;
  timeUnit: [string, number];
  powerLimit: number;
  fullLimit: number;
  bins: number;
  palette: Record<"head" | "outside" | "edge" | "ink" | "brush", string>;
  greys: string[];
  colours: string[];
  traceColours: string[];
  caption: string;
}

/** Holds the values of the traits for which the kernel computed a part. */
export interface Part {
  for: Partial<Pick<State, "times" | "window" | "limit" | "brush">>;
}

/** Lists the traits of `TPCMap`. */
export interface State {
  times: number[];
  window: number[];
  limit: number;
  selection: string[];
  brush: { electrode: string; low: number; high: number } | null;
  mirror: string | null;
  _frame: Frame;
  _distributions: Part & {
    window: number[];
    limit: number;
    peaks: number[];
    clipped: boolean;
    conditions: { ranges: ArrayBufferView; greys: ArrayBufferView; traces: PackedCurves }[];
  };
  _instants: Part & {
    times: number[];
    conditions: { tileValues: ArrayBufferView; images: ArrayBufferView }[];
  };
  _brushed: Part & {
    conditions: { count: number; intervals: number[][]; ranges: ArrayBufferView }[];
  };
  _status: Status | null;
  _code: string;
  _shows_code: boolean;
}

/** Return the bytes of a buffer, without copying them. */
export function readBytes(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** Decodes packed curves, which have a row per curve and a column per time. */
export class Curves {
  readonly times: Float64Array;
  /** Whether each column is one sample, and not the range of several. */
  readonly exact: boolean;
  private readonly lows: Int16Array;
  private readonly highs: Int16Array;

  constructor(private packed: PackedCurves) {
    // The bytes are copied, since a message's buffers need not be aligned.
    this.times = new Float64Array(readBytes(packed.times).slice().buffer);
    this.lows = new Int16Array(readBytes(packed.low).slice().buffer);
    this.highs = packed.high ? new Int16Array(readBytes(packed.high).slice().buffer) : this.lows;
    this.exact = !packed.high;
  }

  /** Return the lowest value of a curve in a column. */
  low(row: number, column: number): number {
    return this.lows[row * this.times.length + column] * this.packed.step;
  }

  /** Return the highest value of a curve in a column. */
  high(row: number, column: number): number {
    return this.highs[row * this.times.length + column] * this.packed.step;
  }

  /**
   * Visit the points of a curve. Where samples share a column, visit both ends, the nearer first.
   */
  forEachPoint(row: number, visit: (time: number, value: number) => void): void {
    let last = this.low(row, 0);
    for (const [column, time] of this.times.entries()) {
      const [low, high] = [this.low(row, column), this.high(row, column)];
      const rising = last < (low + high) / 2;
      if (high > low) visit(time, rising ? low : high);
      last = rising ? high : low;
      visit(time, last);
    }
  }
}
