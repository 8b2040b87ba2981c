// Which units and links show at a minimum size and a link threshold.
import type { Settings } from "../shared/settings";
import type { Labels, Scale } from "../shared/wire";
import type { AddedMeasure, Panel, Selection, Unit, UnitPanel } from "./wire";

export interface Link {
  a: Unit;
  b: Unit;
  /** What it is drawn by: the link measure, `lagged` if that makes it solid, or `coherence`. */
  value: number;
  coherence: number;
  lagged?: number;
  p?: number;
  /** Mixing at zero lag could explain it. */
  doubtful?: boolean;
}

export function shownUnits(panel: UnitPanel, settings: Settings): Unit[] {
  const least = panel.minSize ?? settings.min_size;
  return panel.units.filter((unit) => unit.members.length >= least);
}

export function unitPairs(panel: UnitPanel, settings: Settings): Link[] {
  const units = shownUnits(panel, settings);
  return units.flatMap((a, k) =>
    units.slice(k + 1).map((b) => {
      const coherence = panel.between(a, b);
      const [lagged, p] = [panel.laggedBetween?.(a, b), panel.pBetween?.(a, b)];
      return { a, b, value: coherence, coherence, lagged, p };
    }),
  );
}

/** What judges the links by their lag, if anything does. */
export function ruleOf(panel: UnitPanel, settings: Settings): "test" | "threshold" | null {
  if (panel.pBetween) return "test";
  return settings.lagged && panel.laggedPhi !== null ? "threshold" : null;
}

/** Whether solid links carry lagged coherence, unless an added measure is chosen. */
export function showsLags(panel: UnitPanel, settings: Settings): boolean {
  return ruleOf(panel, settings) !== null && panel.measure !== "excess";
}

/** The added measure that the links carry, if they carry one. */
export function linkMeasure(panel: UnitPanel, settings: Settings): AddedMeasure | undefined {
  return panel.added.find(({ scale }) => scale.title === settings.link_measure);
}

/** Doubtful and weak ones first, so that the strongest are drawn on top. */
export function shownLinks(panel: UnitPanel, settings: Settings): Link[] {
  const added = linkMeasure(panel, settings);
  const usual = added ? Number.NEGATIVE_INFINITY : panel.phi;
  const least = Math.fround(settings.link_threshold ?? usual ?? Number.NaN);
  const leastLagged = Math.fround(panel.laggedPhi ?? Number.NaN);
  const rule = ruleOf(panel, settings);
  return unitPairs(panel, settings)
    .flatMap((link) => {
      const { lagged = Number.NaN, p = Number.NaN } = link;
      const solid = rule === "test" ? p <= panel.level : lagged >= leastLagged;
      if (solid && !added && showsLags(panel, settings))
        return { ...link, value: lagged, doubtful: false };
      const value = added ? added.between(link.a, link.b) : link.value;
      return value >= least ? { ...link, value, doubtful: rule !== null && !solid } : [];
    })
    .sort((one, other) => Number(other.doubtful) - Number(one.doubtful) || one.value - other.value);
}

/** The place of the map that `focus` names; -1 for none. */
export function focusedIn(panels: Panel[], focus: Labels | null): number {
  const wanted = Object.entries(focus ?? {});
  const matches = ({ labels }: Panel) =>
    wanted.every(([dim, label]) => (labels[dim] ?? label) === label);
  return focus ? panels.findIndex(matches) : -1;
}

export function measureOf(panel: Panel): string {
  return panel.type === "units" && panel.measure === "excess" ? "excess" : "coherence";
}

export function shareOf(scale: Scale, value: number): number {
  return Math.min(Math.max((value - scale.low) / (scale.high - scale.low), 0), 1);
}

export function colourOf(scale: Scale, value: number): string {
  if (Number.isNaN(value)) return "#ffffff";
  return scale.colours[Math.round(shareOf(scale, value) * (scale.colours.length - 1))];
}

/** Black or white, whichever shows. */
export function inkOn(colour: string): string {
  const [red, green, blue] = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue < 125 ? "#fff" : "#111";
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
