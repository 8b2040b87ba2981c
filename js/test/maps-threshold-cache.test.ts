import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import type { MapState } from "../src/maps/state";
import { matchesSettings, type SceneDelta, ThresholdCache } from "../src/maps/threshold-cache";
import type { PackedScene } from "../src/maps/wire";
import { OfflineModel } from "../src/page/offline-model";
import {
  float32Bytes,
  forEachSeed,
  makeSettings,
  type PanelData,
  packScene,
  randomUnitMap,
  unaligned,
  unitPanel,
} from "./fixtures";

const SCENE = { method: "iwb", threshold: null, testedFor: null };
const at = (p: number) => makeSettings({ p });

/** Return an empty cache with id 1, whose kernel has sent the scene at p = 0.01. */
function makeCache() {
  const state = { _cache_id: 1, _scene: packScene([]), _timeline: null };
  const model = new OfflineModel(state as MapState);
  return { model, cache: new ThresholdCache(model), kernelScene: state._scene };
}

/** Return the delta of a whole scene that has no numbers. */
function emptyDelta(level: number, changes: Partial<SceneDelta> = {}): SceneDelta {
  const fields = [{ ...SCENE, p: level }, null, null];
  return { cacheId: 1, level, base: null, fields, sizes: [0, 0], ...changes };
}

