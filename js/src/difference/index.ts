// The map of a test, with its tables and values. Only the explorer's menus need the kernel.

import { ACCENT, Cap } from "../shared/cap";
import { button, html, refill, svg } from "../shared/dom";
import { onPaper, savePng, saveSvg } from "../shared/downloads";
import { type Status, StatusLine } from "../shared/status";
import { Switches } from "../shared/switches";
import { Tooltip } from "../shared/tooltip";
import { batched, onResize, widget } from "../shared/widget";
import { type Choices, drawChoices } from "./choices";
import { drawDetails } from "./details";
import { drawLegend, drawMaps, type Placed } from "./drawing";
import {
  changeOf,
  type Measure,
  pValue,
  type Scene,
  statisticOf,
  type Test,
  testsOf,
} from "./scene";
import { drawTable } from "./tables";
import "./style.css";

interface State extends Choices {
  _scene: Scene | null;
  _notes: { state: "warning" | "error"; text: string }[];
  _status: Status | null;
}

const MEASURES: Measure[] = ["coherence", "size"];
const ALL = -1;

export default widget<State>("fumap-difference", (view) => {
  const { model, root, signal, watch } = view;
  let shown: { scene: Scene; cap: Cap; tests: Test[] } | null = null;
  let band = ALL;
  let chosen: Test | null = null;
  let placed: Placed[] = [];
  let pictures: SVGSVGElement[] = [];
  let rows = new Map<Test, HTMLElement>();

  const tooltip = new Tooltip(root);
  const switches = new Switches((_, label) => {
    band = Number(label);
    draw();
  });
  const paper = () => onPaper(shown?.scene.title ?? "", pictures, shown?.scene.caption ?? "");
  const failed = (error: Error) => showNotes([{ state: "error", text: error.message }]);
  const [notes, title, stage, footer, tables] = ["notes", "title", "stage", "footer", "tests"].map(
    (name) => html("div", { class: `fumap-${name}`, role: name === "notes" && "status" }),
  );
  const downloads = html(
    "div",
    { class: "fumap-downloads" },
    button("SVG", "Download the maps as SVG", () => saveSvg(paper(), "fumap-difference")),
    button("PNG", "Download the maps as PNG", () => {
      savePng(paper(), "fumap-difference").catch(failed);
    }),
  );
  const header = html("div", { class: "fumap-header" }, title, switches.element, downloads);
  const details = html("section", { class: "fumap-details", hidden: true });
  const body = html("div", {}, header, stage, footer, tables);
  const status = new StatusLine((event) => model.send({ event }));
  root.append(drawChoices(view), notes, status.element, body, tooltip.element);

  function showNotes(list = model.get("_notes")): void {
    notes.replaceChildren(
      ...list.map(({ state, text }) => html("div", { "data-state": state }, text)),
    );
  }

  function showStatus(): void {
    root.classList.toggle("fumap-stale", !!model.get("_status"));
    status.show(model.get("_status"), !!shown);
  }

  function load(): void {
    const scene = model.get("_scene");
    if (`${scene?.bands}` !== `${shown?.scene.bands}`) band = ALL;
    const tests = scene ? MEASURES.flatMap((measure) => testsOf(scene, measure)) : [];
    shown = scene && { scene, cap: new Cap(scene.head), tests };
    chosen = null;
    draw();
  }

  function draw(): void {
    body.hidden = !shown;
    if (!shown) return;
    const { scene, tests } = shown;
    title.textContent = scene.title;
    const titles = ["all bands", ...scene.bands];
    const labels = titles.map((_, k) => k + ALL);
    switches.show(titles.length > 2 ? [{ dim: "band", labels, titles, chosen: band - ALL }] : []);
    const parts = MEASURES.map((measure) => {
      const own = tests.filter((t) => t.measure === measure && (band === ALL || t.band === band));
      return drawTable(scene, measure, own, choose);
    });
    rows = new Map(parts.flatMap((part) => [...part.rows]));
    refill(tables, ...parts.map((part) => part.element));
    fit();
  }

  function fit(): void {
    if (!shown || signal.aborted) return;
    const width = Math.max(stage.clientWidth, 160);
    const maps = drawMaps(shown.scene, shown.cap, band === ALL ? null : band, width);
    placed = maps.placed;
    pictures = [maps.picture, drawLegend(shown.scene, width - 4)];
    stage.replaceChildren(pictures[0]);
    footer.replaceChildren(
      pictures[1],
      html("div", { class: "fumap-caption" }, shown.scene.caption),
    );
    tooltip.hide();
    light();
  }

  function choose(test: Test | null): void {
    chosen = test === chosen ? null : test;
    light();
  }

  function light(): void {
    details.hidden = !chosen;
    if (chosen) tables.querySelector(`[data-measure=${chosen.measure}]`)?.after(details);
    const width = Math.max(details.clientWidth, 200);
    details.replaceChildren(...(shown && chosen ? drawDetails(shown.scene, chosen, width) : []));
    for (const [test, row] of rows) {
      row.classList.toggle("fumap-chosen", test === chosen);
      row.querySelector("button")?.setAttribute("aria-pressed", `${test === chosen}`);
    }
    for (const { map, lit, pen } of placed) {
      lit.replaceChildren();
      if (!shown || chosen?.measure !== map.measure || chosen.band !== map.band) continue;
      const { groups } = chosen;
      const { cap } = shown;
      const inside = (k: number) => groups.includes(map.groups[k]);
      // The rest fades; a tint on the chosen cells would falsify their colour.
      const rest = cap.area(cap.where((k) => !inside(k)));
      const edge = { fill: "none", stroke: ACCENT, "stroke-width": 2.4 * pen };
      lit.append(
        svg("path", { d: rest, fill: "#fff", "fill-opacity": 0.75 }),
        svg("path", { class: "fumap-selected", d: cap.between(inside), ...edge }),
      );
    }
  }

  /** The test under the pointer, and what to say about the place. */
  function under(event: MouseEvent): { test: Test | null; lines: string[] } {
    const target = (event.target as Element).closest<SVGElement>("[data-cell], [data-groups]");
    const map = placed.find(({ head }) => head.contains(target))?.map;
    if (!shown || !target || !map) return { test: null, lines: [] };
    const { cell, groups } = target.dataset;
    const electrode = cell === undefined ? -1 : shown.scene.head.electrodes.indexOf(cell);
    const wanted = groups ?? `${map.groups[electrode]}`;
    const test = shown.tests.find(
      (t) => t.measure === map.measure && t.band === map.band && `${t.groups}` === wanted,
    );
    const lines = cell === undefined ? [] : [cell];
    if (map.groups[electrode] < 0) lines.push("no data");
    else if (map.measure === "size") {
      lines.push(`Δ FU size ${changeOf(shown.scene, "size", map.values[electrode] ?? Number.NaN)}`);
    } else if (!test) lines.push("in no tested FU");
    if (test) {
      lines.push(
        `${test.name}: Δ ${test.change}`,
        `${statisticOf(shown.scene, test)}, corrected p = ${pValue(test.p)}`,
      );
    }
    return { test: test ?? null, lines };
  }

  const reveal = (row?: HTMLElement) =>
    row?.closest(".fumap-rows")?.scrollTo(0, row.offsetTop - 44);
  stage.addEventListener("mousemove", (event) => tooltip.show(event, under(event).lines), {
    signal,
  });
  details.addEventListener(
    "mousemove",
    (event) =>
      tooltip.show(event, [(event.target as SVGElement).dataset.dot ?? ""].filter(Boolean)),
    { signal },
  );
  for (const part of [stage, details]) {
    part.addEventListener("mouseleave", () => tooltip.hide(), { signal });
  }
  stage.addEventListener(
    "click",
    (event) => {
      choose(under(event).test);
      if (chosen) reveal(rows.get(chosen));
    },
    { signal },
  );
  root.addEventListener("keydown", (event) => event.key === "Escape" && choose(null), { signal });
  watch(["_scene"], batched(load, signal));
  watch(["_notes"], () => showNotes());
  watch(["_status"], showStatus);
  onResize(root, fit, signal);
  showNotes();
  load();
  showStatus();
});
