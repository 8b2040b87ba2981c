import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import {
  contrastColour,
  findFocusedPanel,
  scaleColour,
  selectedGroups,
  visibleLinks,
  visibleUnits,
} from "../src/maps/visible";
import type { Panel } from "../src/maps/wire";
import type { Settings } from "../src/shared/settings";
import {
  decodeUnits,
  forEachSeed,
  makeScale,
  makeSettings,
  NAN,
  randomUnitMap,
  type UnitMap,
} from "./fixtures";

/** Return the matrix of three units with these values between 1 and 2, 1 and 3, and 2 and 3. */
function between(ab: number, ac: number, bc: number): number[][] {
  return [
    [1, ab, ac],
    [ab, 1, bc],
    [ac, bc, 1],
  ];
}

// The three units have 3, 2 and 1 electrodes.
const MAP = { labels: [1, 1, 1, 2, 2, 3], means: between(0.5, 0.25, 0.125), phi: 0.25 };
const LAGGED = { ...MAP, lagged: between(0.0625, 0.375, 0.1875), laggedPhi: 0.1875 };

/** Return each link as "a-b value", with a question mark after a doubtful one. */
function links(map: UnitMap, changes: Partial<Settings> = {}): string[] {
  const panel = decodeUnits(map, { linkScales: (map.added ?? []).map(() => makeScale("imcoh")) });
  return visibleLinks(panel, makeSettings(changes)).map(
    ({ a, b, value, doubtful }) => `${a.number}-${b.number} ${value}${doubtful ? "?" : ""}`,
  );
}

test("a unit shows from the minimum size on, and a panel's own minimum comes first", () => {
  const numbers = (map: UnitMap, min_size: number) =>
    visibleUnits(decodeUnits(map), makeSettings({ min_size })).map((unit) => unit.number);
  deepEqual(numbers(MAP, 2), [1, 2]);
  deepEqual(numbers(MAP, 4), []);
  deepEqual(numbers({ ...MAP, minSize: 1 }, 4), [1, 2, 3]);
});

test("links at or above φ show, from weak to strong, between visible units only", () => {
  deepEqual(links(MAP), ["1-3 0.25", "1-2 0.5"]);
  deepEqual(links(MAP, { min_size: 2 }), ["1-2 0.5"]);
});

test("a link threshold replaces φ, even if it is 0", () => {
  deepEqual(links(MAP, { link_threshold: 0.3 }), ["1-2 0.5"]);
  deepEqual(links(MAP, { link_threshold: 0 }), ["2-3 0.125", "1-3 0.25", "1-2 0.5"]);
});

test("no link shows without a threshold or without a value", () => {
  deepEqual(links({ ...MAP, phi: null }), []);
  deepEqual(links({ ...MAP, means: between(NAN, 0.25, NAN) }, { link_threshold: 0 }), ["1-3 0.25"]);
});

test("a value equal to its threshold passes, although float32 rounds it down", () => {
  ok(Math.fround(0.7) < 0.7);
  const equalToIt = between(0.7, 0, 0);
  equal(links({ ...MAP, means: equalToIt, phi: 0.7 }).length, 1);
  const lagged = { ...MAP, phi: 1, lagged: equalToIt, laggedPhi: 0.7 };
  deepEqual(links(lagged, { lagged: true }), [`1-2 ${Math.fround(0.7)}`]);
});

test("lagged links are solid whatever their coherence, and other links are doubtful", () => {
  deepEqual(links(LAGGED, { lagged: true }), ["1-2 0.5?", "2-3 0.1875", "1-3 0.375"]);
  deepEqual(links(LAGGED), ["1-3 0.25", "1-2 0.5"]);
  deepEqual(links(MAP, { lagged: true }), ["1-3 0.25", "1-2 0.5"]);
});

test("a test decides in place of the lagged threshold, and p = 0.05 is significant", () => {
  ok(Math.fround(0.05) > 0.05);
  const tested = { ...LAGGED, pValues: between(0.05, 0.051, NAN) };
  for (const lagged of [false, true]) {
    deepEqual(links(tested, { lagged }), ["1-3 0.25?", "1-2 0.0625"]);
  }
});

