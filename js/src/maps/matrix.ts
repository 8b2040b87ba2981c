// One map's coherence matrix, ordered by unit.

import { ACCENT } from "../shared/cap";
import { formatFixed, html, label, picture, svg } from "../shared/dom";
import type { Settings } from "../shared/settings";
import type { Head, Scale } from "../shared/wire";
import { measureName, scaleColour, visibleUnits } from "./visible";
import type { Panel, Selection } from "./wire";

const MARGIN = 18;
const BELOW_SCALE_COLOUR = "#e4e4e4";

/** Draws a coherence matrix, and finds and highlights its cells. */
export class MatrixView {
  readonly picture: SVGSVGElement;
  private readonly order: number[];
  private readonly cellSize: number;
  /** Says what the colours mean. */
  readonly note: string;
  private readonly highlightLayer = svg("g", {
    class: "fumap-highlight",
    fill: "none",
    "stroke-width": 2,
    "pointer-events": "none",
  });

  constructor(
    private panel: Panel,
    private values: Float32Array,
    private head: Head,
    scale: Scale,
    private settings: Settings,
    size: number,
  ) {
    const count = head.electrodes.length;
    const rank = (k: number) =>
      panel.type === "units" && panel.numbers[k] > 0 ? panel.numbers[k] : count + 1;
    this.order = [...head.electrodes.keys()].sort((a, b) => rank(a) - rank(b));
    this.cellSize = (size - MARGIN - 2) / count;
    const side = this.cellSize * count;
    this.picture = picture(size, size, {
      class: "fumap-matrix",
      role: "img",
      "aria-label": "Coherence matrix, ordered by FU",
    });
    // The scale starts at the lowest φ of the whole grid, which need not be this map's.
    const phi = (panel.type === "cells" ? null : panel.phi) ?? scale.low;
    const linkThreshold = panel.type === "units" ? settings.link_threshold : null;
    const floor = settings.vlim?.[0] ?? Math.min(phi, linkThreshold ?? phi);
    this.note = `Pale grey: below ${Number(floor.toPrecision(3))}. Colours end at ${scale.high}.`;
    const image = { x: MARGIN, y: MARGIN, width: side, height: side };
    this.picture.append(
      svg("image", {
        ...image,
        href: this.imageUrl(scale, floor),
        style: "image-rendering:pixelated",
      }),
    );
    for (const unit of panel.type === "units" ? visibleUnits(panel, settings) : []) {
      const [start, length] = this.extent(unit.members);
      const fill = head.greys[unit.grey];
      const block = { x: start, y: start, width: length, height: length };
      const name = length > 11 ? `${unit.name}` : "";
      const middle = start + length / 2;
      const turned = typeof unit.name === "string" && `rotate(-90 9 ${middle})`;
      const textStyle = { "font-size": 10, fill: unit.grey > 2 ? "#fff" : "#000" };
      this.picture.append(
        svg("rect", {
          x: start,
          y: 2,
          width: length,
          height: 14,
          fill,
          stroke: "#333",
          "stroke-width": 0.5,
        }),
        svg("rect", {
          x: 2,
          y: start,
          width: 14,
          height: length,
          fill,
          stroke: "#333",
          "stroke-width": 0.5,
        }),
        label(name, length, { x: middle, y: 12.5, ...textStyle }),
        label(name, length, { x: 9, y: middle + 3.5, transform: turned, ...textStyle }),
        svg("rect", { ...block, fill: "none", stroke: "#fff" }),
      );
    }
    this.picture.append(this.highlightLayer);
  }

  /** Return the matrix as the URL of an image with one pixel per pair. */
  private imageUrl(scale: Scale, floor: number): string {
    const count = this.order.length;
    const canvas = html("canvas", { width: count, height: count });
    const image = new ImageData(count, count);
    const view = new DataView(image.data.buffer);
    for (const [row, a] of this.order.entries()) {
      for (const [column, b] of this.order.entries()) {
        const value = this.values[a * count + b];
        const colour = value < Math.fround(floor) ? BELOW_SCALE_COLOUR : scaleColour(scale, value);
        view.setUint32(4 * (row * count + column), Number.parseInt(`${colour.slice(1)}ff`, 16));
      }
    }
    canvas.getContext("2d")?.putImageData(image, 0, 0);
    return canvas.toDataURL();
  }

  /** Return the start and length, in pixels, of the rows of these electrodes. */
  private extent(electrodes: number[]): [number, number] {
    const first = Math.min(...electrodes.map((electrode) => this.order.indexOf(electrode)));
    return [MARGIN + first * this.cellSize, electrodes.length * this.cellSize];
  }

  /** Frame the selected groups of electrodes, and the electrode under the pointer. */
  highlight(groups: number[][], isElectrode: boolean, hovered: number | null): void {
    const box = (rows: number[], columns: number[], stroke: string) => {
      const [[y, height], [x, width]] = [this.extent(rows), this.extent(columns)];
      return [
        svg("rect", { x, y, width, height, stroke }),
        svg("rect", { x: y, y: x, width: height, height: width, stroke }),
      ];
    };
    this.highlightLayer.replaceChildren(
      ...(groups.length
        ? box(groups[0], isElectrode ? this.order : groups[groups.length - 1], ACCENT)
        : []),
      ...(hovered === null ? [] : box([hovered], this.order, "#ffe600")),
    );
  }

  /** Return the pair under the pointer, with its tooltip and what a click would select. */
  hitTest(event: MouseEvent): { electrode: number; selection: Selection; lines: string[] } | null {
    const box = this.picture.getBoundingClientRect();
    const [a, b] = [event.clientY - box.top, event.clientX - box.left].map(
      (offset) => this.order[Math.floor((offset - MARGIN) / this.cellSize)],
    );
    if (a === undefined || b === undefined) return null;
    const names = this.head.electrodes;
    const value = this.values[a * names.length + b];
    const units = this.panel.type === "units" ? visibleUnits(this.panel, this.settings) : [];
    const ends = units.filter((u) => u.members.includes(a) || u.members.includes(b));
    let selection: Selection = { electrode: names[a] };
    if (ends.length === 2) selection = { link: ends.map((unit) => unit.number) };
    else if (ends[0]?.members.includes(a) && ends[0].members.includes(b))
      selection = { unit: ends[0].number };
    const description = Number.isNaN(value)
      ? "left out"
      : `${measureName(this.panel)} ${formatFixed(value, 3)}`;
    return { electrode: a, selection, lines: [`${names[a]} – ${names[b]}`, description] };
  }
}
