// The tests as tables, smallest p first. Choosing a row marks its electrodes on the map.

import { button, counted, fixed, html } from "../shared/dom";
import { saveCsv } from "../shared/downloads";
import { DIGITS, type Measure, pValue, type Scene, signed, type Test } from "./scene";

// With single electrodes as FUs there are thousands of tests, which would stall the page.
const MOST_ROWS = 200;

export function drawTable(
  scene: Scene,
  measure: Measure,
  tests: Test[],
  choose: (test: Test) => void,
): { element: HTMLElement; rows: Map<Test, HTMLElement> } {
  const all = scene.tables[measure];
  const order = (test: Test) => (Number.isNaN(test.p) ? 2 : test.p);
  const sorted = tests.toSorted((a, b) => order(a) - order(b) || Math.abs(b.t) - Math.abs(a.t));
  const rows = new Map<Test, HTMLElement>();
  for (const test of sorted.slice(0, MOST_ROWS)) {
    // The row takes the click; the button is there for the keyboard.
    const pick = button(test.name, "Mark it on the map", () => {});
    pick.dataset.key = `${measure}-${test.band}-${test.groups}`;
    const significant = test.p <= scene.level;
    const map = scene.maps.find((m) => m.measure === measure && m.band === test.band);
    const members = map?.groups.filter((group) => group === test.groups[0]).length;
    // The p-value comes early, so that it is in sight when a narrow table scrolls sideways.
    const numbers = [
      signed(test.difference, DIGITS[measure]),
      `${significant ? "* " : ""}${pValue(test.p)}`,
      signed(test.t, 2),
      ...(measure === "size" ? [`${members}`] : test.means.map((mean) => fixed(mean, 3))),
    ];
    const row = html(
      "tr",
      { class: significant && "fumap-significant" },
      html("td", {}, `${all.rows[test.row][all.columns.indexOf("band")]}`),
      html("td", {}, pick),
      ...numbers.map((text) => html("td", {}, text)),
    );
    row.addEventListener("click", () => choose(test));
    rows.set(test, row);
  }
  const own = measure === "size" ? ["Σt", "Electrodes"] : ["t", ...scene.labels];
  const headings = ["Band", "Test", "Δ", "Corr. p", ...own].map((text) =>
    html("th", { scope: "col" }, text),
  );
  const name = scene.measures[measure];
  const download = button("CSV", `Download the tests of all bands: ${name}`, () =>
    saveCsv([all.columns, ...all.rows], `fumap-difference-${measure}`),
  );
  const count = counted(tests.length, measure === "size" ? "cluster" : "test");
  const cut = tests.length > MOST_ROWS ? `, the first ${MOST_ROWS} shown` : "";
  const element = html(
    "section",
    { "data-measure": measure },
    html(
      "div",
      { class: "fumap-header" },
      html("div", { class: "fumap-title" }, `${name}: ${count}${cut}`),
      html("div", { class: "fumap-downloads" }, download),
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
