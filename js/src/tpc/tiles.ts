// The head of tiles of one condition, in pixels from the head's centre.

import { picture, replaceKeepingFocus, svg, uniqueName } from "../shared/dom";
import { readFloats } from "../shared/wire";
import { ChangeTracker, type Context, clamp, formatNumber, polyline } from "./context";
import { patch } from "./patch";
import { readBytes } from "./wire";

const SMALLEST_FONT = 6;

/** Draws the tiles of one condition in layers. */
export class Tiles {
  readonly picture = picture(1, 1, { class: "fumap-tpc-head", role: "group" });
  readonly options = svg("g", { role: "listbox", "aria-multiselectable": "true" });
  /** Per tile: its centre, and its element if it has an electrode. */
  places: { x: number; y: number; option?: SVGGElement }[] = [];
  width = 0;
  height = 0;
  /** The tile that the Tab key reaches. */
  current: number;
  private readonly background = svg("g");
  private readonly densities = svg("g", {
    class: "fumap-tpc-densities",
    "shape-rendering": "crispEdges",
  });
  private readonly scale = svg("g", { class: "fumap-tpc-scale", "text-anchor": "start" });
  private readonly marks = svg("g");
  private readonly lines = svg("g", { class: "fumap-tpc-instants", fill: "none" });
  private readonly tracker = new ChangeTracker();
  private readonly hatch = uniqueName();
  /** The length of a word that all names start with, as in "EEG 001"; tiles leave it out. */
  private readonly prefix: number;
  private radius = 1;

  constructor(
    private context: Context,
    readonly index: number,
  ) {
    const { conditions, tiles, electrodes } = context.frame;
    const word = electrodes[0].match(/^[^ _-]+[ _-](?=.)/)?.[0] ?? "";
    this.prefix = electrodes.every((name) => name.startsWith(word)) ? word.length : 0;
    this.current = tiles.findIndex((tile) => tile.electrode >= 0);
    this.options.setAttribute("aria-label", `Electrodes of ${conditions[index].name}`);
    const { background, densities, scale, options, marks, lines } = this;
    this.picture.append(background, densities, scale, options, marks, lines);
  }

  /** Redraw the layers whose inputs have changed. */
  draw(width: number): void {
    const { context, tracker } = this;
    if (tracker.changed("ground", width, context.isMirrored(this.index)))
      this.drawBackground(width);
    const [{ places }, distributions] = [this, context.get("_distributions")];
    if (tracker.changed("densities", places, distributions)) this.drawDensities();
    if (tracker.changed("scale", places, distributions.limit)) this.drawScale();
    const chosen = [context.get("selection"), context.get("brush"), context.get("_brushed")];
    if (tracker.changed("marks", places, distributions.limit, ...chosen)) this.drawMarks();
    if (tracker.changed("lines", places, distributions.limit, context.get("_instants")))
      this.drawLines();
  }

  /** Return the amplitude at a height on a tile. */
  valueAt(tile: number, y: number): number {
    const fraction = (2 * (this.places[tile].y - y)) / this.height;
    return clamp(fraction, -1, 1) * this.context.get("_distributions").limit;
  }

  private y(tile: number, value: number): number {
    const fraction = clamp(value / this.context.get("_distributions").limit, -1, 1);
    return this.places[tile].y - (fraction * this.height) / 2;
  }

  /** Return the box on a tile between two amplitudes. */
  private band(tile: number, low = -Infinity, high = Infinity) {
    const [x, y] = [this.places[tile].x - this.width / 2, this.y(tile, high)];
    return { x, y, width: this.width, height: this.y(tile, low) - y };
  }

