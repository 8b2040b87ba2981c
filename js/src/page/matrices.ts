// The matrices of one view, as fumap_widgets/pages/matrices.py packs them.
const [STEPS, LEFT_OUT] = [1000, 1023];

export class Matrices {
  /** The same object comes back for the same map, since a new one is drawn anew. */
  private last: { slot: number; values: Float32Array } | null = null;

  constructor(
    private bytes: Uint8Array,
    private count: number,
  ) {}

  at(slot: number): Float32Array {
    if (this.last?.slot === slot) return this.last.values;
    const { bytes, count } = this;
    const values = new Float32Array(count * count).fill(Number.NaN);
    let place = (slot * count * (count - 1)) / 2;
    for (let a = 0; a < count; a++) {
      for (let b = 0; b < a; b++, place++) {
        const code = 256 * bytes[place] + bytes[bytes.length / 2 + place];
        if (code !== LEFT_OUT) values[a * count + b] = values[b * count + a] = code / STEPS;
      }
    }
    this.last = { slot, values };
    return values;
  }
}
