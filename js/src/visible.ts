// Which units and links show at a minimum size and a link threshold.
import type { Settings } from "./channel";
import type { Panel, Scale, Selection, Unit, UnitPanel } from "./wire";

export interface Link {
  a: Unit;
  b: Unit;
  value: number;
}

export function shownUnits(panel: UnitPanel, settings: Settings): Unit[] {
  const least = panel.minSize ?? settings.min_size;
  return panel.units.filter((unit) => unit.members.length >= least);
}

export function unitPairs(panel: UnitPanel, settings: Settings): Link[] {
  const units = shownUnits(panel, settings);
  return units.flatMap((a, k) =>
    units.slice(k + 1).map((b) => ({ a, b, value: panel.between(a, b) })),
  );
}

/** Weakest first, so that the strongest are drawn on top. */
export function shownLinks(panel: UnitPanel, settings: Settings): Link[] {
  const least = Math.fround(settings.link_threshold ?? panel.phi ?? Number.NaN);
  return unitPairs(panel, settings)
    .filter((link) => link.value >= least)
    .sort((one, other) => one.value - other.value);
}

export function colourOf(scale: Scale, value: number): string {
  if (Number.isNaN(value)) return "#ffffff";
  const share = Math.min(Math.max((value - scale.low) / (scale.high - scale.low), 0), 1);
  return scale.colours[Math.round(share * (scale.colours.length - 1))];
}

export function selectedGroups(
  panel: Panel,
  selection: Selection | null,
  names: string[],
): number[][] {
  if (!selection) return [];
  if (selection.electrode !== undefined) return [[names.indexOf(selection.electrode)]];
  if (panel.type !== "units") return [];
  const groups = (selection.link ?? [selection.unit ?? 0]).map((n) => panel.units[n - 1]?.members);
  return groups.every(Boolean) ? groups : [];
}

export function fixed(value: number, digits = 2): string {
  return Number.isNaN(value) ? "–" : value.toFixed(digits);
}
