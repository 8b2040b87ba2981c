import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import { parseElectrodes } from "../src/difference/region-editor";
import {
  formatChange,
  formatInterval,
  formatP,
  formatSigned,
  formatStatistic,
  readTests,
  type Samples,
  type Scene,
} from "../src/difference/scene";
import { tidyValues } from "../src/difference/values";
import { float32Bytes, makeScale, NAN, unaligned } from "./fixtures";

// The tables are as scene/difference/wire.py packs them: NaN is null, and infinity is text.
const T_TESTS = {
  scales: [makeScale("Δ coherence", -0.2, 0.2), makeScale("Δ FU size", -8, 8)],
  directions: ["higher in b", "lower in b"],
  tables: {
    coherence: {
      columns: "band unit_a unit_b difference t p_value ci_low ci_high df_error power_db".split(
        " ",
      ),
      rows: [
        ["alpha", 1, 1, 0.1234, 2.314, 0.02, 0.05, 0.2, 18, 1.26],
        ["beta", 1, 3, -0.05, "-Infinity", null, -0.05, -0.05, 18, -0.0123],
      ],
      ...{ measure: "coherence", scale: 0, bands: [0, 1], groups: [[1], [1, 3]] },
      names: ["Within FU 1", "Between FUs 1 and 3"],
      roles: {
        change: "difference",
        statistic: "t",
        p: "p_value",
        low: "ci_low",
        high: "ci_high",
        df_error: "df_error",
        power: "power_db",
      },
    },
    size: {
      columns: ["band", "cluster", "difference", "t_sum", "p_value"],
      rows: [["beta", 2, -3.26, -14.5, 0.004]],
      ...{ measure: "size", scale: 1, bands: [1], groups: [[2]], names: ["Cluster 2"] },
      roles: { change: "difference", statistic: "t_sum", p: "p_value" },
    },
  },
} as unknown as Scene;

const F_TESTS = {
  scales: [makeScale("largest difference", 0, 0.2)],
  directions: ["differs between groups", ""],
  tables: {
    coherence: {
      columns: ["unit_a", "unit_b", "largest_difference", "statistic", "df_effect", "df_error"],
      rows: [
        [2, 2, 0.08, 7.5, 2, 36],
        ["all", "all", 0.01, 1.234, 2, 36],
      ],
      ...{ measure: "coherence", scale: 0, bands: [0, -1], groups: [[2], []] },
      names: ["Within FU 2", "Whole head"],
      roles: {
        change: "largest_difference",
        statistic: "statistic",
        df_effect: "df_effect",
        df_error: "df_error",
      },
    },
  },
} as unknown as Scene;

test("rows of coherence become tests within an FU or between two", () => {
  const [within, between] = readTests(T_TESTS).map(({ get, table, ...fields }) => fields);
  deepEqual(within, {
    ...{ position: 0, row: 0, band: 0, groups: [1], name: "Within FU 1", p: 0.02 },
    ...{ change: "+0.123", statistic: "+2.31", power: "+1.3" },
  });
  deepEqual(between, {
    ...{ position: 1, row: 1, band: 1, groups: [1, 3], name: "Between FUs 1 and 3" },
    ...{ p: NAN, change: "−0.050", statistic: "−∞", power: "−0.012" },
  });
});

test("rows of FU size become clusters, with NaN for the columns that they lack", () => {
  const cluster = readTests(T_TESTS)[2];
  deepEqual([cluster.name, cluster.groups, cluster.band], ["Cluster 2", [2], 1]);
  deepEqual([cluster.change, cluster.power, cluster.get("low")], ["−3.3", "–", NAN]);
  equal(formatStatistic(T_TESTS, cluster), "Σt = −14.50");
});

test("t has a sign and one number of degrees of freedom, and F has no sign and two", () => {
  const [[t], [f]] = [readTests(T_TESTS), readTests(F_TESTS)];
  equal(formatStatistic(T_TESTS, t), "t(18) = +2.31");
  equal(formatInterval(T_TESTS, t), "+0.050 to +0.200");
  deepEqual([formatStatistic(F_TESTS, f), f.change], ["F(2, 36) = 7.50", "0.080"]);
});

test("the whole head has a mean of F, without degrees of freedom or an interval", () => {
  const head = readTests(F_TESTS)[1];
  deepEqual(
    [formatStatistic(F_TESTS, head), formatInterval(F_TESTS, head)],
    ["mean F = 1.23", "–"],
  );
});

test("typed electrodes are split at commas and spaces, and spelt as on the cap", () => {
  const known = ["Fz", "F3", "EEG 001"];
  deepEqual(parseElectrodes(" fz F3, eeg 001;F3, ,Xx", known), ["Fz", "F3", "EEG 001", "Xx"]);
  deepEqual(parseElectrodes("", known), []);
});

test("a small slope gets the digits that its colour scale needs", () => {
  const scene = { ...T_TESTS, scales: [makeScale("slope", -0.0004, 0.0004)] };
  equal(formatChange(scene, scene.tables.coherence, 0.000123), "+0.00012");
});

test("a number that rounds to zero has no sign", () => {
  deepEqual(
    [-0.004, 0, -0.006, Infinity, NAN].map((value) => formatSigned(value, 2)),
    ["0.00", "0.00", "−0.01", "+∞", "–"],
  );
});

test("a p below 0.001 gets a fifth decimal", () => {
  deepEqual([0.05, 0.001, 0.00098, NAN].map(formatP), ["0.0500", "0.0010", "0.00098", "–"]);
});

test("each test reads its own row of the recordings' values", () => {
  // There is a row for each of the two tests of coherence, and then one for the cluster.
  const samples = {
    recordings: { columns: ["subject"], rows: [["s1"], ["s2"]] },
    values: unaligned(float32Bytes([0.25, 0.5, 0.75, NAN, 6, 7])),
  } as unknown as Samples;
  deepEqual(
    tidyValues(T_TESTS, samples, T_TESTS.tables.coherence, readTests(T_TESTS).slice(0, 2)),
    [
      ["subject", "band", "unit_a", "unit_b", "value"],
      ["s1", "alpha", 1, 1, 0.25],
      ["s2", "alpha", 1, 1, 0.5],
      ["s1", "beta", 1, 3, 0.75],
      ["s2", "beta", 1, 3, NAN],
    ],
  );
});
