// A row per electrode and a column per block, coloured by the FU that holds it.

import type { Cap } from "../shared/cap";
import { formatCount, html, picture, svg } from "../shared/dom";
import { readFloats, type Switch } from "../shared/wire";
import type { PackedTimeline, TimeAxis } from "./wire";

const HEIGHT = 200;
const NO_DATA_COLOUR = "#8c8c8c";

/** Draws the timeline of FUs over blocks, with a head that shows the block on view. */
export class TimelineView {
  readonly element = html("div", { class: "fumap-timeline", hidden: true });
  readonly plot = html("div", { class: "fumap-timeline-plot" });
  private readonly canvas = html("canvas", { role: "img" });
  private readonly cursor = html("div", { class: "fumap-timeline-cursor" });
  private readonly row = html("div", { class: "fumap-timeline-row", hidden: true });
  private readonly title = html("div", { class: "fumap-timeline-title" });
  private readonly ticks = html("div", { class: "fumap-timeline-ticks" });
  private readonly axis = html("div", { class: "fumap-timeline-axis" });
  private readonly eventWindows = html("div", { class: "fumap-timeline-event-windows" });
  private readonly event = html("div", { class: "fumap-event", hidden: true });
  private readonly names = html("div", { class: "fumap-timeline-names" });
  private readonly key = html("figure");
  private packed: PackedTimeline | null = null;
  private blocks: Switch | undefined;
  private minSize = 0;
  /** Per block and electrode, the track that shows; 0 for none and -1 for no data. */
  private tracks: Float32Array[] = [];

  constructor(private cap: Cap) {
    this.plot.append(this.canvas, this.event, this.cursor, this.row);
    this.plot.style.height = `${HEIGHT}px`;
    const parts = [this.eventWindows, this.names, this.plot, this.axis, this.ticks];
    const chart = html("div", { class: "fumap-timeline-chart" }, ...parts);
    this.element.append(this.title, chart, this.key);
  }

  /** Show the timeline, and redraw only what has changed. */
  show(packed: PackedTimeline | null, blocks: Switch | undefined, minSize: number): void {
    this.element.hidden = !packed || !blocks;
    const isNew = packed !== this.packed || minSize !== this.minSize || !this.blocks;
    const moved = isNew || blocks?.chosen !== this.blocks?.chosen;
    [this.packed, this.blocks, this.minSize] = [packed, blocks, minSize];
    if (!packed || !blocks) return;
    if (isNew) this.drawTracks(packed, blocks);
    if (moved) this.markBlock(packed, blocks);
  }

  /** Highlight the row of an electrode. */
  highlight(electrode: number | null): void {
    const order = this.packed?.order ?? [];
    this.row.hidden = electrode === null;
    this.row.style.top = `${(100 * order.indexOf(electrode ?? -1)) / order.length}%`;
    this.row.style.height = `${100 / order.length}%`;
  }

  /** Return the block and electrode under the pointer, with the tooltip's lines. */
  hitTest(event: MouseEvent): { block: number; electrode: number; lines: string[] } | null {
    if (!this.packed || !this.blocks) return null;
    const box = this.canvas.getBoundingClientRect();
    const cell = (fraction: number, count: number) =>
      Math.min(Math.max(Math.floor(fraction * count), 0), count - 1);
    const { order } = this.packed;
    const block = cell((event.clientX - box.left) / box.width, this.tracks.length);
    const electrode = order[cell((event.clientY - box.top) / box.height, order.length)];
    const track = this.tracks[block][electrode];
    const size = formatCount(
      this.tracks[block].filter((other) => other === track).length,
      "electrode",
    );
    const description =
      track > 0 ? `track ${track}: ${size}` : track ? "no data" : "in no FU shown";
    const lines = [this.cap.head.electrodes[electrode], description, this.blocks.titles[block]];
    return { block, electrode, lines };
  }

  private colour(track: number): string {
    return track < 0 ? NO_DATA_COLOUR : (this.packed?.colours[track - 1] ?? "#ffffff");
  }

