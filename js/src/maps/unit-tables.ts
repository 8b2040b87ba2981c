// The tables of an enlarged map's units and links.

import { button, formatFixed, html } from "../shared/dom";
import type { Settings } from "../shared/settings";
import type { Head } from "../shared/wire";
import { linkScale, type Scales } from "./scales";
import { linkMeasure, linkTestKind, scaleColour, visibleLinks, visibleUnits } from "./visible";
import type { Selection, UnitPanel } from "./wire";

/** Draw the tables of a map's visible units and links. A click on a row selects it. */
export function drawTables(
  panel: UnitPanel,
  head: Head,
  scales: Scales,
  settings: Settings,
  select: (selection: Selection) => void,
): HTMLElement {
  const swatch = (value: number, scale = scales.main) => {
    const element = html("span", { class: "fumap-swatch" });
    element.style.background = scaleColour(scale, value);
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
    const selectButton = button(name, title, () => {});
    selectButton.dataset.key = JSON.stringify(selection);
    const element = html(
      "tr",
      { "data-selection": JSON.stringify(selection), title },
      html("td", {}, selectButton),
      html("td", {}, swatch(value), formatFixed(value)),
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
  const units = visibleUnits(panel, settings).map((unit) => {
    const members = unit.members.map((k) => head.electrodes[k]).join(" ");
    const cells = [`${unit.members.length}`, head.electrodes[unit.central]];
    return row(`${unit.name}`, { unit: unit.number }, members, unit.within, ...cells);
  });
  const testKind = linkTestKind(panel, settings);
  const added = linkMeasure(panel, settings);
  const links = visibleLinks(panel, settings)
    .reverse()
    .map(({ a, b, value, coherence, lagged = Number.NaN, p, doubtful }) => {
      const cells: (string | Node)[] = [];
      if (added)
        cells.push(
          html("span", {}, swatch(value, linkScale(scales, panel, settings)), formatFixed(value)),
        );
      if (testKind) cells.push(doubtful ? `(${formatFixed(lagged)})` : formatFixed(lagged));
      if (p !== undefined) cells.push(formatFixed(p, 3));
      const selection = { link: [a.number, b.number] };
      return row(`${a.name}–${b.name}`, selection, "Select this link", coherence, ...cells);
    });
  return html(
    "div",
    { class: "fumap-tables" },
    table([panel.names.length ? "Region" : "FU", "Within", "Size", "Centre"], units),
    links.length > 0 &&
      table(
        [
          "Link",
          "Between",
          ...(added ? [added.scale.title] : []),
          ...(testKind ? ["Lagged"] : []),
          ...(testKind === "test" ? ["p"] : []),
        ],
        links,
      ),
  );
}

/** Highlight the row of the selected unit or link, or of the selected electrode's unit. */
export function highlightTables(
  tables: Element,
  selection: Selection | null,
  unitOfElectrode: number,
): void {
  const selectedKey = JSON.stringify(
    selection?.electrode === undefined ? selection : { unit: unitOfElectrode },
  );
  for (const row of tables.querySelectorAll<HTMLElement>("[data-selection]")) {
    row.classList.toggle("fumap-chosen", row.dataset.selection === selectedKey);
    row
      .querySelector("button")
      ?.setAttribute("aria-pressed", `${row.dataset.selection === selectedKey}`);
  }
}
