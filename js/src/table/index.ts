// A table that downloads as CSV.
import { button, html } from "../shared/dom";
import { type Cell, saveCsv } from "../shared/downloads";
import { widget } from "../shared/widget";

interface TableState {
  _table: {
    title?: string;
    name?: string;
    columns?: string[];
    rows?: Cell[][];
    sharedNotes?: string[];
  };
}

function formatCell(cell: Cell): string {
  if (typeof cell === "number" && !Number.isInteger(cell)) return cell.toPrecision(3);
  return `${cell ?? ""}`;
}

export default widget<TableState>("fumap-table", ({ model, root, watch }) => {
  const draw = () => {
    const { title = "", name = "table", columns = [], rows = [] } = model.get("_table");
    const shared = model.get("_table").sharedNotes ?? [];
    const withoutShared = (text: string, k: number) =>
      columns[k] === "notes"
        ? shared.reduce((rest, note) => rest.replace(note, ""), text).trim()
        : text;
    const download = button("CSV", "Download this table", () =>
      saveCsv([columns, ...rows], `fumap-${name}`),
    );
    const heading = html(
      "tr",
      {},
      ...columns.map((text) => html("th", { scope: "col" }, text.replaceAll("_", " "))),
    );
    const body = rows.map((row) =>
      html("tr", {}, ...row.map((cell, k) => html("td", {}, withoutShared(formatCell(cell), k)))),
    );
    // Nothing in the table takes the focus, so the keyboard could not scroll it otherwise.
    const scrolling = { class: "fumap-plot-area", tabindex: 0, role: "group", "aria-label": title };
    root.replaceChildren(
      html(
        "div",
        { class: "fumap-header" },
        html("div", { class: "fumap-title" }, title),
        html("div", { class: "fumap-downloads" }, download),
      ),
      html(
        "div",
        { class: "fumap-caption" },
        shared.length > 0 && `All recordings: ${shared.join(" ")}`,
      ),
      html("div", scrolling, html("table", {}, heading, ...body)),
    );
  };
  watch(["_table"], draw);
  draw();
});
