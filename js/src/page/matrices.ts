// The matrices of one view, as fumap_widgets/report/page/scenes.py packs them.
const [STEPS, LEFT_OUT] = [1000, 1023];

/** Decodes a view's coherence matrices, which are stored as lower triangles in steps of 0.001. */
export class Matrices {
  /** The same map gets the same array again, since a new array would cause a redraw. */
  private last: { slot: number; values: Float32Array } | null = null;

  constructor(
    private bytes: Uint8Array,
    private nElectrodes: number,
  ) {}

  /** Return the full matrix at this index, with NaN for the pairs that are left out. */
  at(slot: number): Float32Array {
    if (this.last?.slot === slot) return this.last.values;
    const { bytes, nElectrodes } = this;
    const values = new Float32Array(nElectrodes * nElectrodes).fill(Number.NaN);
    let position = (slot * nElectrodes * (nElectrodes - 1)) / 2;
    for (let a = 0; a < nElectrodes; a++) {
      for (let b = 0; b < a; b++, position++) {
        const code = 256 * bytes[position] + bytes[bytes.length / 2 + position];
        if (code !== LEFT_OUT)
          values[a * nElectrodes + b] = values[b * nElectrodes + a] = code / STEPS;
      }
    }
    this.last = { slot, values };
    return values;
  }
}
