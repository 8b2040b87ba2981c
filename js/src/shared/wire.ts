// What every widget is sent alike. Points are flat lists of x, y, with y downwards.

export type Label = string | number | boolean;
export type Labels = Record<string, Label>;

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

export interface Scale {
  title: string;
  low: number;
  high: number;
  colours: string[];
}

export interface Switch {
  dim: string;
  labels: Label[];
  titles: string[];
  chosen: number;
  slider?: boolean;
  /** Where the event lies along the slider, in blocks from the first. */
  event?: number | null;
}

export function floats(view: ArrayBufferView): Float32Array {
  // A copy, since a message's buffers need not be aligned.
  return new Float32Array(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}
