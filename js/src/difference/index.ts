// The map of a test, with its tables and values. Only the explorer's parts need the kernel.

import { ACCENT, Cap } from "../shared/cap";
import { button, formatCount, html, replaceKeepingFocus, svg } from "../shared/dom";
import { composeFigure, fileName, savePng, saveSvg } from "../shared/downloads";
import { type Status, StatusLine } from "../shared/status";
import { Switches } from "../shared/switches";
import { Tooltip } from "../shared/tooltip";
import { batched, lastWidth, onResize, widget } from "../shared/widget";
import { type Choices, drawChoices, withRegions } from "./choices";
import { drawDetails } from "./details";
import { drawMaps, type PlacedMap } from "./drawing";
import { drawLegend } from "./legend";
import {
  type DifferenceMap,
  formatChange,
  formatCorrectedP,
  formatStatistic,
  readTests,
  type Scene,
  type Test,
} from "./scene";
import type { RowSpectrum } from "./spectrum";
import { drawTable } from "./tables";
import "./style.css";

interface State extends Choices {
  _notes: { state: "hint" | "warning" | "error"; text: string }[];
  _status: Status | null;
  _spectrum?: RowSpectrum | null;
}

const ALL_BANDS = -1;

/** Return what a tooltip says of a cell or label that has no test of its own. */
function describeUntested(map: DifferenceMap, group: number): string {
  if (group > 0) return "no test within this region";
  const hasNames = map.centres.some(([label]) => typeof label === "string");
  return `in no tested ${hasNames ? "region" : "FU"}`;
}