test("a map of excess coherence keeps its own values on lagged links", () => {
  deepEqual(links({ ...LAGGED, measure: "excess" }, { lagged: true }), ["1-2 0.5?", "1-3 0.25"]);
});

test("an added measure shows all links, negative ones too, until a threshold is set", () => {
  const map = { ...LAGGED, added: [between(-0.5, 0.125, 0.75)] };
  const link_measure = "imcoh";
  deepEqual(links(map, { link_measure }), ["1-2 -0.5", "1-3 0.125", "2-3 0.75"]);
  deepEqual(links(map, { link_measure, link_threshold: 0.5 }), ["2-3 0.75"]);
  deepEqual(links(map, { link_measure, lagged: true }), ["1-2 -0.5?", "1-3 0.125", "2-3 0.75"]);
  deepEqual(links(map, { link_measure: "wpli" }), ["1-3 0.25", "1-2 0.5"]);
});

test("the links of random maps are those of a plain loop over the matrices", () => {
  forEachSeed((random) => {
    const map = randomUnitMap(random);
    const min_size = 1 + random.integer(2);
    const link_threshold = random.choice([null, random.fraction()]);
    const lagged = random.choice([false, true]);
    const size = (unit: number) => map.labels.filter((label) => label === unit + 1).length;
    const isTested = map.pValues !== undefined || (lagged && map.lagged !== undefined);
    const [doubtful, solid]: [number, string][][] = [[], []];
    for (let a = 0; a < map.means.length; a++) {
      for (let b = a + 1; b < map.means.length; b++) {
        if (size(a) < min_size || size(b) < min_size) continue;
        const name = `${a + 1}-${b + 1}`;
        const [mean, lag] = [map.means[a][b], map.lagged?.[a][b] ?? NAN];
        const isLagged = map.pValues ? map.pValues[a][b] <= 0.05 : lag >= Number(map.laggedPhi);
        if (isTested && isLagged) solid.push([lag, `${name} ${lag}`]);
        else if (mean < Number(link_threshold ?? map.phi)) continue;
        else if (isTested) doubtful.push([mean, `${name} ${mean}?`]);
        else solid.push([mean, `${name} ${mean}`]);
      }
    }
    const expected = [doubtful, solid].flatMap((group) =>
      group.sort(([one], [other]) => one - other).map(([, text]) => text),
    );
    deepEqual(links(map, { min_size, link_threshold, lagged }), expected);
  });
});

test("a value gets the nearest colour, the end's colour beyond it, and white if it is NaN", () => {
  const scale = makeScale("coherence", 0.2, 0.6);
  deepEqual(
    [-1, 0.24, 0.26, 0.4, 0.6, 9, NAN].map((value) => scaleColour(scale, value)),
    ["#000000", "#000000", "#111111", "#222222", "#444444", "#444444", "#ffffff"],
  );
});

test("text is white on dark colours and black on light ones", () => {
  deepEqual(["#ff0000", "#00ff00", "#0000ff"].map(contrastColour), ["#fff", "#111", "#fff"]);
});

test("the focus finds the first map with its labels, and ignores dims that maps lack", () => {
  const panels = [0, 1].map((block) => ({
    labels: { band: "alpha", block },
  })) as unknown as Panel[];
  equal(findFocusedPanel(panels, { block: 1, subject: "s1" }), 1);
  equal(findFocusedPanel(panels, { band: "alpha" }), 0);
  equal(findFocusedPanel(panels, { band: "beta", block: 1 }), -1);
  equal(findFocusedPanel(panels, null), -1);
});

test("a selection gives the electrodes of each end, or none if a unit is gone", () => {
  const [panel, names] = [decodeUnits(MAP), [..."ABCDEF"]];
  deepEqual(selectedGroups(panel, { electrode: "C" }, names), [[2]]);
  deepEqual(selectedGroups(panel, { unit: 2 }, names), [[3, 4]]);
  deepEqual(selectedGroups(panel, { link: [1, 3] }, names), [[0, 1, 2], [5]]);
  deepEqual(selectedGroups(panel, { link: [1, 4] }, names), []);
  deepEqual(selectedGroups(panel, null, names), []);
});
