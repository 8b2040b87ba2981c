// Which units and links show at a minimum size and a link threshold.
import type { Settings } from "../shared/settings";
import type { Labels, Scale } from "../shared/wire";
import type { AddedMeasure, Panel, Selection, Unit, UnitPanel } from "./wire";

/** Holds a pair of units and the values between them. */
export interface Link {
  a: Unit;
  b: Unit;
  /** The value that it is drawn by: an added measure, `lagged` if it is solid, or `coherence`. */
  value: number;
  coherence: number;
  lagged?: number;
  p?: number;
  /** Whether mixing at zero lag could explain the link, which is then dashed. */
  doubtful?: boolean;
}

/** Return the units that reach the minimum size. */
export function visibleUnits(panel: UnitPanel, settings: Settings): Unit[] {
  const minSize = panel.minSize ?? settings.min_size;
  return panel.units.filter((unit) => unit.members.length >= minSize);
}

/** Return every pair of visible units, whatever its coherence. */
export function unitPairs(panel: UnitPanel, settings: Settings): Link[] {
  const units = visibleUnits(panel, settings);
  return units.flatMap((a, k) =>
    units.slice(k + 1).map((b) => {
      const coherence = panel.between(a, b);
      const [lagged, p] = [panel.laggedBetween?.(a, b), panel.pBetween?.(a, b)];
      return { a, b, value: coherence, coherence, lagged, p };
    }),
  );
}

/** Return how lagged links are identified: by a test, by a threshold, or not at all. */
export function linkTestKind(panel: UnitPanel, settings: Settings): "test" | "threshold" | null {
  if (panel.pBetween) return "test";
  return settings.lagged && panel.laggedPhi !== null ? "threshold" : null;
}

/** Return whether solid links show lagged coherence when no added measure is chosen. */
export function showsLaggedCoherence(panel: UnitPanel, settings: Settings): boolean {
  return linkTestKind(panel, settings) !== null && panel.measure !== "excess";
}

/** Return the added measure that the links show, if they show one. */
export function linkMeasure(panel: UnitPanel, settings: Settings): AddedMeasure | undefined {
  return panel.added.find(({ scale }) => scale.title === settings.link_measure);
}

/**
 * Return the links to draw: doubtful ones first, then weak to strong, so the strongest is on top.
 */
export function visibleLinks(panel: UnitPanel, settings: Settings): Link[] {
  const added = linkMeasure(panel, settings);
  const defaultThreshold = added ? Number.NEGATIVE_INFINITY : panel.phi;
  const threshold = Math.fround(settings.link_threshold ?? defaultThreshold ?? Number.NaN);
  const laggedThreshold = Math.fround(panel.laggedPhi ?? Number.NaN);
  const testKind = linkTestKind(panel, settings);
  return unitPairs(panel, settings)
    .flatMap((link) => {
      const { lagged = Number.NaN, p = Number.NaN } = link;
      const solid = testKind === "test" ? p <= panel.level : lagged >= laggedThreshold;
      if (solid && !added && showsLaggedCoherence(panel, settings))
        return { ...link, value: lagged, doubtful: false };
      const value = added ? added.between(link.a, link.b) : link.value;
      return value >= threshold ? { ...link, value, doubtful: testKind !== null && !solid } : [];
    })
    .sort((one, other) => Number(other.doubtful) - Number(one.doubtful) || one.value - other.value);
}

/** Return the index of the map that `focus` names, or -1. */
export function findFocusedPanel(panels: Panel[], focus: Labels | null): number {
  const focusLabels = Object.entries(focus ?? {});
  const matches = ({ labels }: Panel) =>
    focusLabels.every(([dim, label]) => (labels[dim] ?? label) === label);
  return focus ? panels.findIndex(matches) : -1;
}

/** Return the name of what a map's values measure. */
export function measureName(panel: Panel): string {
  return panel.type === "units" && panel.measure === "excess" ? "excess" : "coherence";
}

/** Return where a value lies on a scale, from 0 to 1. */
export function scaleFraction(scale: Scale, value: number): number {
  return Math.min(Math.max((value - scale.low) / (scale.high - scale.low), 0), 1);
}

/** Return the colour of a value on a scale, or white for NaN. */
export function scaleColour(scale: Scale, value: number): string {
  if (Number.isNaN(value)) return "#ffffff";
  return scale.colours[Math.round(scaleFraction(scale, value) * (scale.colours.length - 1))];
}

/** Return black or white, whichever is easier to read on `colour`. */
export function contrastColour(colour: string): string {
  const [red, green, blue] = [1, 3, 5].map((start) =>
    Number.parseInt(colour.slice(start, start + 2), 16),
  );
  return 0.299 * red + 0.587 * green + 0.114 * blue < 125 ? "#fff" : "#111";
}

/** Return the selected electrodes: one group for an electrode or a unit, and two for a link. */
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

/** Return what the patches of a map are called. */
export function unitNoun(panel: UnitPanel): string {
  return panel.names.length ? "region" : "FU";
}