  private drawBackground(width: number): void {
    const { box, tiles, tileSize, outline, palette } = this.context.frame;
    const mirrored = this.context.isMirrored(this.index);
    const radius = width / box[2];
    this.radius = radius;
    this.picture.setAttribute("viewBox", box.map((value) => value * radius).join(" "));
    this.picture.setAttribute("width", `${width}`);
    this.picture.setAttribute("height", `${box[3] * radius}`);
    [this.width, this.height] = tileSize.map((value) => value * radius);
    this.places = tiles.map(({ x, y }) => ({ x: (mirrored ? -x : x) * radius, y: y * radius }));

    const stripes = { width: 5, height: 5, patternUnits: "userSpaceOnUse" };
    this.background.replaceChildren(
      svg(
        "pattern",
        { id: this.hatch, ...stripes, patternTransform: "rotate(45)" },
        svg("path", { d: "M2.5 0V5", stroke: "#999" }),
      ),
      ...outline.map((line) =>
        svg("path", { d: polyline(line, radius), fill: palette.head, stroke: "#777" }),
      ),
      ...[...(mirrored ? "RL" : "LR")].map((side, k) => {
        const place = { x: (2 * k - 1) * 1.07 * radius, y: -0.42 * radius };
        return svg("text", { class: "fumap-tpc-side", ...place, "font-weight": 600 }, side);
      }),
      ...tiles.map(({ electrode }, tile) => {
        const style = this.context.hasData(this.index, electrode)
          ? { fill: palette.outside }
          : electrode < 0
            ? { class: "fumap-tpc-empty", fill: "none", stroke: "#e2e2e2" }
            : { class: "fumap-tpc-hatched", fill: `url(#${this.hatch})`, stroke: "#999" };
        return svg("rect", { ...this.band(tile), ...style });
      }),
    );
    replaceKeepingFocus(this.options, ...tiles.flatMap((_, tile) => this.option(tile)));
  }

  private option(tile: number): SVGGElement[] {
    const { electrodes, tiles, palette, conditions } = this.context.frame;
    const { electrode } = tiles[tile];
    if (electrode < 0) return [];
    const [name, reason] = [
      electrodes[electrode],
      conditions[this.index].unusableReasons[electrode],
    ];
    const box = this.band(tile);
    const letters = Math.max(...electrodes.map((one) => one.length - this.prefix));
    const size = Math.min(11, (this.width - 5) / (0.62 * letters), 0.3 * this.height);
    const corner = { x: box.x + 1.5, y: box.y + 0.95 * size, "text-anchor": "start" };
    const zero = `M${box.x} ${this.places[tile].y}h${this.width}`;
    const option = svg(
      "g",
      {
        role: "option",
        "aria-label": reason ? `${name}, ${reason}` : name,
        "data-key": name,
        tabindex: tile === this.current ? 0 : -1,
      },
      svg("rect", { class: "fumap-tpc-tile", ...box, fill: "transparent" }),
      !reason && svg("rect", { class: "fumap-tpc-range", fill: "none", stroke: palette.edge }),
      !reason && svg("path", { class: "fumap-tpc-zero", d: zero, stroke: palette.ink }),
      size >= SMALLEST_FONT &&
        svg("text", { ...corner, "font-size": size, fill: palette.ink }, name.slice(this.prefix)),
    );
    this.places[tile].option = option;
    return [option];
  }

  /**
   * Draw the densities with one path per grey, so a dense cap needs no more elements than a sparse
   * one.
   */
  private drawDensities(): void {
    const { tiles, bins, greys } = this.context.frame;
    const { limit, conditions } = this.context.get("_distributions");
    const ranges = readFloats(conditions[this.index].ranges);
    const levels = readBytes(conditions[this.index].greys);
    const paths = greys.map(() => "");
    const width = this.width.toFixed(1);
    const addBox = (grey: number, tile: number, low: number, high: number) => {
      const [x, y] = [this.places[tile].x - this.width / 2, this.y(tile, high)];
      const height = (this.y(tile, low) - y).toFixed(2);
      paths[grey] += `M${x.toFixed(1)} ${y.toFixed(2)}h${width}v${height}h-${width}z`;
    };
    for (const [tile, { electrode }] of tiles.entries()) {
      if (!this.context.hasData(this.index, electrode)) continue;
      const [low, high] = ranges.subarray(2 * electrode);
      const edge = (bin: number) => clamp(((2 * bin) / bins - 1) * limit, low, high);
      const row = levels.subarray(electrode * bins, (electrode + 1) * bins);
      addBox(0, tile, low, high);
      for (let start = 0, stop = 1; stop <= bins; stop++) {
        if (row[stop] === row[start]) continue;
        if (row[start]) addBox(row[start], tile, edge(start), edge(stop));
        start = stop;
      }
      const outline = this.places[tile].option?.querySelector(".fumap-tpc-range");
      for (const [name, value] of Object.entries(this.band(tile, low, high))) {
        outline?.setAttribute(name, `${value}`);
      }
    }
    patch(this.densities, ...paths.map((d, k) => svg("path", { d, fill: greys[k] })));
  }

