// Decodes what fumap_widgets/scene/difference/wire.py sends, and formats its numbers. Points are
// flat lists of x, y, with y downwards.

import type { Cell } from "../shared/downloads";
import type { Head, Scale } from "../shared/wire";

/** Names what is tested: coherence within and between FUs, or FU size. */
export type Measure = "coherence" | "size";

/** Holds a line between two FUs. `lower` is true where the difference is negative. */
export interface Link {
  units: [number, number];
  ends: number[];
  colour: string;
  gapColour: string;
  lower: boolean;
  significant: boolean;
}

/** Holds the map of one measure in one band. */
export interface DifferenceMap {
  measure: Measure;
  band: number;
  caption: string;
  /** Per electrode: its FU or cluster, 0 for none, -1 for no data. */
  groups: number[];
  values: (number | null)[];
  fills: string[];
  marks: string[];
  markColours: string[];
  borders: number[];
  outlines: number[];
  centres: [number, number, number][];
  links: Link[];
}

/** Holds the maps, tables and values of a group test. */
export interface Scene {
  head: Head;
  title: string;
  caption: string;
  labels: string[];
  /** The text that follows the unit of a slope. */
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

/** Says what a column of a result's table is for, whatever its name. */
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

/**
 * Holds each recording's values, with a row per test in each buffer.
 * fumap_widgets/scene/difference/value_plot.py lays out their plot.
 */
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

/** Holds a row of either table. `groups` is one FU or cluster, or the two ends of a link. */
export interface Test {
  measure: Measure;
  row: number;
  band: number;
  groups: number[];
  name: string;
  p: number;
  /** Return the number in this role, or NaN if the table has no such column. */
  get(role: Role): number;
  /** These three are formatted for display. */
  change: string;
  statistic: string;
  power: string;
}

/** Return the rows of a measure's table as tests. */
export function readTests(scene: Scene, measure: Measure): Test[] {
  const { columns, rows, bands, roles } = scene.tables[measure];
  return rows.map((row, k) => {
    const cell = (column = "") => Number(row[columns.indexOf(column)] ?? Number.NaN);
    const get = (role: Role) => cell(roles[role]);
    const ends = [...new Set([cell("unit_a"), cell("unit_b")])];
    const unitsName = ends.length > 1 ? `Between FUs ${ends.join(" and ")}` : `Within FU ${ends}`;
    return {
      measure,
      row: k,
      band: bands[k],
      groups: measure === "size" ? [cell("cluster")] : ends,
      name: measure === "size" ? `Cluster ${cell("cluster")}` : unitsName,
      p: get("p"),
      get,
      change: formatChange(scene, measure, get("change")),
      statistic: formatValue(scene, get("statistic"), 2),
      power: formatValue(scene, get("power"), Math.abs(get("power")) < 0.1 ? 3 : 1),
    };
  });
}

/** Return whether the statistic is t. F, and the differences that it tests, have no sign. */
const hasSign = (scene: Scene) => scene.scales[0].low < 0;

/** Format a value, with a plus sign only if the test has a direction. */
function formatValue(scene: Scene, value: number, digits: number): string {
  return hasSign(scene)
    ? formatSigned(value, digits)
    : formatSigned(value, digits).replace("+", "");
}

/** Format a difference or slope. A slope can be small, so the digits follow the colour scale. */
export function formatChange(scene: Scene, measure: Measure, value: number): string {
  const [scale, minDigits] = measure === "size" ? [scene.scales[1], 1] : [scene.scales[0], 3];
  const needed = Math.ceil(-Math.log10(scale.high)) + 1;
  return formatValue(scene, value, Math.min(Math.max(minDigits, needed), 20));
}

/** Format the confidence interval of a test. */
export function formatInterval(scene: Scene, { get, measure }: Test): string {
  return [get("low"), get("high")].map((end) => formatChange(scene, measure, end)).join(" to ");
}

/** Return t or F, with Σ before it for a cluster's sum. */
export function statisticSymbol(scene: Scene, measure: Measure): string {
  return `${measure === "size" ? "Σ" : ""}${hasSign(scene) ? "t" : "F"}`;
}

/** Format a test's statistic with its degrees of freedom, such as "t(18) = +2.31". */
export function formatStatistic(scene: Scene, { get, measure, statistic }: Test): string {
  const degreesOfFreedom = hasSign(scene) ? [get("df_error")] : [get("df_effect"), get("df_error")];
  const brackets = Number.isNaN(degreesOfFreedom[0]) ? "" : `(${degreesOfFreedom.join(", ")})`;
  return `${statisticSymbol(scene, measure)}${brackets} = ${statistic}`;
}

/** Format a number with its sign, unless it rounds to zero. NaN becomes a dash. */
export function formatSigned(value: number, digits: number): string {
  if (Number.isNaN(value)) return "–";
  const size = Number.isFinite(value) ? Math.abs(value).toFixed(digits) : "∞";
  return `${Number(size) === 0 ? "" : value < 0 ? "−" : "+"}${size}`;
}

/** Format a p-value with four decimals, or five if it is below 0.001. */
export function formatP(p: number): string {
  return Number.isNaN(p) ? "–" : p.toFixed(p < 0.001 ? 5 : 4);
}
