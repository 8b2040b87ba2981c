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

type Facts =
  | {
      type: "units";
      count: number;
      bridges: number[];
      phi: number | null;
      laggedPhi: number | null;
      hasLagged: boolean;
      hasStability: boolean;
    }
  | { type: "size"; top: number }
  | { type: "edges"; count: number };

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
  rows: string[];
  columns: string[];
  switches: Switch[];
  scale: Scale;
  panels: (Place & Facts)[];
  numbers: ArrayBufferView;
}

export interface PackedTimeline {
  title: string;
  /** The electrodes from top to bottom. */
  order: number[];
  /** Of track 1, 2 and so on. */
  colours: string[];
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
}

export interface SizePanel extends Place {
  type: "size";
  top: number;
  sizes: Float32Array;
}

export interface EdgePanel extends Place {
  type: "edges";
  present: Float32Array;
  pairs: Float32Array;
  values: Float32Array;
}

export type Panel = UnitPanel | SizePanel | EdgePanel;
export type Scene = Omit<PackedScene, "panels" | "numbers"> & { panels: Panel[] };

export function unpack(packed: PackedScene, electrodes: number): Scene {
  const all = floats(packed.numbers);
  const panels = packed.panels.map((panel): Panel => {
    let at = panel.offset;
    const take = (count: number) => {
      at += count;
      return all.subarray(at - count, at);
    };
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
    const units = Array.from(greys, (grey, k) => ({
      number: k + 1,
      members: [] as number[],
      grey,
      central: central[k],
      x: centres[2 * k],
      y: centres[2 * k + 1],
      within: between({ number: k + 1 }, { number: k + 1 }),
    }));
    for (const [electrode, number] of numbers.entries()) units[number - 1]?.members.push(electrode);
    return { ...panel, numbers, units, between, laggedBetween, stability };
  });
  return { ...packed, panels };
}
