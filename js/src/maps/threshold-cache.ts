// The scenes that the kernel has precomputed for the steps of the slider.
// fumap_widgets/state/threshold_cache.py sends them.
import type { Settings } from "../shared/settings";
import type { Model } from "../shared/widget";
import type { MapState } from "./state";
import type { PackedScene, PackedTimeline } from "./wire";

/**
 * Holds what differs between the scene at `level` and the one at `base`. A size of null means that
 * those numbers are unchanged.
 */
export interface SceneDelta {
  cacheId: number;
  level: number;
  base: number | null;
  fields: (object | null)[];
  sizes: (number | null)[];
}

/**
 * Holds a scene in parts. `fields` has the JSON fields of the scene, the profile, the timeline and
 * each panel. `numbers` has the bytes of all of these but the scene.
 */
interface SceneParts {
  fields: (object | null)[];
  numbers: Uint8Array[];
}

/** Holds a scene and its timeline, as the kernel packs them. */
export interface PackedView {
  scene: PackedScene | null;
  timeline: PackedTimeline | null;
}

type SceneSettings = Pick<PackedScene, "method" | "p" | "threshold" | "testedFor">;

/** Return whether a scene was computed with these settings. */
export function matchesSettings(scene: SceneSettings, settings: Settings): boolean {
  const [tested, { method, p, threshold, lagged, min_size }] = [scene.testedFor, settings];
  const testIsStale =
    tested && (tested.lagged !== lagged || (lagged && tested.minSize !== min_size));
  return scene.method === method && scene.p === p && scene.threshold === threshold && !testIsStale;
}

/** Join the parts into the packed scene and timeline that the kernel would have sent. */
function joinParts({ fields, numbers }: SceneParts): PackedView {
  const [scene, profile, timeline, ...panels] = fields;
  const [profileBytes, tracks, ...panelBytes] = numbers;
  const all = new Uint8Array(
    panelBytes.reduce((sum, part) => sum + part.length, profileBytes.length),
  );
  let end = 0;
  const append = (partFields: object | null, part: Uint8Array) => {
    all.set(part, end);
    end += part.length;
    return partFields && { ...partFields, offset: (end - part.length) / 4 };
  };
  return {
    scene: {
      ...scene,
      panels: panels.map((panel, k) => append(panel, panelBytes[k])),
      profile: append(profile, profileBytes),
      numbers: all,
    } as unknown as PackedScene,
    timeline: timeline && ({ ...timeline, tracks } as unknown as PackedTimeline),
  };
}

/** Collects scene deltas, so that a drag of the threshold need not wait for the kernel. */
export class ThresholdCache {
  private id = 0;
  private steps = new Map<number, SceneParts>();
  private current: PackedView = { scene: null, timeline: null };
  private currentStep: SceneParts | undefined;
  private kernelScene: PackedScene | null = null;

  constructor(private model: Model<MapState>) {}

  /** Return the number of cached steps that belong to the maps on view. */
  get length(): number {
    return this.id === this.model.get("_cache_id") ? this.steps.size : 0;
  }

  /** Return whether the scene on view is a cached one that the kernel has not yet confirmed. */
  get isAhead(): boolean {
    return this.currentStep !== undefined;
  }

  /** Store the scene that a delta describes, unless it is outdated or its base is missing. */
  add({ cacheId, level, base, fields, sizes }: SceneDelta, buffer?: ArrayBufferView): void {
    if (cacheId > this.id) [this.id, this.steps] = [cacheId, new Map()];
    const baseParts = base === null ? null : this.steps.get(base);
    // A view that opened late gets all steps again.
    if (cacheId < this.id || baseParts === undefined || this.steps.has(level)) return;
    let position = buffer?.byteOffset ?? 0;
    const take = (size: number) => {
      position += size;
      return new Uint8Array(buffer?.buffer.slice(position - size, position) ?? new ArrayBuffer(0));
    };
    this.steps.set(level, {
      fields: fields.map((changes, k) => changes && { ...baseParts?.fields[k], ...changes }),
      numbers: sizes.map((size, k) =>
        size === null && baseParts ? baseParts.numbers[k] : take(size ?? 0),
      ),
    });
  }

  /**
   * Return the scene to draw: the kernel's if it matches the settings, or else the cached one for
   * these settings, or else the later of the kernel's and the one on view.
   */
  lookUp(settings: Settings): PackedView {
    const scene = this.model.get("_scene");
    const isNew = scene !== this.kernelScene;
    this.kernelScene = scene;
    const upToDate = !scene || matchesSettings(scene, settings);
    const step = this.length ? this.steps.get(settings.threshold ?? settings.p) : undefined;
    if (!upToDate && step && matchesSettings(step.fields[0] as SceneSettings, settings)) {
      if (step !== this.currentStep) [this.current, this.currentStep] = [joinParts(step), step];
    } else if (upToDate || isNew || !this.currentStep) {
      [this.current, this.currentStep] = [
        { scene, timeline: this.model.get("_timeline") },
        undefined,
      ];
    }
    return this.current;
  }
}
