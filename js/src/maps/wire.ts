// Decodes the scenes that fumap_widgets/scene/wire.py sends.
import type { Settings } from "../shared/settings";
import { type Labels, readFloats, type Scale, type Switch } from "../shared/wire";

/** Names the selected electrode, unit, or link between two units. */
export type Selection = { electrode?: string; unit?: number; link?: number[] };

/** Says what share of pairs are edges, and gives the φ that is offered when nearly all are. */
export interface EdgeDensity {
  text: string;
  /** What to do about it. It stays out of the caption, and so out of downloads. */
  advice: string;
  suggested: number | null;
}

/** Holds the fields that every panel has. */
interface PanelBase {
  row: number;
  column: number;
  title: string;
  name: string;
  /** The title over this map when it is enlarged. */
  heading: string;
  /** A few words across a map that must not be taken at face value. */
  caution: string;
  labels: Labels;
  /** The start and end of its window in seconds, if the blocks are those of a sliding segment. */
  window: [number, number] | null;
  /** The parts of the caption that differ for this map alone. */
  own: Partial<Pick<PackedScene, "caption" | "laggedNote" | "testNote">>;
  minSize: number | null;
  density: EdgeDensity;
  offset: number;
}

/** Says what a map's values are: a measurement, volume conduction alone, or their difference. */
type Measure = "coherence" | "physics" | "excess";

interface PackedProfile {
  /** Each row has a distance, and the mean, 5th and 95th percentile of volume conduction there. */
  curve: number[][];
  maxDistance: number;
  phi: number | null;
  colours: { model: string; beyond: string; within: string };
  offset: number;
}

/**
 * Holds the distance and coherence of every pair, in the order (1, 0), (2, 0), (2, 1) and so on.
 */
export interface Profile extends PackedProfile {
  distances: Float32Array;
  measured: Float32Array;
  expected: Float32Array;
}

/** Holds the fields of each type of panel, which say how to read its numbers. */
type PanelFields =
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
      names: string[];
    }
  | { type: "cells"; low: number; high: number }
  | { type: "edges"; count: number; phi: number | null };

/** Describes the number by which a map colours each electrode's cell. */
export interface CellValues {
  /** A tooltip shows `label`, the number with `digits` decimals, and `unit`. */
  label: string;
  digits: number;
  unit: string;
  /** These name the table that can be downloaded, and its column of values. */
  table: string;
  column: string;
  /** What the colours mean, if the caption is to say so. */
  caption: string;
  /** Whether the cells run from black to white, and not through the scene's colours. */
  grey: boolean;
}

/** Holds what scripts need to know of a kind of map, so that none tests for a kind's name. */
export interface KindTraits {
  cells: CellValues | null;
  hasLinks: boolean;
  /** Why the links cannot show an added measure. It is empty if they can. */
  noLinkMeasure: string;
  followsMethod: boolean;
  followsLevel: boolean;
  followsMinSize: boolean;
  /** Whether the switches choose another map, and not another page of the same maps. */
  oneMap: boolean;
  groupMap: boolean;
}

/** Holds a scene as it is sent: JSON fields, and one buffer of float32 for all panels. */
export interface PackedScene {
  kind: string;
  traits: KindTraits;
  method: string;
  p: number;
  threshold: number | null;
  density: EdgeDensity;
  title: string;
  caption: string;
  note: string;
  laggedNote: string;
  testNote: string;
  /** The settings with which the kernel tested the links, if it tests them. */
  testedFor: { lagged: boolean; minSize: number } | null;
  /** The p up to which a tested link is solid. */
  level: number;
  /** The power that is 0 dB. */
  powerUnit: number;
  powerUnitName: string;
  profile: PackedProfile | null;
  rows: string[];
  columns: string[];
  switches: Switch[];
  scale: Scale;
  /** The scales of the added measures that links can show. Their titles are the measures' names. */
  linkScales: Scale[];
  laggedScale: Scale | null;
  panels: (PanelBase & PanelFields)[];
  numbers: ArrayBufferView;
}

/** Holds the time axis of a sliding segment. Positions count blocks from the first. */
export interface TimeAxis {
  ticks: [number, string][];
  event: number | null;
  /** The first and the last window that hold the event. */
  event_windows: [number, number] | null;
}

