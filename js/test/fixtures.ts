// Builds the messages that Python would send, without any of the code under test.
import { ok } from "node:assert/strict";
import {
  type KindTraits,
  type PackedScene,
  type Scene,
  type UnitPanel,
  unpackScene,
} from "../src/maps/wire";
import type { Settings } from "../src/shared/settings";
import type { Scale } from "../src/shared/wire";

export const NAN = Number.NaN;

export const TRAITS: KindTraits = {
  cells: null,
  hasLinks: true,
  noLinkMeasure: "",
  followsMethod: true,
  followsLevel: true,
  followsMinSize: true,
  oneMap: false,
  groupMap: false,
};

/** These are the traits of a kind that colours each cell by one number. */
export const CELL_TRAITS: KindTraits = {
  ...TRAITS,
  hasLinks: false,
  cells: {
    label: "power",
    digits: 1,
    unit: "dB",
    table: "Power",
    column: "power_db",
    caption: "",
    grey: false,
  },
};

/** Return little-endian float32 bytes, as numpy's "<f4". */
export function float32Bytes(values: number[]): Uint8Array {
  const view = new DataView(new ArrayBuffer(4 * values.length));
  for (const [k, value] of values.entries()) view.setFloat32(4 * k, value, true);
  return new Uint8Array(view.buffer);
}

/** Return the bytes at an odd offset within a larger buffer, as they may lie in a message. */
export function unaligned(bytes: ArrayLike<number>): DataView {
  const padded = new Uint8Array(bytes.length + 8).fill(0xff);
  padded.set(bytes, 3);
  return new DataView(padded.buffer, 3, bytes.length);
}

/** Draws reproducible random numbers with Park and Miller's generator. */
export class Random {
  constructor(private state: number) {
    // The first draws from small seeds are all small.
    for (let k = 0; k < 3; k++) this.uniform();
  }

  uniform(): number {
    this.state = (this.state * 48271) % 2147483647;
    return this.state / 2147483647;
  }

  /** Return an integer from 0 to `count` - 1. */
  integer(count: number): number {
    return Math.floor(count * this.uniform());
  }

  choice<T>(options: T[]): T {
    return options[this.integer(options.length)];
  }

  /** Return a multiple of 1/64 from 0 to 1, which float32 holds exactly and which often ties. */
  fraction(): number {
    return this.integer(65) / 64;
  }

  /** Return a symmetric matrix of fractions times `factor`. */
  matrix(size: number, factor = 1): number[][] {
    const rows = Array.from({ length: size }, () => Array<number>(size));
    for (let a = 0; a < size; a++) {
      for (let b = 0; b <= a; b++) rows[a][b] = rows[b][a] = factor * this.fraction();
    }
    return rows;
  }
}

/** Run a check with each of 200 seeds, and name the seed if it fails. */
export function forEachSeed(check: (random: Random) => void): void {
  for (let seed = 1; seed <= 200; seed++) {
    try {
      check(new Random(seed));
    } catch (cause) {
      throw new Error(`The check fails with seed ${seed}.`, { cause });
    }
  }
}

export function makeSettings(changes: Partial<Settings> = {}): Settings {
  return {
    method: "iwb",
    p: 0.01,
    min_size: 1,
    link_threshold: null,
    lagged: false,
    threshold: null,
    link_measure: null,
    vlim: null,
    link_vlim: null,
    ...changes,
  };
}

export function makeScale(title: string, low = 0, high = 1): Scale {
  return { title, low, high, colours: ["#000000", "#111111", "#222222", "#333333", "#444444"] };
}

/** Holds a panel's own JSON fields and its numbers, in the order of scene/wire.py. */
export interface PanelData {
  fields: object;
  numbers: number[];
}

/** Describes a map of FUs by full matrices, as Python holds it. */
export interface UnitMap {
  /** Gives each electrode its unit's number, 0 for none or -1 for no data. */
  labels: number[];
  means: number[][];
  phi?: number | null;
  lagged?: number[][];
  laggedPhi?: number;
  stability?: number[];
  pValues?: number[][];
  power?: number[];
  added?: number[][][];
  measure?: string;
  minSize?: number;
}