  /** Draw the scale as tall as a tile, in the free corner beside the nose. */
  private drawScale(): void {
    const { box, unit } = this.context.frame;
    const [{ limit }, half] = [this.context.get("_distributions"), this.height / 2];
    const [x, top] = [box[0] * this.radius + 4, box[1] * this.radius + 10];
    const labels = [
      `${formatNumber(limit, 6)} ${unit}`,
      half > 11 ? "0" : "",
      formatNumber(-limit, 6),
    ];
    const d = `M${x + 4} ${top}h-4v${half}h4h-4v${half}h4`;
    this.scale.replaceChildren(
      svg("path", { d, fill: "none", stroke: "currentColor" }),
      ...labels.map((text, k) =>
        svg("text", { x: x + 7, y: top + k * half + 4, "font-size": 11 }, text),
      ),
    );
  }

  private drawMarks(): void {
    const { context, index } = this;
    const { electrodes, tiles, palette } = context.frame;
    const [brush, brushed] = [context.get("brush"), context.get("_brushed").conditions[index]];
    const [chosen, traces] = [new Set(context.get("selection")), context.highlightedTraces()];
    const ranges = brush && brushed?.count ? readFloats(brushed.ranges) : null;
    const marks: SVGElement[] = [];
    let bars = "";
    for (const [tile, { electrode }] of tiles.entries()) {
      const name = electrodes[electrode];
      this.places[tile].option?.setAttribute("aria-selected", `${chosen.has(name)}`);
      if (chosen.has(name)) {
        const stroke = traces.find((trace) => trace.name === name)?.colour;
        marks.push(svg("rect", { ...this.band(tile), fill: "none", stroke, "stroke-width": 2 }));
      }
      if (!context.hasData(index, electrode)) continue;
      if (brush && brush.electrode === name) {
        const style = { fill: `${palette.brush}44`, stroke: palette.brush };
        const band = this.band(tile, brush.low, brush.high);
        marks.push(svg("rect", { class: "fumap-tpc-brush", ...band, ...style }));
      }
      if (ranges) {
        const [low, high] = ranges.subarray(2 * electrode);
        const x = this.places[tile].x + 0.4 * this.width;
        bars += `M${x} ${this.y(tile, low)}V${this.y(tile, high)}`;
      }
    }
    const barStyle = { stroke: palette.brush, "stroke-width": 3, "stroke-linecap": "round" };
    patch(this.marks, ...marks, svg("path", { d: bars, ...barStyle }));
  }

  private drawLines(): void {
    const { tiles, colours } = this.context.frame;
    const { times, conditions } = this.context.get("_instants");
    const values = readFloats(conditions[this.index].tileValues);
    const hasData = tiles.map(({ electrode }) => this.context.hasData(this.index, electrode));
    const weight = clamp(0.7 + this.width / 40, 1, 2);
    const groups = times.map((time, k) => {
      const points = this.places.map(
        ({ x }, tile) =>
          `${x.toFixed(2)} ${this.y(tile, values[k * tiles.length + tile]).toFixed(2)}`,
      );
      let [solid, dashed, dots] = ["", "", ""];
      for (const [tile, point] of points.entries()) {
        if (hasData[tile]) dots += `M${point}h0`;
        if (tiles[tile - 1]?.row !== tiles[tile].row) continue;
        if (hasData[tile - 1] && hasData[tile]) solid += `M${points[tile - 1]}L${point}`;
        else dashed += `M${points[tile - 1]}L${point}`;
      }
      return svg(
        "g",
        { class: "fumap-tpc-lines", "data-time": time, stroke: colours[k] },
        svg("path", { d: solid, stroke: "#fffa", "stroke-width": 1.8 * weight }),
        svg("path", { d: solid, "stroke-width": weight }),
        svg("path", { class: "fumap-tpc-guess", d: dashed, "stroke-width": 0.7 * weight }),
        svg("path", { class: "fumap-tpc-dots", d: dots, "stroke-width": 2.6 * weight }),
      );
    });
    patch(this.lines, ...groups);
  }
}