/** Holds the track of each electrode in each block, as it is sent. */
export interface PackedTimeline {
  title: string;
  /** The electrodes from top to bottom. */
  order: number[];
  /** The colours of track 1, 2 and so on. */
  colours: string[];
  axis: TimeAxis | null;
  tracks: ArrayBufferView;
}

/** Holds one FU or region. Numbers start at 1, and `within` is the mean coherence of its pairs. */
export interface Unit {
  number: number;
  /** The number of an FU, or the name of a region. */
  name: number | string;
  members: number[];
  grey: number;
  central: number;
  x: number;
  y: number;
  within: number;
  power?: { density: number; decibels: number };
}

/** Holds a measure from `add_measure`, with its mean between any two units. */
export interface AddedMeasure {
  scale: Scale;
  between(a: Unit, b: Unit): number;
}

/** Holds a map of FUs and the values between them. */
export interface UnitPanel extends PanelBase {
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
  /**
   * The p of the sign-flip test, which then decides which links are solid, whatever `lagged` is.
   */
  pBetween: ((a: Unit, b: Unit) => number) | null;
  added: AddedMeasure[];
  level: number;
  measure: Measure;
  /** The names of the user's regions, if those stand in place of FUs. */
  names: string[];
}

/** Holds a map of one number per electrode, and the ends of its colour scale. */
export interface CellPanel extends PanelBase {
  type: "cells";
  low: number;
  high: number;
  values: Float32Array;
  cells: CellValues;
}

/** Holds the edges of a coherence graph, from weak to strong. */
export interface EdgePanel extends PanelBase {
  type: "edges";
  phi: number | null;
  present: Float32Array;
  pairs: Float32Array;
  values: Float32Array;
}

/** Represents one map of any type. */
export type Panel = UnitPanel | CellPanel | EdgePanel;
/** Represents a scene whose numbers have been decoded. */
export type Scene = Omit<PackedScene, "panels" | "numbers" | "profile"> & {
  panels: Panel[];
  profile: Profile | null;
};

/**
 * Return the settings with which to draw a scene. Links that the kernel tests stay as they were
 * tested until a new scene comes; fumap_widgets/state/record.py agrees.
 */
export function settingsOnView(scene: Pick<Scene, "testedFor">, settings: Settings): Settings {
  const tested = scene.testedFor;
  if (!tested) return settings;
  const min_size = tested.lagged ? tested.minSize : settings.min_size;
  return { ...settings, lagged: tested.lagged, min_size };
}

/** Decode the buffer of a packed scene into its panels and its profile. */
export function unpackScene(packed: PackedScene, nElectrodes: number): Scene {
  const [all, level] = [readFloats(packed.numbers), Math.fround(packed.level)];
  let position = 0;
  const take = (count: number) => {
    position += count;
    return all.subarray(position - count, position);
  };
  const panels = packed.panels.map((panel): Panel => {
    position = panel.offset;
    if (panel.type === "cells") {
      return { ...panel, values: take(nElectrodes), cells: packed.traits.cells as CellValues };
    }
    const { count } = panel;
    if (panel.type === "edges") {
      return { ...panel, present: take(nElectrodes), pairs: take(2 * count), values: take(count) };
    }
    const [numbers, greys, central, centres] = [nElectrodes, count, count, 2 * count].map(take);
    const takeTriangle = () => {
      const means = take((count * (count + 1)) / 2);
      return ({ number: a }: { number: number }, { number: b }: { number: number }) =>
        means[(Math.max(a, b) * (Math.max(a, b) - 1)) / 2 + Math.min(a, b) - 1];
    };
    const between = takeTriangle();
    const laggedBetween = panel.hasLagged ? takeTriangle() : null;
    const stability = panel.hasStability ? take(nElectrodes) : null;
    const pBetween = panel.hasTests ? takeTriangle() : null;
    const power = Array.from(panel.hasPower ? take(count) : [], (density) => ({
      density,
      decibels: 10 * Math.log10(density / packed.powerUnit),
    }));
    const added = packed.linkScales.map((scale) => ({ scale, between: takeTriangle() }));
    const units = Array.from(greys, (grey, k) => ({
      number: k + 1,
      name: panel.names[k] ?? k + 1,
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
  position = packed.profile.offset;
  const pairs = (nElectrodes * (nElectrodes - 1)) / 2;
  const [distances, measured, expected] = [pairs, pairs, pairs].map(take);
  return { ...packed, panels, profile: { ...packed.profile, distances, measured, expected } };
}
