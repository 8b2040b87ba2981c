// Beside the cells: the queue or the order of visits, and the key.
import { counted, html, svg } from "../shared/dom";
import { COLOURS } from "./head";
import { queueAt, type Run } from "./run";

const MOST_LISTED = 12;

function listed(title: string, items: HTMLElement[], most: number): HTMLElement[] {
  const more = items.length - most;
  return [
    html("div", { class: "fumap-title" }, title),
    html(
      "ol",
      { "aria-label": title },
      ...items.slice(0, most),
      more > 0 && html("li", { class: "fumap-more" }, `and ${more} more`),
    ),
  ];
}

export function agenda(run: Run, step: number, names: string[]): HTMLElement[] {
  if (run.method === "mcb") return [];
  if (run.method === "ccb" || !step) {
    const [mover] = run.frames[step].electrodes;
    const items = run.order.map((k) =>
      html("li", { "aria-current": k === mover && "step" }, names[k]),
    );
    return listed("Electrodes by falling local coherence", items, 128);
  }
  const items = queueAt(run, step).map(({ ends: [from, to], value, first }) =>
    html(
      "li",
      { class: first === step ? "fumap-new" : undefined },
      `${names[from]} → ${names[to]} ${value.toFixed(2)}`,
    ),
  );
  const title = items.length ? `${counted(items.length, "edge")}, strongest first` : "empty";
  return listed(`Queue: ${title}`, items, MOST_LISTED);
}

function entry(meaning: string, d: string, stroke: string, width: number): HTMLElement {
  const shape = svg("path", { d, stroke, fill: "none", "stroke-width": width });
  return html(
    "span",
    {},
    svg("svg", { width: 24, height: 16, "aria-hidden": true }, shape),
    meaning,
  );
}

export function key(run: Run): HTMLElement[] {
  if (!run.markers.length) {
    const meaning = run.method === "ccb" ? "just moved" : "just taken";
    return [entry(meaning, "M7 3h10v10h-10z", COLOURS.current, 2)];
  }
  const arrow = "M4 8h16M15 4l5 4l-5 4";
  return [
    entry("marker", "M17 8a5 5 0 0 0-10 0a5 5 0 0 0 10 0", COLOURS.current, 1.3),
    entry("queued (bold in the list if new)", arrow, COLOURS.queued, 1.3),
    entry("just decided", arrow, COLOURS.current, 2.6),
    entry("missing edge", "M3 8h4m3 0h4m3 0h4", COLOURS.missing, 1.6),
  ];
}
