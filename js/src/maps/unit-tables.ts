// Units and links as tables: on the page for one map, and as CSV for all on view.

import { button, fixed, html } from "../shared/dom";
import type { Cell } from "../shared/downloads";
import type { Settings } from "../shared/settings";
import type { Head } from "../shared/wire";
import { type Scales, scaleOfLinks } from "./scales";
import { colourOf, linkMeasure, ruleOf, shownLinks, shownUnits, unitPairs } from "./visible";
import type { Panel, Selection, Unit, UnitPanel } from "./wire";

export function drawTables(
  panel: UnitPanel,
  head: Head,
  scales: Scales,
  settings: Settings,
  select: (selection: Selection) => void,
): HTMLElement {
  const swatch = (value: number, own = scales.main) => {
    const element = html("span", { class: "fumap-swatch" });
    element.style.background = colourOf(own, value);
    return element;
  };
  const row = (
    name: string,
    selection: Selection,
    title: string,
    value: number,
    ...cells: (string | Node)[]
  ) => {
    // The row takes the click; the button is there for the keyboard.
    const pick = button(name, title, () => {});
    pick.dataset.key = JSON.stringify(selection);
    const element = html(
      "tr",
      { "data-selection": JSON.stringify(selection), title },
      html("td", {}, pick),
      html("td", {}, swatch(value), fixed(value)),
      ...cells.map((cell) => html("td", {}, cell)),
    );
    element.addEventListener("click", () => select(selection));
    return element;
  };
  const table = (headings: string[], rows: HTMLElement[]) =>
    html(
      "table",
      {},
      html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text))),
      ...rows,
    );
  const units = shownUnits(panel, settings).map((unit) => {
    const members = unit.members.map((k) => head.electrodes[k]).join(" ");
    const cells = [`${unit.members.length}`, head.electrodes[unit.central]];
    return row(`${unit.number}`, { unit: unit.number }, members, unit.within, ...cells);
  });
  const rule = ruleOf(panel, settings);
  const added = linkMeasure(panel, settings);
  const links = shownLinks(panel, settings)
    .reverse()
    .map(({ a, b, value, coherence, lagged = Number.NaN, p, doubtful }) => {
      const cells: (string | Node)[] = [];
      if (added)
        cells.push(
          html("span", {}, swatch(value, scaleOfLinks(scales, panel, settings)), fixed(value)),
        );
      if (rule) cells.push(doubtful ? `(${fixed(lagged)})` : fixed(lagged));
      if (p !== undefined) cells.push(fixed(p, 3));
      const selection = { link: [a.number, b.number] };
      return row(`${a.number}–${b.number}`, selection, "Select this link", coherence, ...cells);
    });
  return html(
    "div",
    { class: "fumap-tables" },
    table(["FU", "Within", "Size", "Centre"], units),
    links.length > 0 &&
      table(
        [
          "Link",
          "Between",
          ...(added ? [added.scale.title] : []),
          ...(rule ? ["Lagged"] : []),
          ...(rule === "test" ? ["p"] : []),
        ],
        links,
      ),
  );
}

export function lightTables(
  tables: Element,
  selection: Selection | null,
  unitOfElectrode: number,
): void {
  const wanted = JSON.stringify(
    selection?.electrode === undefined ? selection : { unit: unitOfElectrode },
  );
  for (const row of tables.querySelectorAll<HTMLElement>("[data-selection]")) {
    row.classList.toggle("fumap-chosen", row.dataset.selection === wanted);
    row
      .querySelector("button")
      ?.setAttribute("aria-pressed", `${row.dataset.selection === wanted}`);
  }
}

type Rows = (panel: Panel) => Cell[][];

function tidy(panels: Panel[], columns: string[], rows: Rows): Cell[][] {
  const body = panels.flatMap((panel) =>
    rows(panel).map((row) => [...Object.values(panel.labels), ...row]),
  );
  return [[...Object.keys(panels[0].labels), ...columns], ...body];
}

/** The tables that these panels can give, by name. */
export function csvTables(
  panels: Panel[],
  head: Head,
  settings: Settings,
): Record<string, () => Cell[][]> {
  const names = head.electrodes;
  const sizes: Rows = (p) => (p.type === "size" ? names.map((name, k) => [name, p.sizes[k]]) : []);
  const power: Rows = (p) =>
    p.type === "power" ? names.map((name, k) => [name, p.decibels[k]]) : [];
  const has = (test: (panel: UnitPanel) => unknown) =>
    panels.some((p) => p.type === "units" && test(p));
  const [withPower, withLag, withTests] = [
    has((p) => p.units[0]?.power),
    has((p) => p.laggedBetween),
    has((p) => p.pBetween),
  ];
  const added = panels[0].type === "units" ? panels[0].added.map(({ scale }) => scale.title) : [];
  const addedOf = (panel: Panel, a: Unit, b: Unit) =>
    panel.type === "units" ? panel.added.map(({ between }) => between(a, b)) : [];
  const units: Rows = (p) =>
    (p.type === "units" ? shownUnits(p, settings) : []).map((unit) => [
      unit.number,
      unit.members.length,
      unit.members.map((k) => names[k]).join(" "),
      unit.within,
      names[unit.central],
      ...(withPower ? [unit.power?.density ?? null] : []),
      ...addedOf(p, unit, unit),
    ]);
  const links: Rows = (panel) =>
    (panel.type === "units" ? unitPairs(panel, settings) : []).map(({ a, b, value, lagged, p }) => [
      a.number,
      b.number,
      value,
      ...(withLag ? [lagged ?? null] : []),
      ...(withTests ? [p ?? null] : []),
      ...addedOf(panel, a, b),
    ]);
  const last = (...columns: (string | false)[]) => [
    ...columns.filter((name) => name !== false),
    ...added,
  ];
  if (panels[0].type === "power")
    return { Power: () => tidy(panels, ["electrode", "power_db"], power) };
  if (panels[0].type === "edges") return {};
  if (panels[0].type === "size") return { Sizes: () => tidy(panels, ["electrode", "size"], sizes) };
  return {
    FUs: () =>
      tidy(
        panels,
        ["unit", "size", "electrodes", "coherence", "centre", ...last(withPower && "power")],
        units,
      ),
    Links: () =>
      tidy(
        panels,
        ["unit_a", "unit_b", "coherence", ...last(withLag && "lagged", withTests && "p_value")],
        links,
      ),
  };
}
