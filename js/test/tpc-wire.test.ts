import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import { Curves, readBytes } from "../src/tpc/wire";
import { forEachSeed, unaligned } from "./fixtures";

/** Pack curves as tpc/wire.py does: float64 times, and int16 steps of `limit` / 8000 by row. */
function makeCurves(times: number[], limit: number, low: number[][], high?: number[][]): Curves {
  const timeBytes = unaligned(new Uint8Array(8 * times.length));
  for (const [k, time] of times.entries()) timeBytes.setFloat64(8 * k, time, true);
  const steps = (rows: number[][]) => {
    const view = unaligned(new Uint8Array(2 * rows.length * times.length));
    for (const [k, value] of rows.flat().entries()) {
      view.setInt16(2 * k, Math.round((8000 * value) / limit), true);
    }
    return view;
  };
  const step = limit / 8000;
  return new Curves({ times: timeBytes, step, low: steps(low), high: high ? steps(high) : null });
}

function points(curves: Curves, row: number): number[][] {
  const visited: number[][] = [];
  curves.forEachPoint(row, (time, value) => visited.push([time, value]));
  return visited;
}

test("bytes are read from their own part of a buffer", () => {
  deepEqual([...readBytes(unaligned([1, 2, 250]))], [1, 2, 250]);
});

test("exact curves have one point per sample, up to four times the end of the scale", () => {
  const rows = [
    [1, -2, 3],
    [-16000, 0.5, 16000],
  ];
  const curves = makeCurves([-0.1, 0, 0.1], 4000, rows);
  equal(curves.exact, true);
  deepEqual(points(curves, 1), [
    [-0.1, -16000],
    [0, 0.5],
    [0.1, 16000],
  ]);
  deepEqual([curves.low(0, 1), curves.high(0, 1)], [-2, -2]);
});

test("a column of several samples is visited at both ends, the nearer one first", () => {
  const curves = makeCurves([0, 1, 2, 3], 8000, [[0, 5, 1, 4]], [[2, 9, 3, 4]]);
  equal(curves.exact, false);
  deepEqual(points(curves, 0), [
    [0, 0],
    [0, 2],
    [1, 5],
    [1, 9],
    [2, 3],
    [2, 1],
    [3, 4],
  ]);
});

test("random curves come back to within half a step", () => {
  forEachSeed((random) => {
    const limit = 10 ** (random.integer(9) - 6);
    const times = Array.from({ length: 1 + random.integer(6) }, (_, k) => k / 250);
    const low = [0, 1, 2].map(() => times.map(() => limit * (6 * random.uniform() - 3)));
    const high = low.map((row) => row.map((value) => value + limit * random.uniform()));
    const curves = makeCurves(times, limit, low, high);
    deepEqual([...curves.times], times);
    for (const row of low.keys()) {
      for (const column of times.keys()) {
        const lowError = Math.abs(curves.low(row, column) - low[row][column]);
        const highError = Math.abs(curves.high(row, column) - high[row][column]);
        equal(Math.max(lowError, highError) <= limit / 15999, true);
      }
    }
  });
});