export default widget<State>("fumap-difference", (view) => {
  const { model, root, signal, watch } = view;
  let current: { scene: Scene; cap: Cap; tests: Test[] } | null = null;
  let band = ALL_BANDS;
  let chosen: Test | null = null;
  let placed: PlacedMap[] = [];
  let pictures: SVGSVGElement[] = [];
  let rows = new Map<Test, HTMLElement>();

  const tooltip = new Tooltip(root);
  const switches = new Switches((_, label) => {
    band = Number(label);
    draw();
  });
  const figure = () =>
    composeFigure(current?.scene.title ?? "", pictures, current?.scene.caption ?? "");
  const figureName = () => fileName(current?.scene.title ?? "", current?.scene.bands[band] ?? "");
  const showError = (error: Error) => showNotes([{ state: "error", text: error.message }]);
  const notes = html("div", { class: "fumap-notes", role: "status" });
  const title = html("div", { class: "fumap-title" });
  const plotArea = html("div", { class: "fumap-plot-area" });
  const footer = html("div", { class: "fumap-footer" });
  const tables = html("div", { class: "fumap-tests" });
  const downloads = html(
    "div",
    { class: "fumap-downloads" },
    button("SVG", "Download the maps as SVG", () => saveSvg(figure(), figureName())),
    button("PNG", "Download the maps as PNG", () => {
      savePng(figure(), figureName()).catch(showError);
    }),
  );
  const header = html("div", { class: "fumap-header" }, title, switches.element, downloads);
  const advice = html("div", { class: "fumap-caption fumap-advice" });
  const details = html("section", { class: "fumap-details", hidden: true });
  const body = html("div", {}, header, plotArea, footer, tables, advice);
  const status = new StatusLine((event) => model.send({ event }));
  root.append(drawChoices(view), notes, status.element, body, tooltip.element);
  const [plotWidth, detailsWidth] = [lastWidth(plotArea, 160), lastWidth(details, 200)];

  function showNotes(list = model.get("_notes")): void {
    notes.replaceChildren(
      ...list.map(({ state, text }) => html("div", { "data-state": state }, text)),
    );
  }

  function showStatus(): void {
    root.classList.toggle("fumap-stale", !!model.get("_status"));
    status.show(model.get("_status"), !!current);
  }

  function load(): void {
    const scene = model.get("_scene");
    if (`${scene?.bands}` !== `${current?.scene.bands}`) band = ALL_BANDS;
    const tests = scene ? readTests(scene) : [];
    current = scene && { scene, cap: new Cap(scene.head), tests };
    chosen = null;
    draw();
  }

  function draw(): void {
    body.hidden = !current;
    if (!current) return;
    const { scene, tests } = current;
    title.textContent = scene.title;
    const titles = ["all bands", ...scene.bands];
    const labels = titles.map((_, k) => k + ALL_BANDS);
    switches.show(
      titles.length > 2 ? [{ dim: "band", labels, titles, chosen: band - ALL_BANDS }] : [],
    );
    const parts = Object.keys(scene.tables).map((key) =>
      drawTable(scene, key, tests, band === ALL_BANDS ? null : band, choose),
    );
    rows = new Map(parts.flatMap((part) => [...part.rows]));
    replaceKeepingFocus(tables, ...parts.map((part) => part.element));
    drawAdvice(scene);
    drawPictures();
  }

  /** Say what was left untested. The explorer offers a button in place of the Python. */
  function drawAdvice(scene: Scene): void {
    const [menus, choice, text] = [model.get("_menus"), model.get("_choice"), scene.advice ?? ""];
    advice.hidden = !text;
    if (!menus) advice.replaceChildren(text);
    else {
      const testAll = () =>
        view.commit({ _choice: { ...choice, ...withRegions(menus, choice, "all") } });
      const offer = button("Test all pairs too", "Test the whole head, FUs and pairs", testAll);
      advice.replaceChildren(`${text.split(";")[0]}.`, offer);
    }
  }

  function drawPictures(): void {
    if (!current || signal.aborted) return;
    const width = plotWidth();
    const maps = drawMaps(current.scene, current.cap, band === ALL_BANDS ? null : band, width);
    placed = maps.placed;
    pictures = [maps.picture, drawLegend(current.scene, width - 4)];
    plotArea.replaceChildren(pictures[0]);
    footer.replaceChildren(
      pictures[1],
      html("div", { class: "fumap-caption" }, current.scene.caption),
    );
    highlight();
    tooltip.refresh();
  }

  function choose(test: Test | null): void {
    chosen = test === chosen ? null : test;
    if (chosen && model.get("_menus")) {
      model.send({ event: "spectrum", table: tableName(chosen), row: chosen.row });
    }
    highlight();
  }

  function tableName({ table }: Test): string | undefined {
    return Object.entries(current?.scene.tables ?? {}).find(([, other]) => other === table)?.[0];
  }

  /** Return the spectrum that the kernel sent last, if it is that of this test. */
  function spectrumOf(test: Test): RowSpectrum | null {
    const spectrum = model.get("_spectrum");
    return spectrum && `${spectrum.row}` === `${[tableName(test), test.row]}` ? spectrum : null;
  }

  function highlight(): void {
    details.hidden = !chosen;
    const row = chosen && rows.get(chosen);
    if (chosen) (row?.closest("section") ?? tables.lastElementChild)?.after(details);
    const width = detailsWidth();
    details.replaceChildren(
      ...(current && chosen ? drawDetails(current.scene, chosen, width, spectrumOf(chosen)) : []),
    );
    for (const [test, row] of rows) {
      row.classList.toggle("fumap-chosen", test === chosen);
      row.querySelector("button")?.setAttribute("aria-pressed", `${test === chosen}`);
    }
    for (const { map, highlightLayer, pen } of placed) {
      highlightLayer.replaceChildren();
      if (!current || chosen?.table.measure !== map.measure || chosen.band !== map.band) continue;
      const { groups } = chosen;
      const { cap } = current;
      const inside = (k: number) => groups.includes(map.groups[k]);
      // The rest fades; a tint on the chosen cells would falsify their colour.
      const rest = cap.cellsPath(cap.electrodesWhere((k) => !inside(k)));
      const edge = { fill: "none", stroke: ACCENT, "stroke-width": 2.4 * pen };
      highlightLayer.append(
        svg("path", { d: rest, fill: "#fff", "fill-opacity": 0.75 }),
        svg("path", { class: "fumap-selected", d: cap.bordersBetween(inside), ...edge }),
      );
    }
  }

  /** Return the test under the pointer, and the lines of the tooltip. */
  function findTarget(event: MouseEvent): { test: Test | null; lines: string[] } {
    const target = (event.target as Element).closest<SVGElement>("[data-cell], [data-groups]");
    const map = placed.find(({ head }) => head.contains(target))?.map;
    if (!current || !target || !map) return { test: null, lines: [] };
    const { cell, groups, description } = target.dataset;
    const electrode = cell === undefined ? -1 : current.scene.head.electrodes.indexOf(cell);
    const groupsKey = groups ?? `${map.groups[electrode]}`;
    const test = current.tests.find(
      ({ table, band, groups }) =>
        table.measure === map.measure &&
        table.noun !== "network" &&
        band === map.band &&
        `${groups}` === groupsKey,
    );
    const lines = [cell, description].filter((line) => line !== undefined);
    const value = map.values[electrode] ?? Number.NaN;
    if (map.groups[electrode] < 0) lines.push("no data");
    else if (map.measure === "size") {
      lines.push(`Δ FU size ${formatChange(current.scene, current.scene.tables.size, value)}`);
    } else if (map.measure === "pairs") {
      if (cell !== undefined) lines.push(formatCount(value, "significant pair"));
    } else if (!test) lines.push(describeUntested(map, Number(groupsKey)));
    if (test) {
      lines.push(
        `${test.name}: Δ ${test.change}`,
        `${formatStatistic(current.scene, test)}, ${formatCorrectedP(test)}`,
      );
    }
    return { test: test ?? null, lines };
  }

  const scrollToRow = (row?: HTMLElement) =>
    row?.closest(".fumap-rows")?.scrollTo(0, row.offsetTop - 44);
  plotArea.addEventListener("mousemove", (event) => tooltip.show(event, findTarget(event).lines), {
    signal,
  });
  details.addEventListener(
    "mousemove",
    (event) =>
      tooltip.show(event, [(event.target as SVGElement).dataset.dot ?? ""].filter(Boolean)),
    { signal },
  );
  for (const part of [plotArea, details]) {
    part.addEventListener("mouseleave", () => tooltip.hide(), { signal });
  }
  plotArea.addEventListener(
    "click",
    (event) => {
      choose(findTarget(event).test);
      if (chosen) scrollToRow(rows.get(chosen));
    },
    { signal },
  );
  root.addEventListener("keydown", (event) => event.key === "Escape" && choose(null), { signal });
  watch(["_scene"], batched(load, signal));
  watch(["_notes"], () => showNotes());
  watch(["_status"], showStatus);
  watch(["_spectrum"], highlight);
  onResize(root, drawPictures, signal);
  showNotes();
  load();
  showStatus();
});