/** Encode a map of FUs. Unit k has grey k % 4, and its centre at (k / 8, -k / 4) on the screen. */
export function unitPanel(map: UnitMap): PanelData {
  const lowerTriangle = (matrix: number[][] = []) =>
    matrix.flatMap((row, k) => row.slice(0, k + 1));
  const unitNumbers = map.means.map((_, k) => k + 1);
  return {
    fields: {
      type: "units",
      count: map.means.length,
      bridges: [],
      phi: map.phi === undefined ? 0.25 : map.phi,
      laggedPhi: map.laggedPhi ?? null,
      hasLagged: map.lagged !== undefined,
      hasStability: map.stability !== undefined,
      hasTests: map.pValues !== undefined,
      hasPower: map.power !== undefined,
      names: [],
      measure: map.measure ?? "coherence",
      minSize: map.minSize ?? null,
      window: null,
      own: {},
    },
    numbers: [
      ...map.labels,
      ...unitNumbers.map((number) => number % 4),
      ...unitNumbers.map((number) => map.labels.indexOf(number)),
      ...unitNumbers.flatMap((number) => [number / 8, -number / 4]),
      ...lowerTriangle(map.means),
      ...lowerTriangle(map.lagged),
      ...(map.stability ?? []),
      ...lowerTriangle(map.pValues),
      ...(map.power ?? []),
      ...(map.added ?? []).flatMap((matrix) => lowerTriangle(matrix)),
    ],
  };
}

/** Return a map of up to five FUs on eight electrodes, with any of the optional parts. */
export function randomUnitMap(random: Random, nAdded = 0): UnitMap {
  const count = random.integer(6);
  const labels = Array.from({ length: 8 }, (_, k) =>
    k < count ? count - k : random.integer(count + 2) - 1,
  );
  const maybe = <T>(value: T) => random.choice([value, undefined]);
  const lagged = maybe(random.matrix(count));
  return {
    labels,
    means: random.matrix(count),
    phi: random.fraction() / 2,
    lagged,
    laggedPhi: lagged && random.fraction(),
    stability: maybe(labels.map(() => random.fraction())),
    pValues: lagged && maybe(random.matrix(count, 1 / 8)),
    power: maybe(labels.slice(0, count).map(() => 1 + random.fraction())),
    added: Array.from({ length: nAdded }, () => random.matrix(count)),
  };
}

/** Pack panels and a profile into one buffer, as `pack_scene` in scene/wire.py does. */
export function packScene(
  panels: PanelData[],
  changes: Partial<PackedScene> = {},
  profile?: PanelData,
): PackedScene {
  const numbers: number[] = [];
  const append = (part: PanelData) => {
    const offset = numbers.length;
    numbers.push(...part.numbers);
    return { ...part.fields, offset };
  };
  const scene = {
    kind: "units",
    traits: TRAITS,
    method: "iwb",
    p: 0.01,
    threshold: null,
    testedFor: null,
    level: 0.05,
    powerUnit: 1,
    powerUnitName: "µV²/Hz",
    scale: makeScale("coherence"),
    linkScales: [],
    laggedScale: makeScale("lagged coherence"),
    panels: panels.map(append),
    profile: profile ? append(profile) : null,
    numbers: unaligned(float32Bytes(numbers)),
    ...changes,
  };
  // The fields that only the drawing reads are left out.
  return scene as unknown as PackedScene;
}

/** Return the decoded scene of these maps. */
export function unitScene(maps: UnitMap[], changes: Partial<PackedScene> = {}): Scene {
  return unpackScene(packScene(maps.map(unitPanel), changes), maps[0].labels.length);
}

/** Return the decoded panel of one map. */
export function decodeUnits(map: UnitMap, changes: Partial<PackedScene> = {}): UnitPanel {
  const [panel] = unitScene([map], changes).panels;
  ok(panel.type === "units");
  return panel;
}
