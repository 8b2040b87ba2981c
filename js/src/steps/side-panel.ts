// Beside the cells: the queue or the order of visits, and the key.
import { formatCount, html, svg } from "../shared/dom";
import { COLOURS } from "./head";
import { queueAt, type Run } from "./run";

const MAX_LISTED = 12;

/** Return a title and a numbered list of at most `maxItems` items. */
function titledList(title: string, items: HTMLElement[], maxItems: number): HTMLElement[] {
  const more = items.length - maxItems;
  return [
    html("div", { class: "fumap-title" }, title),
    html(
      "ol",
      { "aria-label": title },
      ...items.slice(0, maxItems),
      more > 0 && html("li", { class: "fumap-more" }, `and ${more} more`),
    ),
  ];
}

/** Draw the queue of edges at a step, or the order in which the electrodes are visited. */
export function drawQueue(run: Run, step: number, names: string[]): HTMLElement[] {
  if (run.method === "mcb") return [];
  if (run.method === "ccb" || !step) {
    const [current] = run.frames[step].electrodes;
    const items = run.order.map((k) =>
      html("li", { "aria-current": k === current && "step" }, names[k]),
    );
    return titledList("Electrodes by falling local coherence", items, 128);
  }
  const items = queueAt(run, step).map(({ ends: [from, to], value, first }) =>
    html(
      "li",
      { class: first === step ? "fumap-new" : undefined },
      `${names[from]} → ${names[to]} ${value.toFixed(2)}`,
    ),
  );
  const title = items.length ? `${formatCount(items.length, "edge")}, strongest first` : "empty";
  return titledList(`Queue: ${title}`, items, MAX_LISTED);
}

function keyEntry(meaning: string, d: string, stroke: string, width: number): HTMLElement {
  const shape = svg("path", { d, stroke, fill: "none", "stroke-width": width });
  return html(
    "span",
    {},
    svg("svg", { width: 24, height: 16, "aria-hidden": true }, shape),
    meaning,
  );
}

/** Draw the key to the marks that this run uses. */
export function drawKey(run: Run): HTMLElement[] {
  if (!run.markers.length) {
    const meaning = run.method === "ccb" ? "just moved" : "just taken";
    return [keyEntry(meaning, "M7 3h10v10h-10z", COLOURS.current, 2)];
  }
  const arrow = "M4 8h16M15 4l5 4l-5 4";
  return [
    keyEntry("marker", "M17 8a5 5 0 0 0-10 0a5 5 0 0 0 10 0", COLOURS.current, 1.3),
    keyEntry("queued (bold in the list if new)", arrow, COLOURS.queued, 1.3),
    keyEntry("just decided", arrow, COLOURS.current, 2.6),
    keyEntry("missing edge", "M3 8h4m3 0h4m3 0h4", COLOURS.missing, 1.6),
  ];
}
