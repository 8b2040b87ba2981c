// The colour scales, fitted to what is shown. fumap_widgets/scene/scales.py does the same.
import type { Limits, Settings } from "../shared/settings";
import type { Scale } from "../shared/wire";
import { linkMeasure, showsLaggedCoherence, visibleLinks, visibleUnits } from "./visible";
import type { Scene, UnitPanel } from "./wire";

/** Represents a colour scale whose ends have been fitted to the values on view. */
export interface FittedScale extends Scale {
  /** Whether some values lie below, and above, its ends. */
  beyond: [boolean, boolean];
  /** The lowest threshold and the highest value that it was fitted to, if there were any. */
  covers?: { start?: number; highest: number };
}

/** Holds the colour scales of a scene. */
export interface Scales {
  main: FittedScale;
  /** The scale of the links that show another measure than coherence, if any do. */
  links?: FittedScale;
}

/** Return whether the panel's links show another measure than its FUs do. */
function hasOwnMeasure(panel: UnitPanel, settings: Settings): boolean {
  return Boolean(linkMeasure(panel, settings)) || showsLaggedCoherence(panel, settings);
}

/** Return the scale that colours the links of a panel. */
export function linkScale(scales: Scales, panel: UnitPanel, settings: Settings): FittedScale {
  return (hasOwnMeasure(panel, settings) && scales.links) || scales.main;
}

/** Return the scale of the added measure that is chosen for the links, if the scene has it. */
export function addedScale(scene: Scene, settings: Settings): Scale | undefined {
  return scene.linkScales.find(({ title }) => title === settings.link_measure);
}

/** Round a value up to the next of `steps` times a power of ten. */
export function roundUp(value: number, steps: number[]): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * (steps.find((k) => k * power >= value) ?? 10)).toPrecision(2));
}

/**
 * Fit the colour scales to the visible units, links and edges. They also cover the `previous`
 * scales, so that colours keep their meaning from page to page.
 */
export function fitScales(scene: Scene, settings: Settings, previous?: Scales): Scales {
  if (scene.traits.cells) return { main: { ...scene.scale, beyond: [false, false] } };
  const [coherences, linkValues]: number[][] = [[], []];
  let [thresholds, needsLinkScale] = [[settings.link_threshold], false];
  for (const panel of scene.panels) {
    if (panel.type === "edges") {
      thresholds = [panel.phi];
      coherences.push(...panel.values.subarray(0, 1), ...panel.values.subarray(-1));
    } else if (panel.type === "units") {
      const ownMeasure = hasOwnMeasure(panel, settings);
      needsLinkScale ||= ownMeasure;
      thresholds.push(panel.phi);
      for (const unit of visibleUnits(panel, settings)) coherences.push(unit.within);
      for (const link of visibleLinks(panel, settings))
        if (!link.doubtful) (ownMeasure ? linkValues : coherences).push(link.value);
    }
  }
  const known = thresholds.filter((start) => start !== null);
  const low = known.length ? Math.min(...known) : undefined;
  const otherScale = needsLinkScale && (addedScale(scene, settings) ?? scene.laggedScale);
  return {
    main: fitScale(scene.scale, low, coherences, settings.vlim, previous?.main),
    links: otherScale
      ? fitScale(otherScale, 0, linkValues, settings.link_vlim, previous?.links)
      : undefined,
  };
}

/** Fit a scale from `start` to a round number above the values, unless `limits` fix its ends. */
function fitScale(
  scale: Scale,
  ownStart: number | undefined,
  values: number[],
  limits: Limits | null,
  previous?: FittedScale,
): FittedScale {
  const highest = values.reduce((maximum, value) => Math.max(maximum, value || 0), 0);
  // The values carry over, and not the ends, which an empty page leaves at 0 and 1.
  const starts = [ownStart, previous?.covers?.start].filter((one) => one !== undefined);
  const covers = {
    start: starts.length ? Math.min(...starts) : undefined,
    highest: Math.max(highest, previous?.covers?.highest ?? 0),
  };
  const [start, digits] = [covers.start ?? 0, [1, 2, 3, 4, 5, 6, 7, 8, 9]];
  const top = covers.highest > Math.max(start, 1e-5) ? roundUp(covers.highest - 1e-6, digits) : 1;
  const bottom = start < top ? start : 0;
  let [low, high] = limits ?? [null, null];
  // A fitted end gives way where it would pass a fixed one.
  low ??= high === null || bottom < high ? bottom : high > 0 ? 0 : high - (top - bottom);
  high ??= low < top ? top : low < 1 ? 1 : low + (top - bottom);
  const someBelow = values.some((value) => value < low - 1e-6);
  return { ...scale, low, high, covers, beyond: [someBelow, highest > high + 1e-6] };
}
