// The maps on view as tables to download.
import type { Cell } from "../shared/downloads";
import type { Settings } from "../shared/settings";
import type { Head } from "../shared/wire";
import { unitPairs, visibleLinks, visibleUnits } from "./visible";
import type { Panel, Scene, Unit, UnitPanel } from "./wire";

/** Gives a column's name, and its cell for one row of a map. False stands for no column. */
type Column<Row> = [string, (row: Row, panel: Panel) => Cell | undefined] | false;

/** Return one long table of all panels. Their labels come first in each row. */
function tidyTable<Row>(
  panels: Panel[],
  rows: (panel: Panel) => Row[],
  columns: Column<Row>[],
): Cell[][] {
  const present = columns.filter((column) => column !== false);
  const body = panels.flatMap((panel) =>
    rows(panel).map((row) => [
      ...Object.values(panel.labels),
      ...present.map(([, cell]) => cell(row, panel) ?? null),
    ]),
  );
  return [[...Object.keys(panels[0].labels), ...present.map(([name]) => name)], ...body];
}

/** Return the columns with the start and end of each map's window, if the maps have one. */
function windowColumns<Row>([first]: Panel[]): Column<Row>[] {
  const names = first.window ? ["block_start", "block_end"] : [];
  return names.map((name, k) => [name, (_, panel) => panel.window?.[k]]);
}

function unitTables(
  scene: Scene,
  panels: UnitPanel[],
  names: string[],
  settings: Settings,
): Record<string, () => Cell[][]> {
  const hasPower = panels.some(({ units }) => units[0]?.power);
  const added = <Row>(ends: (row: Row) => [Unit, Unit]): Column<Row>[] =>
    panels[0].added.map(({ scale }, k) => [
      scale.title,
      (row, panel) => (panel as UnitPanel).added[k]?.between(...ends(row)),
    ]);
  const units = () =>
    tidyTable<Unit>(panels, (panel) => visibleUnits(panel as UnitPanel, settings), [
      ["unit", (unit) => unit.name],
      ["size", (unit) => unit.members.length],
      ["electrodes", (unit) => unit.members.map((k) => names[k]).join(" ")],
      ["coherence", (unit) => unit.within],
      ["centre", (unit) => names[unit.central]],
      hasPower && ["power", (unit) => unit.power?.density],
      ...added<Unit>((unit) => [unit, unit]),
      ...windowColumns<Unit>(panels),
      // The column holds volts, and the colours microvolts or millivolts.
      hasPower && ["power_unit", () => scene.powerUnitName.replace(/[µm]V/, "V")],
    ]);
  const pairs = (panel: Panel) => {
    const drawn = new Set(
      visibleLinks(panel as UnitPanel, settings).map(({ a, b }) => `${a.number}-${b.number}`),
    );
    return unitPairs(panel as UnitPanel, settings).map((link) => ({
      ...link,
      drawn: drawn.has(`${link.a.number}-${link.b.number}`),
    }));
  };
  type Pair = ReturnType<typeof pairs>[number];
  const links = () =>
    tidyTable<Pair>(panels, pairs, [
      ["unit_a", ({ a }) => a.name],
      ["unit_b", ({ b }) => b.name],
      ["coherence", ({ coherence }) => coherence],
      panels.some((panel) => panel.laggedBetween) && ["lagged", ({ lagged }) => lagged],
      panels.some((panel) => panel.pBetween) && ["p_value", ({ p }) => p],
      ...added<Pair>(({ a, b }) => [a, b]),
      ...windowColumns<Pair>(panels),
      ["drawn", ({ drawn }) => drawn],
      ["phi", (_, panel) => (panel as UnitPanel).phi],
    ]);
  return { [panels[0].names.length ? "Regions" : "FUs"]: units, Links: links };
}

/** Return a function for each table that these panels of a scene give, by the table's name. */
export function csvTables(
  scene: Scene,
  panels: Panel[],
  head: Head,
  settings: Settings,
): Record<string, () => Cell[][]> {
  const [[first], names] = [panels, head.electrodes];
  if (first.type === "edges") return {};
  if (first.type === "units") return unitTables(scene, panels as UnitPanel[], names, settings);
  const { table, column, label, unit } = first.cells;
  const cells = () =>
    tidyTable<number>(panels, () => [...names.keys()], [
      ["electrode", (k) => names[k]],
      [column, (k, panel) => (panel.type === "cells" ? panel.values[k] : null)],
      ...windowColumns<number>(panels),
      unit === "dB" && [`${label}_unit`, () => `dB re 1 ${scene.powerUnitName}`],
    ]);
  return { [table]: cells };
}