  private drawTracks({ title, order, tracks, axis }: PackedTimeline, { titles }: Switch): void {
    const all = readFloats(tracks);
    this.tracks = Array.from({ length: all.length / order.length }, (_, block) => {
      const numbers = all.subarray(block * order.length, (block + 1) * order.length);
      const sizes = new Map<number, number>();
      for (const track of numbers) sizes.set(track, (sizes.get(track) ?? 0) + 1);
      return numbers.map((track) =>
        track < 0 || (sizes.get(track) ?? 0) >= this.minSize ? track : 0,
      );
    });
    // Each cell is one pixel, which the browser stretches.
    const image = new ImageData(this.tracks.length, order.length);
    const pixels = new DataView(image.data.buffer);
    for (const [block, numbers] of this.tracks.entries()) {
      for (const [row, electrode] of order.entries()) {
        const colour = Number.parseInt(`${this.colour(numbers[electrode]).slice(1)}ff`, 16);
        pixels.setUint32(4 * (row * image.width + block), colour);
      }
    }
    [this.canvas.width, this.canvas.height] = [image.width, image.height];
    this.canvas.getContext("2d")?.putImageData(image, 0, 0);
    this.canvas.setAttribute("aria-label", title);
    this.title.textContent = title;
    const placeLabel = (side: string, fraction: number, text: string) =>
      html("span", { style: `${side}:${100 * fraction}%` }, text);
    const labelStep = Math.ceil((11 * order.length) / HEIGHT);
    this.names.replaceChildren(
      ...order.flatMap((electrode, row) =>
        row % labelStep
          ? []
          : placeLabel("top", (row + 0.5) / order.length, this.cap.head.electrodes[electrode]),
      ),
    );
    const key = `white: in no FU shown${all.includes(-1) ? "; grey: no data" : ""}`;
    const ends = axis
      ? ["middle of the window (ms)", key]
      : [titles[0], key, titles[titles.length - 1]];
    this.ticks.replaceChildren(...ends.map((text) => html("span", {}, text)));
    this.drawAxis(axis, titles.length);
  }

  private drawAxis(axis: TimeAxis | null, blocks: number): void {
    const toPercent = (place: number) => `${(100 * (place + 0.5)) / blocks}%`;
    const { ticks = [], event = null, event_windows: windows = null } = axis ?? {};
    this.axis.replaceChildren(
      ...ticks.map(([place, text]) => html("span", { style: `left:${toPercent(place)}` }, text)),
    );
    this.event.hidden = event === null;
    this.event.style.left = toPercent(event ?? 0);
    this.eventWindows.replaceChildren();
    if (!windows) return;
    const [first, last] = windows;
    const style = `left:${toPercent(first - 0.5)};width:${toPercent(last - first + 0.5)}`;
    this.eventWindows.append(
      html("span", { style, title: "These windows hold the event" }, "event"),
    );
  }

  /** Frame the block on view, and show its FUs on a head in the timeline's colours. */
  private markBlock(packed: PackedTimeline, { chosen, titles }: Switch): void {
    this.cursor.style.left = `${(100 * chosen) / titles.length}%`;
    this.cursor.style.width = `${100 / titles.length}%`;
    const { head, cells } = this.cap;
    const drawing = picture(170, 170, { viewBox: head.box.join(" "), "aria-label": packed.title });
    const line = { fill: "none", stroke: "currentColor", "stroke-width": 0.015 };
    drawing.append(
      svg("circle", { r: 1, ...line }),
      svg("path", { d: this.cap.outline, ...line }),
      ...cells.map((d, k) => {
        const fill = this.colour(this.tracks[chosen]?.[k] ?? -1);
        return svg("path", { d, fill, stroke: "#80808070", "stroke-width": 0.006 });
      }),
    );
    this.key.replaceChildren(drawing, html("figcaption", {}, titles[chosen]));
  }
}
