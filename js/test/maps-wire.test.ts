import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import { type Unit, unpackScene } from "../src/maps/wire";
import { readFloats } from "../src/shared/wire";
import {
  CELL_TRAITS,
  decodeUnits,
  forEachSeed,
  makeScale,
  NAN,
  packScene,
  randomUnitMap,
  unaligned,
  unitScene,
} from "./fixtures";

test("floats are read as little-endian from an unaligned part of a buffer", () => {
  // These are 1, -2.5 and NaN in IEEE 754.
  const bytes = [0, 0, 0x80, 0x3f, 0, 0, 0x20, 0xc0, 0, 0, 0xc0, 0x7f];
  deepEqual([...readFloats(unaligned(bytes))], [1, -2.5, NAN]);
  deepEqual([...readFloats(unaligned([]))], []);
});

test("a map of FUs with every optional part is read in the order that Python writes", () => {
  const flags = { hasLagged: true, hasStability: true, hasTests: true, hasPower: true, names: [] };
  const numbers = Object.values({
    labels: [2, 1, -1, 1, 0],
    greys: [3, 0],
    central: [1, 0],
    centres: [0.5, -0.25, -0.75, 0.125],
    means: [0.875, 0.375, NAN],
    lagged: [0.0625, 0.1875, NAN],
    stability: [1, 0.5, 0, 0.75, 0.25],
    pValues: [NAN, 0.03125, NAN],
    power: [400, 4],
    added: [0.625, -0.5, NAN],
  }).flat();
  const packed = packScene([{ fields: { type: "units", count: 2, ...flags }, numbers }], {
    powerUnit: 4,
    linkScales: [makeScale("imcoh")],
  });
  const [panel] = unpackScene(packed, 5).panels;
  ok(panel.type === "units");
  deepEqual([...panel.numbers], [2, 1, -1, 1, 0]);
  const [a, b] = panel.units;
  deepEqual(panel.units, [
    {
      ...{
        number: 1,
        name: 1,
        members: [1, 3],
        grey: 3,
        central: 1,
        x: 0.5,
        y: -0.25,
        within: 0.875,
      },
      power: { density: 400, decibels: 20 },
    },
    {
      ...{ number: 2, name: 2, members: [0], grey: 0, central: 0, x: -0.75, y: 0.125, within: NAN },
      power: { density: 4, decibels: 0 },
    },
  ]);
  deepEqual([panel.between(a, b), panel.between(b, a)], [0.375, 0.375]);
  equal(panel.laggedBetween?.(a, b), 0.1875);
  deepEqual([...(panel.stability ?? [])], [1, 0.5, 0, 0.75, 0.25]);
  equal(panel.pBetween?.(a, b), 0.03125);
  deepEqual([panel.added[0].scale.title, panel.added[0].between(a, b)], ["imcoh", -0.5]);
});

test("a map without FUs has no units and no optional parts", () => {
  const panel = decodeUnits({ labels: [0, -1, 0], means: [] });
  deepEqual([panel.units, panel.added], [[], []]);
  deepEqual([panel.laggedBetween, panel.pBetween, panel.stability], [null, null, null]);
});

test("maps of cells and of edges and the profile are each read from their own offset", () => {
  const packed = packScene(
    [
      { fields: { type: "cells", low: 0, high: 9 }, numbers: [2, NAN, 7.5, 1] },
      { fields: { type: "edges", count: 2 }, numbers: [1, 0, 1, 1, 0, 2, 3, 0, 0.25, 0.5] },
      { fields: { type: "cells", low: -3, high: 3 }, numbers: [-1.5, 0, 3, NAN] },
    ],
    { traits: CELL_TRAITS },
    { fields: { maxDistance: 20 }, numbers: Array.from({ length: 18 }, (_, k) => k) },
  );
  // Reversing the panels shows that they are found by their offsets and not by their order.
  const { panels, profile } = unpackScene({ ...packed, panels: packed.panels.toReversed() }, 4);
  const [power, edges, size] = panels;
  ok(size.type === "cells" && edges.type === "edges" && power.type === "cells" && profile);
  deepEqual([size.low, size.high, [...size.values]], [0, 9, [2, NAN, 7.5, 1]]);
  deepEqual(power.cells, CELL_TRAITS.cells);
  deepEqual([...edges.present], [1, 0, 1, 1]);
  deepEqual([...edges.pairs], [0, 2, 3, 0]);
  deepEqual([...edges.values], [0.25, 0.5]);
  deepEqual([...power.values], [-1.5, 0, 3, NAN]);
  deepEqual([...profile.distances], [0, 1, 2, 3, 4, 5]);
  deepEqual([...profile.measured], [6, 7, 8, 9, 10, 11]);
  deepEqual([...profile.expected], [12, 13, 14, 15, 16, 17]);
  equal(profile.maxDistance, 20);
});

test("random maps decode to the full matrices that they were packed from", () => {
  forEachSeed((random) => {
    const linkScales = ["wpli", "plv"].slice(random.integer(3)).map((name) => makeScale(name));
    const maps = [0, 1, 2].map(() => randomUnitMap(random, linkScales.length));
    const scene = unitScene(maps, { linkScales });
    equal(scene.profile, null);
    for (const [k, map] of maps.entries()) {
      const panel = scene.panels[k];
      ok(panel.type === "units");
      const { units } = panel;
      const matrix = (between: ((a: Unit, b: Unit) => number) | null) =>
        between ? units.map((a) => units.map((b) => between(a, b))) : undefined;
      deepEqual(matrix(panel.between), map.means);
      deepEqual(matrix(panel.laggedBetween), map.lagged);
      deepEqual(matrix(panel.pBetween), map.pValues);
      deepEqual(
        panel.added.map(({ between }) => matrix(between)),
        map.added,
      );
      deepEqual(panel.stability ? [...panel.stability] : undefined, map.stability);
      for (const [index, unit] of units.entries()) {
        const members = [...map.labels.keys()].filter((e) => map.labels[e] === index + 1);
        deepEqual([unit.members, unit.central], [members, members[0]]);
        deepEqual([unit.x, unit.y], [(index + 1) / 8, -(index + 1) / 4]);
        equal(unit.within, map.means[index][index]);
        equal(unit.power?.density, map.power?.[index]);
      }
    }
  });
});
