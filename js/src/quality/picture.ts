// A row per channel and a column per segment. fumap_widgets/scene/segments.py sends it.
import { hatchPattern } from "../shared/cap";
import { html, label, picture, svg, uniqueName } from "../shared/dom";
import { floats } from "../shared/wire";

interface Channel {
  name: string;
  dropped: string;
  median: number | null;
  limit: number | null;
  unit: string;
}

export interface Overview {
  channels: Channel[];
  from: number[];
  to: number[];
  inSeconds: boolean;
  /** How many segments a column stands for. */
  pooled: number;
  darkest: number;
  fates: number[];
  key: { title: string; colour: string; count: number; dropped: boolean }[];
  shades: ArrayBufferView;
  spans: ArrayBufferView;
}

const [OVER, NO_DATA] = [101, 102];
const OVER_COLOUR = "#c92a00";
const [LEFT, RIGHT, TOP, STRIP, BOTTOM] = [52, 70, 14, 8, 30];

function amplitude(value: number, { unit }: Channel): string {
  return `${Number(value.toPrecision(3)).toLocaleString("en")}${unit}`;
}

export class SegmentPicture {
  readonly element: SVGSVGElement;
  private readonly shades: Uint8Array;
  private readonly spans: Float32Array;
  private readonly row: number;
  private readonly plot: SVGElement;

  constructor(
    private data: Overview,
    private width: number,
  ) {
    const { buffer, byteOffset, byteLength } = data.shades;
    this.shades = new Uint8Array(buffer, byteOffset, byteLength);
    this.spans = floats(data.spans);
    this.row = Math.min(Math.max(Math.floor(330 / data.channels.length), 1), 13);
    const height = this.row * data.channels.length;
    const area = { x: LEFT, y: TOP, width: this.inner, height };
    this.plot = svg("rect", { ...area, fill: "none", stroke: "#888", class: "fumap-segment-plot" });
    this.element = picture(width, TOP + height + BOTTOM, {
      role: "img",
      "aria-label": "Amplitude by segment and channel",
      "font-size": 10,
    });
    this.element.append(
      svg("image", { ...area, href: this.cells(), preserveAspectRatio: "none" }),
      ...this.runs(height),
      ...this.rows(),
      this.plot,
      ...this.axis(TOP + height),
    );
  }

  /** The channel under the pointer, and what to say of its cell. */
  targetAt(event: MouseEvent): { channel: Channel; lines: string[] } | null {
    const { channels, fates, key, from, to, inSeconds, pooled } = this.data;
    const box = this.plot.getBoundingClientRect();
    const column = Math.floor(((event.clientX - box.left) / box.width) * fates.length);
    const row = Math.floor(((event.clientY - box.top) / box.height) * channels.length);
    const channel = channels[row];
    if (!channel) return null;
    const usual = channel.median === null ? "" : `median ${amplitude(channel.median, channel)}`;
    if (fates[column] === undefined)
      return { channel, lines: [channel.name, channel.dropped || usual] };
    const first = column * channels.length;
    const ends = [...new Set([from[column], to[column]])].join("–");
    const lines = [`${channel.name}, ${inSeconds ? `${ends} s` : `epoch ${ends}`}`];
    if (channel.dropped) lines.push(`Channel left out: ${channel.dropped}`);
    if (this.shades[first + row] !== NO_DATA) {
      const limit = channel.limit === null ? "" : `, limit ${amplitude(channel.limit, channel)}`;
      const span = amplitude(this.spans[first + row], channel);
      lines.push(`${pooled > 1 ? "Up to " : ""}${span} (${usual}${limit})`);
    }
    const over = channels.filter((_, k) => this.shades[first + k] === OVER).map(({ name }) => name);
    const rest = over.length > 5 ? ` and ${over.length - 5} more` : "";
    const why = over.length ? `, for ${over.slice(0, 5).join(", ")}${rest}` : "";
    const which = pooled > 1 ? "Holds a segment that is" : "Segment";
    return { channel, lines: [...lines, `${which} ${key[fates[column]].title}${why}`] };
  }

