// The scenes that the kernel has worked out ahead for the slider; see scene/ladder.py.
import type { Settings } from "../shared/settings";
import type { Model } from "../shared/widget";
import type { MapState } from "./state";
import type { PackedScene, PackedTimeline } from "./wire";

/** What differs from the step `base`. A size of null stands for the same numbers. */
export interface Rung {
  ladder: number;
  level: number;
  base: number | null;
  facts: (object | null)[];
  sizes: (number | null)[];
}

/** Facts of the scene, profile, timeline and each panel; numbers of all but the first. */
interface Pieces {
  facts: (object | null)[];
  numbers: Uint8Array[];
}

export interface Picture {
  scene: PackedScene | null;
  timeline: PackedTimeline | null;
}

type Basis = Pick<PackedScene, "method" | "p" | "threshold" | "testedFor">;

/** Whether a scene is the one of these settings. */
export function answers(scene: Basis, settings: Settings): boolean {
  const [tested, { method, p, threshold, lagged, min_size }] = [scene.testedFor, settings];
  const untested = tested && (tested.lagged !== lagged || (lagged && tested.minSize !== min_size));
  return scene.method === method && scene.p === p && scene.threshold === threshold && !untested;
}

function joined({ facts, numbers }: Pieces): Picture {
  const [scene, profile, timeline, ...panels] = facts;
  const [ofProfile, tracks, ...ofPanels] = numbers;
  const all = new Uint8Array(ofPanels.reduce((sum, part) => sum + part.length, ofProfile.length));
  let end = 0;
  const placed = (what: object | null, part: Uint8Array) => {
    all.set(part, end);
    end += part.length;
    return what && { ...what, offset: (end - part.length) / 4 };
  };
  return {
    scene: {
      ...scene,
      panels: panels.map((panel, k) => placed(panel, ofPanels[k])),
      profile: placed(profile, ofProfile),
      numbers: all,
    } as unknown as PackedScene,
    timeline: timeline && ({ ...timeline, tracks } as unknown as PackedTimeline),
  };
}

export class Ladder {
  private number = 0;
  private steps = new Map<number, Pieces>();
  private shown: Picture = { scene: null, timeline: null };
  private shownStep: Pieces | undefined;
  private answer: PackedScene | null = null;

  constructor(private model: Model<MapState>) {}

  /** The steps that fit the maps on view. */
  get length(): number {
    return this.number === this.model.get("_ladder") ? this.steps.size : 0;
  }

  /** Whether the picture is of a step that the kernel has yet to hear of. */
  get isAhead(): boolean {
    return this.shownStep !== undefined;
  }

  add({ ladder, level, base, facts, sizes }: Rung, buffer?: ArrayBufferView): void {
    if (ladder > this.number) [this.number, this.steps] = [ladder, new Map()];
    const before = base === null ? null : this.steps.get(base);
    // A view that opened late gets all steps again.
    if (ladder < this.number || before === undefined || this.steps.has(level)) return;
    let at = buffer?.byteOffset ?? 0;
    const take = (size: number) => {
      at += size;
      return new Uint8Array(buffer?.buffer.slice(at - size, at) ?? new ArrayBuffer(0));
    };
    this.steps.set(level, {
      facts: facts.map((changes, k) => changes && { ...before?.facts[k], ...changes }),
      numbers: sizes.map((size, k) =>
        size === null && before ? before.numbers[k] : take(size ?? 0),
      ),
    });
  }

  /** The kernel's answer to these settings, or else their step, or else the latest of either. */
  picture(settings: Settings): Picture {
    const scene = this.model.get("_scene");
    const isNews = scene !== this.answer;
    this.answer = scene;
    const answered = !scene || answers(scene, settings);
    const step = this.length ? this.steps.get(settings.threshold ?? settings.p) : undefined;
    if (!answered && step && answers(step.facts[0] as Basis, settings)) {
      if (step !== this.shownStep) [this.shown, this.shownStep] = [joined(step), step];
    } else if (answered || isNews || !this.shownStep) {
      [this.shown, this.shownStep] = [{ scene, timeline: this.model.get("_timeline") }, undefined];
    }
    return this.shown;
  }
}
