import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import { type FittedScale, fitScales, linkScale, roundUp, type Scales } from "../src/maps/scales";
import { unpackScene } from "../src/maps/wire";
import type { Limits, Settings } from "../src/shared/settings";
import {
  CELL_TRAITS,
  forEachSeed,
  makeScale,
  makeSettings,
  NAN,
  packScene,
  randomUnitMap,
  type UnitMap,
  unitScene,
} from "./fixtures";

/** Return the matrix of two units. */
function matrix(withinFirst: number, between: number, withinSecond: number): number[][] {
  return [
    [withinFirst, between],
    [between, withinSecond],
  ];
}

// The two units have 3 and 2 electrodes.
const MAP = { labels: [1, 1, 1, 2, 2], means: matrix(0.42, 0.3, 0.63), phi: 0.25 };
const LAGGED = { ...MAP, lagged: matrix(0.9, 0.034, 0.9), laggedPhi: 0.02 };

function fit(maps: UnitMap[], changes: Partial<Settings> = {}, previous?: Scales): Scales {
  return fitScales(unitScene(maps), makeSettings(changes), previous);
}

function ends(scale: FittedScale | undefined): number[] | undefined {
  return scale && [scale.low, scale.high];
}

test("a value is rounded up to the next step times a power of ten", () => {
  const values = [0.011, 0.2, 0.21, 0.51, 1, 34];
  deepEqual(
    values.map((value) => roundUp(value, [1, 2, 5])),
    [0.02, 0.2, 0.5, 1, 1, 50],
  );
  equal(roundUp(0.25, [1, 2, 3]), 0.3);
});

test("the scale runs from φ to the largest visible value, rounded up to one digit", () => {
  const covers = { start: 0.25, highest: Math.fround(0.63) };
  deepEqual(fit([MAP]), {
    main: { ...makeScale("coherence", 0.25, 0.7), beyond: [false, false], covers },
    links: undefined,
  });
  deepEqual(ends(fit([MAP], { min_size: 3 }).main), [0.25, 0.5]);
  deepEqual(ends(fit([{ ...MAP, means: matrix(NAN, 0.85, 0.4) }]).main), [0.25, 0.9]);
});

test("a round value that float32 rounds up still ends the scale", () => {
  ok(Math.fround(0.6) > 0.6);
  const { main } = fit([{ ...MAP, means: matrix(0.6, 0.3, 0.4) }]);
  deepEqual([main.high, main.beyond], [0.6, [false, false]]);
});

test("the scale starts at the lowest φ of any map, or at a lower link threshold", () => {
  equal(fit([MAP, { ...MAP, phi: 0.125 }, { ...MAP, phi: null }]).main.low, 0.125);
  equal(fit([MAP], { link_threshold: 0.1 }).main.low, 0.1);
  equal(fit([MAP], { link_threshold: 0.5 }).main.low, 0.25);
  equal(fit([{ ...MAP, phi: null }]).main.low, 0);
});

test("the scale ends at 1 if nothing shows, and never has zero length", () => {
  deepEqual(ends(fit([MAP], { min_size: 4 }).main), [0.25, 1]);
  deepEqual(ends(fit([{ ...MAP, phi: 1 }], { min_size: 4 }).main), [0, 1]);
});

test("fixed limits are kept, and the scale says where values lie beyond them", () => {
  const beyond = (vlim: Limits) => {
    const { main } = fit([MAP], { vlim });
    deepEqual(ends(main), vlim);
    return main.beyond;
  };
  deepEqual(beyond([0.3, 0.63]), [false, false]);
  deepEqual(beyond([0.35, 1]), [true, false]);
  deepEqual(beyond([0, 0.5]), [false, true]);
});

test("a fitted end gives way where it would pass a fixed one", () => {
  // Without limits, this scale runs from 0.25 to 0.5.
  const withLimits = (vlim: Limits) => ends(fit([MAP], { vlim, min_size: 3 }).main);
  deepEqual(withLimits([null, 0.9]), [0.25, 0.9]);
  deepEqual(withLimits([null, 0.25]), [0, 0.25]);
  deepEqual(withLimits([null, -1]), [-1.25, -1]);
  deepEqual(withLimits([0.1, null]), [0.1, 0.5]);
  deepEqual(withLimits([0.5, null]), [0.5, 1]);
  deepEqual(withLimits([2, null]), [2, 2.25]);
});

