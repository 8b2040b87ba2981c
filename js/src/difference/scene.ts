// Decodes what fumap_widgets/scene/difference/wire.py sends, and formats its numbers. Points are
// flat lists of x, y, with y downwards.

import type { Cell } from "../shared/downloads";
import type { Head, Scale } from "../shared/wire";

/**
 * Holds a line between two FUs, regions or electrodes, or a ring around one. Without a `colour` it
 * is not significant. A bundle of pairs has a `description` and no `units`.
 */
export interface Link {
  units: number[];
  weight: number;
  description: string;
  path: number[];
  colour: string;
}

/** Holds the map of one band. `measure` names its row of maps: coherence, pairs or size. */
export interface DifferenceMap {
  measure: string;
  band: number;
  /** What stands under the map: its findings with their sizes, or that there are none. */
  lines: string[];
  /** Per electrode: its FU, region or cluster, or its own number; 0 for none, -1 for no data. */
  groups: number[];
  values: (number | null)[];
  /** The colour of each cell. It is empty where nothing was tested. */
  fills: string[];
  /** The kind and the place of each finding's mark. */
  marks: [string, number, number][];
  borders: number[];
  outlines: number[];
  /** The number of an FU or the name of a region, and its place. */
  centres: [number | string, number, number][];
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
  /** The words for a positive and a negative change. */
  directions: [string, string];
  /** A sentence on what was left untested. Only a notebook has it. */
  advice?: string;
  level: number;
  bands: string[];
  /** The bands without their edges. */
  bandNames: string[];
  measures: Record<string, string>;
  scales: Scale[];
  /** The scales that the maps use, and the colour of what is not significant. */
  bars: Scale[];
  neutral: string;
  keys: Record<string, string>;
  maps: DifferenceMap[];
  tables: Record<string, TestTable>;
  /** A result that was stored without its values has none. */
  samples: Samples | null;
}

interface Table {
  columns: string[];
  rows: Cell[][];
}

/** Holds the listed rows of one kind. fumap_widgets/scene/difference/tables.py describes them. */
export interface TestTable extends Table {
  title: string;
  quantity: string;
  measure: string;
  /** The position of its colour scale. */
  scale: number;
  noun: string;
  total: number | null;
  isPicked: boolean;
  /** The band of each row, or -1 for all bands. */
  bands: number[];
  names: string[];
  groups: number[][];
  notes: Record<string, string>;
  roles: Partial<Record<Role, string>>;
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
  | "power_p"
  | "network"
  | "equal"
  | "equal_low"
  | "equal_high";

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

/** Holds a row of any table. `groups` are its places on the maps of its table's `measure`. */
export interface Test {
  table: TestTable;
  row: number;
  /** Its position among the rows of all tables, which is its row in the samples' buffers. */
  position: number;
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

/** Return the rows of all tables as tests. */
export function readTests(scene: Scene): Test[] {
  let position = 0;
  return Object.values(scene.tables).flatMap((table) =>
    table.rows.map((cells, row) => {
      const get = (role: Role) =>
        Number(cells[table.columns.indexOf(table.roles[role] ?? "")] ?? Number.NaN);
      const test = {
        table,
        row,
        position: position++,
        band: table.bands[row],
        groups: table.groups[row],
        name: table.names[row],
        p: get("p"),
        get,
        change: formatChange(scene, table, get("change")),
        statistic: formatValue(scene, get("statistic"), 2),
        power: formatValue(scene, get("power"), Math.abs(get("power")) < 0.1 ? 3 : 1),
      };
      const mean = `mean ${hasSign(scene) ? "t²" : "F"} = ${get("statistic").toFixed(2)}`;
      return isWholeHead(test) ? { ...test, statistic: mean } : test;
    }),
  );
}

/** Return whether this is the one test over all pairs and bands. */
export const isWholeHead = (test: Test) => test.band < 0;

/** Return whether the statistic is t. F, and the differences that it tests, have no sign. */
export const hasSign = (scene: Scene) => scene.directions[1] !== "";

/** Format a value, with a plus sign only if the test has a direction. */
function formatValue(scene: Scene, value: number, digits: number): string {
  return hasSign(scene)
    ? formatSigned(value, digits)
    : formatSigned(value, digits).replace("+", "");
}

/** Format a difference or slope. A slope can be small, so the digits follow the colour scale. */
export function formatChange(scene: Scene, table: TestTable, value: number): string {
  const [scale, minDigits] = [scene.scales[table.scale], table.measure === "size" ? 1 : 3];
  const needed = Math.ceil(-Math.log10(scale.high)) + 1;
  return formatValue(scene, value, Math.min(Math.max(minDigits, needed), 20));
}

/** Format the confidence interval of a test. */
export function formatInterval(scene: Scene, { get, table }: Test): string {
  const ends = [get("low"), get("high")];
  return Number.isNaN(ends[0])
    ? "–"
    : ends.map((end) => formatChange(scene, table, end)).join(" to ");
}

/** Return t or F, with Σ before it for a cluster's sum. */
export function statisticSymbol(scene: Scene, { measure }: TestTable): string {
  return `${measure === "size" ? "Σ" : ""}${hasSign(scene) ? "t" : "F"}`;
}

/** Format a test's statistic with its degrees of freedom, such as "t(18) = +2.31". */
export function formatStatistic(scene: Scene, test: Test): string {
  const { get, table, statistic } = test;
  if (isWholeHead(test)) return statistic;
  const degreesOfFreedom = hasSign(scene) ? [get("df_error")] : [get("df_effect"), get("df_error")];
  const brackets = Number.isNaN(degreesOfFreedom[0]) ? "" : `(${degreesOfFreedom.join(", ")})`;
  return `${statisticSymbol(scene, table)}${brackets} = ${statistic}`;
}

/** Format a number with its sign, unless it rounds to zero. NaN becomes a dash. */
export function formatSigned(value: number, digits: number): string {
  if (Number.isNaN(value)) return "–";
  const size = Number.isFinite(value) ? Math.abs(value).toFixed(digits) : "∞";
  return `${Number(size) === 0 ? "" : value < 0 ? "−" : "+"}${size}`;
}

/** Format a test's p-value for a sentence. With NBS, a pair outside the networks has none. */
export function formatCorrectedP({ p, table }: Test): string {
  return Number.isNaN(p) && table.roles.network ? "in no network" : `corrected p = ${formatP(p)}`;
}

/** Format a p-value with four decimals, or five if it is below 0.001. */
export function formatP(p: number): string {
  return Number.isNaN(p) ? "–" : p.toFixed(p < 0.001 ? 5 : 4);
}