function bytesOf(view: ArrayBufferView | undefined): Uint8Array {
  ok(view);
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** Return the scene with its buffer as plain bytes, so that two can be compared. */
function comparable(scene: PackedScene | null): object {
  return { ...scene, numbers: bytesOf(scene?.numbers) };
}

test("a scene matches settings with the same method, p and φ", () => {
  const scene = { ...SCENE, p: 0.01 };
  ok(matchesSettings(scene, makeSettings({ min_size: 7, lagged: true })));
  for (const change of [{ method: "mcb" }, { p: 0.05 }, { threshold: 0 }]) {
    equal(matchesSettings(scene, makeSettings(change)), false);
  }
});

test("tested links must also match `lagged`, and the minimum size while that is on", () => {
  const matches = (tested: boolean, lagged: boolean, min_size: number) =>
    matchesSettings(
      { ...SCENE, p: 0.01, testedFor: { lagged: tested, minSize: 5 } },
      makeSettings({ lagged, min_size }),
    );
  deepEqual([matches(true, true, 5), matches(false, false, 6)], [true, true]);
  deepEqual([matches(true, true, 6), matches(true, false, 5)], [false, false]);
  equal(matches(false, true, 5), false);
});

test("a delta takes unchanged fields and numbers from its base, which it leaves as it was", () => {
  const { cache } = makeCache();
  // The profile's numbers come first in a delta, then the timeline's, then each panel's.
  const fields = [
    { ...SCENE, p: 0.02, title: "Maps" },
    { maxDistance: 20 },
    { title: "Tracks" },
    { name: "a", count: 1 },
    { name: "b", count: 2 },
  ];
  cache.add(
    emptyDelta(0.02, { fields, sizes: [4, 8, 4, 8] }),
    unaligned(float32Bytes([90, 70, 71, 10, 20, 21])),
  );
  cache.add(
    emptyDelta(0.05, {
      base: 0.02,
      fields: [{ p: 0.05 }, {}, {}, { count: 3 }, {}],
      sizes: [null, 4, 12, null],
    }),
    unaligned(float32Bytes([72, 11, 12, 13])),
  );
  const { scene, timeline } = cache.lookUp(at(0.05));
  deepEqual(comparable(scene), {
    ...SCENE,
    p: 0.05,
    title: "Maps",
    panels: [
      { name: "a", count: 3, offset: 0 },
      { name: "b", count: 2, offset: 3 },
    ],
    profile: { maxDistance: 20, offset: 5 },
    numbers: float32Bytes([11, 12, 13, 20, 21, 90]),
  });
  deepEqual([timeline?.title, bytesOf(timeline?.tracks)], ["Tracks", float32Bytes([72])]);
  const base = cache.lookUp(at(0.02));
  deepEqual(bytesOf(base.scene?.numbers), float32Bytes([10, 20, 21, 90]));
  deepEqual(base.scene?.panels[0], { name: "a", count: 1, offset: 0 });
});

test("a delta is ignored if its base is missing or its step is there already", () => {
  const { cache } = makeCache();
  cache.add(emptyDelta(0.05, { base: 0.02 }));
  equal(cache.length, 0);
  cache.add(emptyDelta(0.02));
  const { scene } = cache.lookUp(at(0.02));
  cache.add(emptyDelta(0.02));
  // The same object must come back, since a new one is drawn again.
  equal(cache.lookUp(at(0.02)).scene, scene);
});

test("only the steps of the kernel's current cache count", () => {
  const { cache, model, kernelScene } = makeCache();
  cache.add(emptyDelta(0.02));
  cache.add(emptyDelta(0.05, { cacheId: 2 }));
  cache.add(emptyDelta(0.1));
  equal(cache.length, 0);
  equal(cache.lookUp(at(0.05)).scene, kernelScene);
  model.set("_cache_id", 2);
  equal(cache.length, 1);
  equal(cache.lookUp(at(0.05)).scene?.p, 0.05);
});

test("the kernel's scene replaces a cached step of the same settings", () => {
  const { cache, model } = makeCache();
  cache.add(emptyDelta(0.02));
  deepEqual([cache.lookUp(at(0.02)).scene?.p, cache.isAhead], [0.02, true]);
  model.set("_scene", packScene([], { p: 0.02 }));
  equal(cache.lookUp(at(0.02)).scene, model.get("_scene"));
  equal(cache.isAhead, false);
});

test("beyond the cached steps, the last one stays until the kernel sends a new scene", () => {
  const { cache, model } = makeCache();
  cache.add(emptyDelta(0.02));
  cache.lookUp(at(0.02));
  equal(cache.lookUp(at(0.1)).scene?.p, 0.02);
  model.set("_scene", packScene([], { p: 0.05 }));
  equal(cache.lookUp(at(0.1)).scene?.p, 0.05);
});

test("a step is found by φ if that is fixed, and is not used for another method", () => {
  const { cache, kernelScene } = makeCache();
  cache.add(emptyDelta(0.3, { fields: [{ ...SCENE, p: 0.01, threshold: 0.3 }, null, null] }));
  equal(cache.lookUp(makeSettings({ threshold: 0.3, method: "mcb" })).scene, kernelScene);
  equal(cache.lookUp(makeSettings({ threshold: 0.3 })).scene?.threshold, 0.3);
});

test("random chains of deltas give the scenes that the kernel would have packed", () => {
  const levels = [0.02, 0.03, 0.04, 0.05, 0.06];
  const changedFields = (before: object | undefined, after: object) =>
    Object.fromEntries(
      Object.entries(after).filter(([key, value]) => !before || Reflect.get(before, key) !== value),
    );
  forEachSeed((random) => {
    const { cache } = makeCache();
    const steps: PanelData[][] = [];
    for (const [k, p] of levels.entries()) {
      const baseIndex = random.integer(k);
      const base: PanelData[] | undefined = steps[baseIndex];
      const panels = [0, 1, 2].map((index) =>
        base && random.uniform() < 0.5 ? base[index] : unitPanel(randomUnitMap(random)),
      );
      const { panels: _, profile, numbers, ...sceneFields } = packScene([], { p });
      const panelFields = panels.map(({ fields }, index) =>
        changedFields(base?.[index].fields, fields),
      );
      const isNew = (panel: PanelData) => !base?.includes(panel);
      const panelSizes = panels.map((panel) => (isNew(panel) ? 4 * panel.numbers.length : null));
      const delta = emptyDelta(p, {
        base: base ? levels[baseIndex] : null,
        fields: [base ? { p } : sceneFields, null, null, ...panelFields],
        sizes: [base ? null : 0, base ? null : 0, ...panelSizes],
      });
      const newNumbers = panels.filter(isNew).flatMap((panel) => panel.numbers);
      cache.add(delta, newNumbers.length ? unaligned(float32Bytes(newNumbers)) : undefined);
      steps.push(panels);
    }
    for (const [k, p] of levels.entries()) {
      const { scene, timeline } = cache.lookUp(at(p));
      deepEqual([comparable(scene), timeline], [comparable(packScene(steps[k], { p })), null]);
    }
  });
});