test("lagged links have a scale of their own from 0, and doubtful links are in neither", () => {
  const scales = fit([LAGGED], { lagged: true });
  deepEqual([scales.links?.title, ends(scales.links)], ["lagged coherence", [0, 0.04]]);
  deepEqual(ends(scales.main), [0.25, 0.7]);
  deepEqual(ends(fit([LAGGED], { lagged: true, link_vlim: [0, 0.2] }).links), [0, 0.2]);
  const doubtful = { ...LAGGED, means: matrix(0.42, 0.85, 0.63), laggedPhi: 0.5 };
  const { main, links } = fit([doubtful], { lagged: true });
  deepEqual([main.high, links?.high], [0.7, 1]);
});

test("links by an added measure take its scale", () => {
  const map = { ...LAGGED, added: [matrix(1, 0.75, 1), matrix(1, 0.15, 1)] };
  const scene = unitScene([map], { linkScales: [makeScale("plv"), makeScale("wpli")] });
  const { links } = fitScales(scene, makeSettings({ link_measure: "wpli", lagged: true }));
  deepEqual([links?.title, ends(links)], ["wpli", [0, 0.2]]);
});

test("only the panels that show lagged coherence take its scale for their links", () => {
  const [scene, settings] = [unitScene([MAP, LAGGED]), makeSettings({ lagged: true })];
  const scales = fitScales(scene, settings);
  const titles = scene.panels.map(
    (panel) => panel.type === "units" && linkScale(scales, panel, settings).title,
  );
  deepEqual(titles, ["coherence", "lagged coherence"]);
});

test("a graph's scale runs from its φ to its strongest edge, whatever the link threshold", () => {
  const fields = { type: "edges", count: 2, phi: 0.25 };
  const packed = packScene([{ fields, numbers: [1, 1, 1, 0, 1, 1, 2, 0.3, 0.72] }]);
  const { main } = fitScales(unpackScene(packed, 3), makeSettings({ link_threshold: 0.1 }));
  deepEqual(ends(main), [0.25, 0.8]);
});

test("maps of cells keep the scale that they were sent", () => {
  const scale = makeScale("power", 0, 12);
  const panel = { fields: { type: "cells" }, numbers: [3, 20] };
  const packed = packScene([panel], { traits: CELL_TRAITS, scale });
  deepEqual(fitScales(unpackScene(packed, 2), makeSettings({ vlim: [0.2, 0.4] })), {
    main: { ...scale, beyond: [false, false] },
  });
});

test("the scales of an earlier page are only widened", () => {
  const previous = fit([MAP]);
  const after = (map: UnitMap) => ends(fit([map], {}, previous).main);
  deepEqual(after({ ...MAP, means: matrix(0.35, 0.35, 0.35), phi: 0.3 }), [0.25, 0.7]);
  deepEqual(after({ ...MAP, means: matrix(0.85, 0.3, 0.4), phi: 0.1 }), [0.1, 0.9]);
  deepEqual(after({ ...MAP, minSize: 4 }), [0.25, 0.7]);
});

test("an empty page widens no scale, whether it comes first or in between", () => {
  const empty = { ...MAP, minSize: 4, phi: null };
  deepEqual(ends(fit([MAP], {}, fit([empty])).main), [0.25, 0.7]);
  deepEqual(ends(fit([MAP], {}, fit([empty], {}, fit([MAP]))).main), [0.25, 0.7]);
});

test("the scale of random maps ends at the first one-digit number that covers their values", () => {
  const oneDigit = [100, 10].flatMap((divisor) =>
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10].map((digit) => digit / divisor),
  );
  forEachSeed((random) => {
    const maps = [0, 1].map(() => ({ ...randomUnitMap(random), pValues: undefined }));
    const values = maps.flatMap(({ means, phi }) =>
      means.flatMap((row, a) => row.filter((value, b) => a === b || value >= Number(phi))),
    );
    const low = Math.min(...maps.map(({ phi }) => Number(phi)));
    const largest = Math.max(...values);
    const high = largest > low ? oneDigit.find((end) => end >= largest) : 1;
    const { main } = fit(maps);
    deepEqual(ends(main), [low, high]);
    deepEqual(main.beyond, [Math.min(...values) < low, false]);
  });
});

test("one fixed limit, wherever it lies, is kept and leaves the scale a positive length", () => {
  forEachSeed((random) => {
    const [map, limit] = [randomUnitMap(random), 3 * random.fraction() - 1];
    const fixedLow = fit([map], { vlim: [limit, null] }).main;
    const fixedHigh = fit([map], { vlim: [null, limit] }).main;
    deepEqual([fixedLow.low, fixedHigh.high], [limit, limit]);
    ok(fixedLow.high > limit && fixedHigh.low < limit);
  });
});
