// What fumap_widgets/widgets/difference.py sends. Points are flat lists of x, y, y downwards.

import type { Cell } from "../shared/downloads";
import type { Head, Scale } from "../shared/wire";

export type Measure = "coherence" | "size";

export interface Link {
  units: [number, number];
  ends: number[];
  colour: string;
  ink: string;
  lower: boolean;
  significant: boolean;
}

export interface DifferenceMap {
  measure: Measure;
  band: number;
  caption: string;
  /** Per electrode: its FU or cluster, 0 for none, -1 for no data. */
  groups: number[];
  values: (number | null)[];
  fills: string[];
  marks: string[];
  inks: string[];
  borders: number[];
  outlines: number[];
  centres: [number, number, number][];
  links: Link[];
}

export interface Scene {
  head: Head;
  title: string;
  caption: string;
  labels: [string, string];
  level: number;
  bands: string[];
  measures: Record<Measure, string>;
  scales: Scale[];
  keys: Record<string, string>;
  maps: DifferenceMap[];
  tables: Record<Measure, { columns: string[]; rows: Cell[][]; bands: number[] }>;
}

/** A row of either table. `groups` is one FU or cluster, or the two ends of a link. */
export interface Test {
  measure: Measure;
  row: number;
  band: number;
  groups: number[];
  name: string;
  difference: number;
  t: number;
  p: number;
  means: number[];
}

export function testsOf(scene: Scene, measure: Measure): Test[] {
  const { columns, rows, bands } = scene.tables[measure];
  return rows.map((row, k) => {
    const get = (column: string) => Number(row[columns.indexOf(column)] ?? Number.NaN);
    const shared = {
      measure,
      row: k,
      band: bands[k],
      difference: get("difference"),
      p: get("p_value"),
    };
    if (measure === "size") {
      const groups = [get("cluster")];
      return { ...shared, groups, name: `Cluster ${groups[0]}`, t: get("t_sum"), means: [] };
    }
    const groups = [...new Set([get("unit_a"), get("unit_b")])];
    const name = groups.length > 1 ? `Between FUs ${groups.join(" and ")}` : `Within FU ${groups}`;
    return { ...shared, groups, name, t: get("t"), means: [get("mean_in_a"), get("mean_in_b")] };
  });
}

export function signed(value: number, digits: number): string {
  if (Number.isNaN(value)) return "–";
  const size = Number.isFinite(value) ? Math.abs(value).toFixed(digits) : "∞";
  return `${Number(size) === 0 ? "" : value < 0 ? "−" : "+"}${size}`;
}

export function pValue(p: number): string {
  return Number.isNaN(p) ? "–" : p.toFixed(p < 0.001 ? 5 : 4);
}

export const DIGITS: Record<Measure, number> = { coherence: 3, size: 1 };
