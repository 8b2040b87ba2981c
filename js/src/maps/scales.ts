// The colour scales, fitted to what is shown. fumap_widgets/scene/scales.py does the same.
import type { Limits, Settings } from "../shared/settings";
import type { Scale } from "../shared/wire";
import { linkMeasure, shownLinks, shownUnits, showsLags } from "./visible";
import type { Scene, UnitPanel } from "./wire";

export interface Fitted extends Scale {
  /** Whether some values lie below, and above, its ends. */
  beyond: [boolean, boolean];
}

export interface Scales {
  main: Fitted;
  /** Of the lines that carry another measure than coherence, if any do. */
  links?: Fitted;
}

function hasOwnMeasure(panel: UnitPanel, settings: Settings): boolean {
  return Boolean(linkMeasure(panel, settings)) || showsLags(panel, settings);
}

export function scaleOfLinks(scales: Scales, panel: UnitPanel, settings: Settings): Fitted {
  return (hasOwnMeasure(panel, settings) && scales.links) || scales.main;
}

export function addedScale(scene: Scene, settings: Settings): Scale | undefined {
  return scene.linkScales.find(({ title }) => title === settings.link_measure);
}

/** To the next of these multiples of a power of ten. */
export function roundUp(value: number, steps: number[]): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * (steps.find((k) => k * power >= value) ?? 10)).toPrecision(2));
}

/** The scales also span those `before`, so that colours hold from page to page. */
export function scalesOf(scene: Scene, settings: Settings, before?: Scales): Scales {
  if (["size", "power"].includes(scene.kind))
    return { main: { ...scene.scale, beyond: [false, false] } };
  const [coherences, others]: number[][] = [[], []];
  let [starts, apart] = [[settings.link_threshold], false];
  for (const panel of scene.panels) {
    if (panel.type === "edges") {
      starts = [panel.phi];
      coherences.push(...panel.values.subarray(0, 1), ...panel.values.subarray(-1));
    } else if (panel.type === "units") {
      const own = hasOwnMeasure(panel, settings);
      apart ||= own;
      starts.push(panel.phi);
      for (const unit of shownUnits(panel, settings)) coherences.push(unit.within);
      for (const link of shownLinks(panel, settings))
        if (!link.doubtful) (own ? others : coherences).push(link.value);
    }
  }
  const known = starts.filter((start) => start !== null);
  const low = known.length ? Math.min(...known) : 0;
  const other = apart && (addedScale(scene, settings) ?? scene.laggedScale);
  return {
    main: fitted(scene.scale, low, coherences, settings.vlim, before?.main),
    links: other ? fitted(other, 0, others, settings.link_vlim, before?.links) : undefined,
  };
}

function fitted(
  scale: Scale,
  start: number,
  values: number[],
  limits: Limits | null,
  before?: Scale,
): Fitted {
  const highest = values.reduce((most, value) => Math.max(most, value || 0), 0);
  const digits = [1, 2, 3, 4, 5, 6, 7, 8, 9];
  const own = highest > Math.max(start, 1e-5) ? roundUp(highest - 1e-6, digits) : undefined;
  const top = own && before ? Math.max(own, before.high) : (own ?? before?.high ?? 1);
  const bottom = Math.min(start < top ? start : 0, before?.low ?? start);
  let [low, high] = limits ?? [null, null];
  // A fitted end gives way where it would pass a fixed one.
  low ??= high === null || bottom < high ? bottom : high > 0 ? 0 : high - (top - bottom);
  high ??= low < top ? top : low < 1 ? 1 : low + (top - bottom);
  const under = values.some((value) => value < low - 1e-6);
  return { ...scale, low, high, beyond: [under, highest > high + 1e-6] };
}
