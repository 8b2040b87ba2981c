// What fumap_widgets/scene/wire.py sends.
import { floats, type Labels, type Scale, type Switch } from "../shared/wire";

export type Selection = { electrode?: string; unit?: number; link?: number[] };

/** What share of pairs pass, and the φ that is offered when nearly all do. */
export interface Passing {
  text: string;
  offer: number | null;
}

interface Place {
  row: number;
  column: number;
  title: string;
  name: string;
  /** The title over this map when it is enlarged. */
  heading: string;
  /** A few words across a map that must not be taken at face value. */
  caution: string;
  labels: Labels;
  minSize: number | null;
  passing: Passing;
  offset: number;
}

/** What a map's values are of: a measurement, volume conduction alone, or their difference. */
type Measure = "coherence" | "physics" | "excess";

interface PackedProfile {
  /** Per step of distance: that, and the mean, 5th and 95th percentile of physics alone. */
  curve: number[][];
  reach: number;
  phi: number | null;
  colours: { model: string; beyond: string; within: string };
  offset: number;
}

/** Every pair, as (1, 0), (2, 0), (2, 1) and so on. */
export interface Profile extends PackedProfile {
  distances: Float32Array;
  measured: Float32Array;
  expected: Float32Array;
}

type Facts =
  | {
      type: "units";
      count: number;
      bridges: number[];
      phi: number | null;
      laggedPhi: number | null;
      hasLagged: boolean;
      hasStability: boolean;
      hasTests: boolean;
      hasPower: boolean;
      measure: Measure;
    }
  | { type: "power"; low: number; high: number }
  | { type: "size"; top: number }
  | { type: "edges"; count: number; phi: number | null };

export interface PackedScene {
  kind: string;
  method: string;
  p: number;
  threshold: number | null;
  passing: Passing;
  title: string;
  caption: string;
  note: string;
  laggedNote: string;
  testNote: string;
  /** Where the kernel tests the links: the settings that it had. */
  testedFor: { lagged: boolean; minSize: number } | null;
  /** The p up to which a tested link is solid. */
  level: number;
  /** The power that is 0 dB. */
  powerUnit: number;
  profile: PackedProfile | null;
  rows: string[];
  columns: string[];
  switches: Switch[];
  scale: Scale;
  /** Of the added measures that the links can carry; their titles are their names. */
  linkScales: Scale[];
  laggedScale: Scale | null;
  panels: (Place & Facts)[];
  numbers: ArrayBufferView;
}

/** Of a sliding segment. Places count blocks from the first. */
export interface TimeAxis {
  ticks: [number, string][];
  event: number | null;
  /** The first and the last window that hold the event. */
  holding: [number, number] | null;
}

export interface PackedTimeline {
  title: string;
  /** The electrodes from top to bottom. */
  order: number[];
  /** Of track 1, 2 and so on. */
  colours: string[];
  axis: TimeAxis | null;
  tracks: ArrayBufferView;
}

export interface Unit {
  number: number;
  members: number[];
  grey: number;
  central: number;
  x: number;
  y: number;
  within: number;
  power?: { density: number; decibels: number };
}

export interface AddedMeasure {
  scale: Scale;
  between(a: Unit, b: Unit): number;
}

export interface UnitPanel extends Place {
  type: "units";
  /** Per electrode: its unit's number, 0 for none, -1 for no data. */
  numbers: Float32Array;
  units: Unit[];
  bridges: number[];
  phi: number | null;
  laggedPhi: number | null;
  stability: Float32Array | null;
  between(a: Unit, b: Unit): number;
  laggedBetween: ((a: Unit, b: Unit) => number) | null;
  /** Of the sign-flip test, which then judges the links whatever the switch says. */
  pBetween: ((a: Unit, b: Unit) => number) | null;
  added: AddedMeasure[];
  level: number;
  measure: Measure;
}

export interface PowerPanel extends Place {
  type: "power";
  low: number;
  high: number;
  decibels: Float32Array;
}

export interface SizePanel extends Place {
  type: "size";
  top: number;
  sizes: Float32Array;
}

export interface EdgePanel extends Place {
  type: "edges";
  phi: number | null;
  present: Float32Array;
  pairs: Float32Array;
  values: Float32Array;
}

export type Panel = UnitPanel | SizePanel | PowerPanel | EdgePanel;
export type Scene = Omit<PackedScene, "panels" | "numbers" | "profile"> & {
  panels: Panel[];
  profile: Profile | null;
};

export function unpack(packed: PackedScene, electrodes: number): Scene {
  const [all, level] = [floats(packed.numbers), Math.fround(packed.level)];
  let at = 0;
  const take = (count: number) => {
    at += count;
    return all.subarray(at - count, at);
  };
  const panels = packed.panels.map((panel): Panel => {
    at = panel.offset;
    if (panel.type === "power") return { ...panel, decibels: take(electrodes) };
    if (panel.type === "size") return { ...panel, sizes: take(electrodes) };
    const { count } = panel;
    if (panel.type === "edges") {
      return { ...panel, present: take(electrodes), pairs: take(2 * count), values: take(count) };
    }
    const [numbers, greys, central, centres] = [electrodes, count, count, 2 * count].map(take);
    const triangle = () => {
      const means = take((count * (count + 1)) / 2);
      return ({ number: a }: { number: number }, { number: b }: { number: number }) =>
        means[(Math.max(a, b) * (Math.max(a, b) - 1)) / 2 + Math.min(a, b) - 1];
    };
    const between = triangle();
    const laggedBetween = panel.hasLagged ? triangle() : null;
    const stability = panel.hasStability ? take(electrodes) : null;
    const pBetween = panel.hasTests ? triangle() : null;
    const power = Array.from(panel.hasPower ? take(count) : [], (density) => ({
      density,
      decibels: 10 * Math.log10(density / packed.powerUnit),
    }));
    const added = packed.linkScales.map((scale) => ({ scale, between: triangle() }));
    const units = Array.from(greys, (grey, k) => ({
      number: k + 1,
      members: [] as number[],
      grey,
      central: central[k],
      x: centres[2 * k],
      y: centres[2 * k + 1],
      within: between({ number: k + 1 }, { number: k + 1 }),
      power: power[k],
    }));
    for (const [electrode, number] of numbers.entries()) units[number - 1]?.members.push(electrode);
    return { ...panel, numbers, units, between, laggedBetween, pBetween, stability, added, level };
  });
  if (!packed.profile) return { ...packed, panels, profile: null };
  at = packed.profile.offset;
  const pairs = (electrodes * (electrodes - 1)) / 2;
  const [distances, measured, expected] = [pairs, pairs, pairs].map(take);
  return { ...packed, panels, profile: { ...packed.profile, distances, measured, expected } };
}