  legend(): HTMLElement[] {
    const { key, darkest, pooled, channels } = this.data;
    const item = (background: string, text: string) =>
      html("span", {}, html("i", { style: `background:${background}` }), text);
    const items = key
      .filter(({ count }) => count)
      .map(({ colour, count, title }) => item(colour, `${count.toLocaleString("en")} ${title}`));
    const scale = `peak to peak: 1 to ${darkest} times the channel's median`;
    items.push(item("linear-gradient(to right, #fff, #222)", scale));
    if (this.shades.includes(OVER)) items.push(item(OVER_COLOUR, "over the limit"));
    const hatch = "repeating-linear-gradient(135deg, #888 0 1px, #fff 1px 4px)";
    if (channels.some(({ dropped }) => dropped)) items.push(item(hatch, "channel left out"));
    if (pooled > 1)
      items.push(html("span", {}, `A column shows the largest of ${pooled} segments.`));
    return items;
  }

  private get inner(): number {
    return Math.max(this.width - LEFT - RIGHT, 40);
  }

  /** A pixel a cell, which the browser stretches. */
  private cells(): string {
    const [columns, rows] = [this.data.fates.length, this.data.channels.length];
    const image = new ImageData(columns, rows);
    const pixels = new DataView(image.data.buffer);
    for (const [k, shade] of this.shades.entries()) {
      const grey = shade === NO_DATA ? 255 : Math.round(255 - 2.21 * shade);
      const colour = shade === OVER ? Number.parseInt(OVER_COLOUR.slice(1), 16) : grey * 0x010101;
      pixels.setUint32(4 * ((k % rows) * columns + Math.floor(k / rows)), colour * 256 + 255);
    }
    const canvas = html("canvas", { width: columns, height: rows });
    canvas.getContext("2d")?.putImageData(image, 0, 0);
    return canvas.toDataURL();
  }

  /** The strip of fates on top, and a tint down the columns that are not used. */
  private runs(height: number): SVGElement[] {
    const { fates, key } = this.data;
    const starts = [...fates.keys()].filter((k) => fates[k] !== fates[k - 1]);
    return starts.flatMap((start, k) => {
      const { colour: fill, dropped, title } = key[fates[start]];
      const x = LEFT + (this.inner * start) / fates.length;
      const width = (this.inner * ((starts[k + 1] ?? fates.length) - start)) / fates.length;
      const strip = svg("rect", {
        x,
        y: TOP - STRIP - 2,
        width,
        height: STRIP,
        fill,
        "data-fate": title,
      });
      return dropped
        ? [strip, svg("rect", { x, y: TOP, width, height, fill, opacity: 0.22 })]
        : strip;
    });
  }

  /** Names on the left, and on the right each channel's median, which the shades leave out. */
  private rows(): SVGElement[] {
    const { channels } = this.data;
    const [id, every] = [uniqueName(), Math.ceil(10 / this.row)];
    const alike = channels.filter(({ unit }) => unit === channels[0].unit);
    const largest = Math.max(...alike.map(({ median }) => median ?? 0));
    const [x, room] = [LEFT + this.inner + 4, RIGHT - 8];
    const marks = channels.flatMap((channel, k) => {
      const [y, height] = [TOP + k * this.row, this.row];
      const name = { x: LEFT - 4, y: y + height / 2 + 3.5, "text-anchor": "end", "font-size": 10 };
      const length = alike.includes(channel) ? (room * (channel.median ?? 0)) / (largest || 1) : 0;
      const mark = channel.dropped
        ? svg("rect", { x: LEFT, y, width: this.inner, height, fill: `url(#${id})` })
        : svg("rect", {
            x,
            y,
            width: length,
            height: height - Number(height > 2),
            fill: "#8a8f98",
          });
      return k % every ? mark : [mark, label(channel.name, LEFT - 4, name)];
    });
    const bottom = TOP + channels.length * this.row;
    return [
      hatchPattern(id, 4),
      ...marks,
      svg("text", { x, y: TOP - 3, "text-anchor": "start" }, "median"),
      svg(
        "text",
        { x: x + room, y: bottom + 12, "text-anchor": "end" },
        amplitude(largest, channels[0]),
      ),
    ];
  }

  private axis(y: number): SVGElement[] {
    const { from, inSeconds } = this.data;
    const least = Math.max((70 * from.length) / this.inner, 1);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
    const ticks = from.flatMap((value, k) => {
      const x = LEFT + (this.inner * (k + (inSeconds ? 0 : 0.5))) / from.length;
      if (k % step) return [];
      const text = svg("text", { x, y: y + 13 }, `${Number(value.toFixed(1))}`);
      return [svg("path", { d: `M${x} ${y}v3`, stroke: "#888" }), text];
    });
    const title = inSeconds ? "seconds" : "epoch";
    return [...ticks, svg("text", { x: LEFT + this.inner / 2, y: y + 26 }, title)];
  }
}
