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
  labels: string[];
  /** What follows the unit of a slope. */
  per: string;
  level: number;
  bands: string[];
  measures: Record<Measure, string>;
  scales: Scale[];
  keys: Record<string, string>;
  maps: DifferenceMap[];
  tables: Record<Measure, Table & { bands: number[]; roles: Partial<Record<Role, string>> }>;
  /** A result that was stored without its values has none. */
  samples: Samples | null;
}

interface Table {
  columns: string[];
  rows: Cell[][];
}

/** What a column is for, whatever its name; see scene/finding_rows.py. */
type Role =
  | "change"
  | "statistic"
  | "p"
  | "joint"
  | "low"
  | "high"
  | "size"
  | "df_effect"
  | "df_error"
  | "a"
  | "b"
  | "power"
  | "power_p";

/** See scene/value_plot.py. The buffers have a row for each test. */
export interface Samples {
  names: string[];
  x: number[];
  colours: string[];
  lines: { x: number[]; rows: number[]; colour: string }[];
  note: string;
  title: string;
  ticks: string[];
  paths: number[][];
  key: [string, string][];
  recordings: Table;
  values: DataView;
  dots: DataView;
  means: DataView;
}

/** A row of either table. `groups` is one FU or cluster, or the two ends of a link. */
export interface Test {
  measure: Measure;
  row: number;
  band: number;
  groups: number[];
  name: string;
  p: number;
  /** NaN where the table has no such column. */
  get(role: Role): number;
  /** These three are as they are shown. */
  change: string;
  statistic: string;
  power: string;
}

export function testsOf(scene: Scene, measure: Measure): Test[] {
  const { columns, rows, bands, roles } = scene.tables[measure];
  return rows.map((row, k) => {
    const cell = (column = "") => Number(row[columns.indexOf(column)] ?? Number.NaN);
    const get = (role: Role) => cell(roles[role]);
    const ends = [...new Set([cell("unit_a"), cell("unit_b")])];
    const between = ends.length > 1 ? `Between FUs ${ends.join(" and ")}` : `Within FU ${ends}`;
    return {
      measure,
      row: k,
      band: bands[k],
      groups: measure === "size" ? [cell("cluster")] : ends,
      name: measure === "size" ? `Cluster ${cell("cluster")}` : between,
      p: get("p"),
      get,
      change: changeOf(scene, measure, get("change")),
      statistic: written(scene, get("statistic"), 2),
      power: written(scene, get("power"), Math.abs(get("power")) < 0.1 ? 3 : 1),
    };
  });
}

/** F, and the differences that it tests, have no sign. */
const hasSign = (scene: Scene) => scene.scales[0].low < 0;

function written(scene: Scene, value: number, digits: number): string {
  return hasSign(scene) ? signed(value, digits) : signed(value, digits).replace("+", "");
}

/** A slope can be small, so the digits follow the colour scale. */
export function changeOf(scene: Scene, measure: Measure, value: number): string {
  const [scale, least] = measure === "size" ? [scene.scales[1], 1] : [scene.scales[0], 3];
  const needed = Math.ceil(-Math.log10(scale.high)) + 1;
  return written(scene, value, Math.min(Math.max(least, needed), 20));
}

export function interval(scene: Scene, { get, measure }: Test): string {
  return [get("low"), get("high")].map((end) => changeOf(scene, measure, end)).join(" to ");
}

export function symbol(scene: Scene, measure: Measure): string {
  return `${measure === "size" ? "Σ" : ""}${hasSign(scene) ? "t" : "F"}`;
}

export function statisticOf(scene: Scene, { get, measure, statistic }: Test): string {
  const freedom = hasSign(scene) ? [get("df_error")] : [get("df_effect"), get("df_error")];
  const brackets = Number.isNaN(freedom[0]) ? "" : `(${freedom.join(", ")})`;
  return `${symbol(scene, measure)}${brackets} = ${statistic}`;
}

export function signed(value: number, digits: number): string {
  if (Number.isNaN(value)) return "–";
  const size = Number.isFinite(value) ? Math.abs(value).toFixed(digits) : "∞";
  return `${Number(size) === 0 ? "" : value < 0 ? "−" : "+"}${size}`;
}

export function pValue(p: number): string {
  return Number.isNaN(p) ? "–" : p.toFixed(p < 0.001 ? 5 : 4);
}
