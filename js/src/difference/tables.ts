// The tests as tables, smallest p first. Choosing a row marks it on the map, and plots it.

import { button, formatCount, formatFixed, html } from "../shared/dom";
import { fileName, saveCsv } from "../shared/downloads";
import {
  formatChange,
  formatInterval,
  formatP,
  hasSign,
  isWholeHead,
  type Scene,
  statisticSymbol,
  type Test,
  type TestTable,
} from "./scene";
import { tidyValues } from "./values";

// With single electrodes as FUs there are thousands of tests, which would stall the page.
const MAX_ROWS = 200;

/** Holds a heading, its tooltip, and a function that gives each test's cell. */
type Column = [string, string, (test: Test) => string];

/** Return the columns. The p-values come early, to be in sight when a narrow table scrolls. */
function tableColumns(scene: Scene, table: TestTable): Column[] {
  const { roles, measure } = table;
  const formatStarredP = (p: number) => `${p <= scene.level ? "* " : ""}${formatP(p)}`;
  const members = (test: Test) =>
    `${table.rows[test.row][table.columns.indexOf("electrodes")]}`.split(" ").length;
  const power = ({ get }: Test) =>
    Number.isNaN(get("power_p")) ? "–" : get("power_p") <= scene.level ? "changed" : "n.s.";
  const columns: (Column | false | undefined | "")[] = [
    ["Δ", scene.scales[table.scale].title, (test) => test.change],
    [
      "Corr. p",
      roles.joint ? "Corrected over this table, in all bands" : "Corrected as the caption says",
      (test) => formatStarredP(test.p),
    ],
    roles.joint && [
      "Joint p",
      "Corrected over both tables",
      ({ get }) => formatStarredP(get("joint")),
    ],
    roles.power && ["Power", "Whether power changed in these electrodes too", power],
    roles.equal &&
      hasSign(scene) && [
        "At equal power",
        "The estimate with power as a covariate",
        ({ get }) => formatChange(scene, table, get("equal")),
      ],
    roles.statistic && [statisticSymbol(scene, table), "", (test) => test.statistic],
    roles.network &&
      table.roles.statistic && ["Network", "", ({ get }) => formatFixed(get("network"), 0)],
    table.noun === "network" && ["Electrodes", "", (test) => `${test.groups.length}`],
    measure === "size" && ["Electrodes", "", (test) => `${members(test)}`],
    roles.a && [scene.labels[0], "Mean", ({ get }) => formatFixed(get("a"), 3)],
    roles.b && [scene.labels[1], "Mean", ({ get }) => formatFixed(get("b"), 3)],
    roles.low &&
      !roles.a &&
      roles.change !== "largest_difference" && [
        "95% CI, uncorrected",
        "",
        (test) => formatInterval(scene, test),
      ],
  ];
  return columns.filter((column) => !!column);
}

/** Draw one table for a band, or for all with null, and return it with the row of each test. */
export function drawTable(
  scene: Scene,
  key: string,
  allTests: Test[],
  band: number | null,
  choose: (test: Test) => void,
): { element: HTMLElement; rows: Map<Test, HTMLElement> } {
  const all = scene.tables[key];
  const ownTests = allTests.filter((test) => test.table === all);
  const tests = ownTests.filter((test) => band === null || test.band === band || isWholeHead(test));
  const order = (test: Test) => (isWholeHead(test) ? -1 : Number.isNaN(test.p) ? 2 : test.p);
  const size = (test: Test) => Math.abs(test.get("statistic")) || 0;
  const sorted = tests.toSorted((a, b) => order(a) - order(b) || size(b) - size(a));
  const columns = tableColumns(scene, all);
  const rows = new Map<Test, HTMLElement>();
  for (const test of sorted.slice(0, MAX_ROWS)) {
    // The row takes the click; the button is there for the keyboard.
    const selectButton = button(test.name, "Mark it on the map, and plot its values", () => {});
    selectButton.dataset.key = `${key}-${test.band}-${test.groups}`;
    const row = html(
      "tr",
      { class: test.p <= scene.level && "fumap-significant" },
      html("td", {}, scene.bandNames[test.band] ?? "all"),
      html("td", {}, selectButton),
      ...columns.map(([, , cell]) => html("td", {}, cell(test))),
    );
    row.addEventListener("click", () => choose(test));
    rows.set(test, row);
  }
  const headings = [["Band"], ["Test"], ...columns].map(([text, title]) =>
    html("th", { scope: "col", title: title || undefined }, text),
  );
  const name = all.title;
  // A part of the table must not pass for the whole, in the button or in the file's name.
  const [part, suffix] = all.total
    ? [` (${all.rows.length.toLocaleString("en")} strongest)`, "strongest"]
    : ["", ""];
  const rest = all.total ? `, of ${all.total.toLocaleString("en")} in all` : "";
  const download = button(`CSV${part}`, `Download the tests of all bands: ${name}${rest}`, () =>
    saveCsv([all.columns, ...all.rows], fileName(scene.title, key, suffix)),
  );
  const { samples } = scene;
  const values =
    !all.isPicked &&
    samples !== null &&
    button("Values", `Download each recording's values as CSV${part}, for R or JASP`, () =>
      saveCsv(
        tidyValues(scene, samples, all, ownTests),
        fileName(scene.title, key, "values", suffix),
      ),
    );
  const count = all.total ? all.total / (band === null ? 1 : scene.bands.length) : tests.length;
  const truncationNote = count > rows.size ? `, the first ${rows.size} shown` : "";
  const element = html(
    "section",
    { "data-measure": key },
    html(
      "div",
      { class: "fumap-header" },
      html(
        "div",
        { class: "fumap-title" },
        `${name}: ${formatCount(count, all.noun)}${truncationNote}`,
      ),
      html("div", { class: "fumap-downloads" }, download, values),
    ),
    tests.length > 0 &&
      html(
        "div",
        { class: "fumap-rows" },
        html("table", { "aria-label": name }, html("tr", {}, ...headings), ...rows.values()),
      ),
  );
  return { element, rows };
}
