// The data that several widgets are sent in the same form. Points are flat lists of x, y, with y
// downwards.

/** Represents a coordinate value along one dim of the coherence array. */
export type Label = string | number | boolean;
/** Maps dims to one label each. */
export type Labels = Record<string, Label>;

/** Holds the geometry of a cap, in a head of radius 1. */
export interface Head {
  electrodes: string[];
  positions: number[];
  cells: number[][];
  hull: number[];
  pairs: number[];
  borders: number[];
  outline: number[][];
  sides: [string, number, number][];
  box: [number, number, number, number];
  greys: string[];
}

/** Holds a colour scale, whose `colours` run evenly from `low` to `high`. */
export interface Scale {
  title: string;
  low: number;
  high: number;
  colours: string[];
}

/** Holds the labels of a dim of which one shows at a time, and the index of that one. */
export interface Switch {
  dim: string;
  labels: Label[];
  titles: string[];
  chosen: number;
  slider?: boolean;
  /** Where the event lies along the slider, in blocks from the first. */
  event?: number | null;
}

/** Read a buffer as float32 values. */
export function readFloats(view: ArrayBufferView): Float32Array {
  // The bytes are copied, since a message's buffers need not be aligned.
  return new Float32Array(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}
