// The map of a test, with its tables and values. Only the explorer's menus need the kernel.

import { ACCENT, Cap } from "../shared/cap";
import { button, html, replaceKeepingFocus, svg } from "../shared/dom";
import { composeFigure, savePng, saveSvg } from "../shared/downloads";
import { type Status, StatusLine } from "../shared/status";
import { Switches } from "../shared/switches";
import { Tooltip } from "../shared/tooltip";
import { batched, onResize, widget } from "../shared/widget";
import { type Choices, drawChoices } from "./choices";
import { drawDetails } from "./details";
import { drawLegend, drawMaps, type PlacedMap } from "./drawing";
import {
  formatChange,
  formatP,
  formatStatistic,
  type Measure,
  readTests,
  type Scene,
  type Test,
} from "./scene";
import { drawTable } from "./tables";
import "./style.css";

interface State extends Choices {
  _scene: Scene | null;
  _notes: { state: "warning" | "error"; text: string }[];
  _status: Status | null;
}

const MEASURES: Measure[] = ["coherence", "size"];
const ALL_BANDS = -1;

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
  const showError = (error: Error) => showNotes([{ state: "error", text: error.message }]);
  const notes = html("div", { class: "fumap-notes", role: "status" });
  const title = html("div", { class: "fumap-title" });
  const plotArea = html("div", { class: "fumap-plot-area" });
  const footer = html("div", { class: "fumap-footer" });
  const tables = html("div", { class: "fumap-tests" });
  const downloads = html(
    "div",
    { class: "fumap-downloads" },
    button("SVG", "Download the maps as SVG", () => saveSvg(figure(), "fumap-difference")),
    button("PNG", "Download the maps as PNG", () => {
      savePng(figure(), "fumap-difference").catch(showError);
    }),
  );
  const header = html("div", { class: "fumap-header" }, title, switches.element, downloads);
  const details = html("section", { class: "fumap-details", hidden: true });
  const body = html("div", {}, header, plotArea, footer, tables);
  const status = new StatusLine((event) => model.send({ event }));
  root.append(drawChoices(view), notes, status.element, body, tooltip.element);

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
    const tests = scene ? MEASURES.flatMap((measure) => readTests(scene, measure)) : [];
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
    const parts = MEASURES.map((measure) => {
      const ownTests = tests.filter(
        (t) => t.measure === measure && (band === ALL_BANDS || t.band === band),
      );
      return drawTable(scene, measure, ownTests, choose);
    });
    rows = new Map(parts.flatMap((part) => [...part.rows]));
    replaceKeepingFocus(tables, ...parts.map((part) => part.element));
    drawPictures();
  }

  function drawPictures(): void {
    if (!current || signal.aborted) return;
    const width = Math.max(plotArea.clientWidth, 160);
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
    highlight();
  }

  function highlight(): void {
    details.hidden = !chosen;
    if (chosen) tables.querySelector(`[data-measure=${chosen.measure}]`)?.after(details);
    const width = Math.max(details.clientWidth, 200);
    details.replaceChildren(
      ...(current && chosen ? drawDetails(current.scene, chosen, width) : []),
    );
    for (const [test, row] of rows) {
      row.classList.toggle("fumap-chosen", test === chosen);
      row.querySelector("button")?.setAttribute("aria-pressed", `${test === chosen}`);
    }
    for (const { map, highlightLayer, pen } of placed) {
      highlightLayer.replaceChildren();
      if (!current || chosen?.measure !== map.measure || chosen.band !== map.band) continue;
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
    const { cell, groups } = target.dataset;
    const electrode = cell === undefined ? -1 : current.scene.head.electrodes.indexOf(cell);
    const groupsKey = groups ?? `${map.groups[electrode]}`;
    const test = current.tests.find(
      (t) => t.measure === map.measure && t.band === map.band && `${t.groups}` === groupsKey,
    );
    const lines = cell === undefined ? [] : [cell];
    if (map.groups[electrode] < 0) lines.push("no data");
    else if (map.measure === "size") {
      lines.push(
        `Δ FU size ${formatChange(current.scene, "size", map.values[electrode] ?? Number.NaN)}`,
      );
    } else if (!test) lines.push("in no tested FU");
    if (test) {
      lines.push(
        `${test.name}: Δ ${test.change}`,
        `${formatStatistic(current.scene, test)}, corrected p = ${formatP(test.p)}`,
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
  onResize(root, drawPictures, signal);
  showNotes();
  load();
  showStatus();
});
