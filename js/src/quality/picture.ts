// A row per channel and a column per segment. fumap_widgets/scene/quality.py sends it.
import { hatchPattern } from "../shared/cap";
import { html, label, picture, svg, uniqueName } from "../shared/dom";
import { readFloats } from "../shared/wire";

interface Channel {
  name: string;
  dropped: string;
  median: number | null;
  limit: number | null;
  unit: string;
}

/** Holds the peak-to-peak amplitude of each channel in each segment of a recording. */
export interface Overview {
  channels: Channel[];
  from: number[];
  to: number[];
  inSeconds: boolean;
  /** How many segments a column stands for. */
  pooled: number;
  darkest: number;
  /** Gives each column its status, as an index into `key`. */
  outcomes: number[];
  key: { title: string; colour: string; count: number; dropped: boolean }[];
  shades: ArrayBufferView;
  /** Holds the peak-to-peak amplitudes as float32, one column after another. */
  peakToPeak: ArrayBufferView;
}

const [OVER_LIMIT, NO_DATA] = [101, 102];
const OVER_LIMIT_COLOUR = "#c92a00";
const [LEFT, RIGHT, TOP, STRIP, BOTTOM] = [52, 70, 14, 8, 30];

function formatAmplitude(value: number, { unit }: Channel): string {
  return `${Number(value.toPrecision(3)).toLocaleString("en")}${unit}`;
}

/** Draws the amplitudes of a recording's segments, and which segments are used. */
export class SegmentPicture {
  readonly element: SVGSVGElement;
  private readonly shades: Uint8Array;
  private readonly peakToPeak: Float32Array;
  private readonly rowHeight: number;
  private readonly plot: SVGElement;

  constructor(
    private data: Overview,
    private width: number,
  ) {
    const { buffer, byteOffset, byteLength } = data.shades;
    this.shades = new Uint8Array(buffer, byteOffset, byteLength);
    this.peakToPeak = readFloats(data.peakToPeak);
    this.rowHeight = Math.min(Math.max(Math.floor(330 / data.channels.length), 1), 13);
    const height = this.rowHeight * data.channels.length;
    const area = { x: LEFT, y: TOP, width: this.plotWidth, height };
    this.plot = svg("rect", { ...area, fill: "none", stroke: "#888", class: "fumap-segment-plot" });
    this.element = picture(width, TOP + height + BOTTOM, {
      role: "img",
      "aria-label": "Amplitude by segment and channel",
      "font-size": 10,
    });
    this.element.append(
      svg("image", { ...area, href: this.imageUrl(), preserveAspectRatio: "none" }),
      ...this.drawStatusStrip(height),
      ...this.rows(),
      this.plot,
      ...this.axis(TOP + height),
    );
  }

  /** Return the channel under the pointer, and the tooltip's lines for its cell. */
  hitTest(event: MouseEvent): { channel: Channel; lines: string[] } | null {
    const { channels, outcomes, key, from, to, inSeconds, pooled } = this.data;
    const box = this.plot.getBoundingClientRect();
    const column = Math.floor(((event.clientX - box.left) / box.width) * outcomes.length);
    const row = Math.floor(((event.clientY - box.top) / box.height) * channels.length);
    const channel = channels[row];
    if (!channel) return null;
    const medianText =
      channel.median === null ? "" : `median ${formatAmplitude(channel.median, channel)}`;
    if (outcomes[column] === undefined)
      return { channel, lines: [channel.name, channel.dropped || medianText] };
    const first = column * channels.length;
    const ends = [...new Set([from[column], to[column]])].join("–");
    const lines = [`${channel.name}, ${inSeconds ? `${ends} s` : `epoch ${ends}`}`];
    if (channel.dropped) lines.push(`Channel left out: ${channel.dropped}`);
    if (this.shades[first + row] !== NO_DATA) {
      const limit =
        channel.limit === null ? "" : `, limit ${formatAmplitude(channel.limit, channel)}`;
      const amplitude = formatAmplitude(this.peakToPeak[first + row], channel);
      lines.push(`${pooled > 1 ? "Up to " : ""}${amplitude} (${medianText}${limit})`);
    }
    const overLimit = channels
      .filter((_, k) => this.shades[first + k] === OVER_LIMIT)
      .map(({ name }) => name);
    const rest = overLimit.length > 5 ? ` and ${overLimit.length - 5} more` : "";
    const reason = overLimit.length ? `, for ${overLimit.slice(0, 5).join(", ")}${rest}` : "";
    const subject = pooled > 1 ? "Holds a segment that is" : "Segment";
    return { channel, lines: [...lines, `${subject} ${key[outcomes[column]].title}${reason}`] };
  }

  /** Return the items of the key to the colours. */
  legend(): HTMLElement[] {
    const { key, darkest, pooled, channels } = this.data;
    const item = (background: string, text: string) =>
      html("span", {}, html("i", { style: `background:${background}` }), text);
    const items = key
      .filter(({ count }) => count)
      .map(({ colour, count, title }) => item(colour, `${count.toLocaleString("en")} ${title}`));
    const scale = `peak to peak: 1 to ${darkest} times the channel's median`;
    items.push(item("linear-gradient(to right, #fff, #222)", scale));
    if (this.shades.includes(OVER_LIMIT)) items.push(item(OVER_LIMIT_COLOUR, "over the limit"));
    const hatch = "repeating-linear-gradient(135deg, #888 0 1px, #fff 1px 4px)";
    if (channels.some(({ dropped }) => dropped)) items.push(item(hatch, "channel left out"));
    if (pooled > 1)
      items.push(html("span", {}, `A column shows the largest of ${pooled} segments.`));
    return items;
  }

  private get plotWidth(): number {
    return Math.max(this.width - LEFT - RIGHT, 40);
  }

  /** Return the URL of an image with one pixel per cell, which the browser stretches. */
  private imageUrl(): string {
    const [columns, rows] = [this.data.outcomes.length, this.data.channels.length];
    const image = new ImageData(columns, rows);
    const pixels = new DataView(image.data.buffer);
    for (const [k, shade] of this.shades.entries()) {
      const grey = shade === NO_DATA ? 255 : Math.round(255 - 2.21 * shade);
      const colour =
        shade === OVER_LIMIT ? Number.parseInt(OVER_LIMIT_COLOUR.slice(1), 16) : grey * 0x010101;
      pixels.setUint32(4 * ((k % rows) * columns + Math.floor(k / rows)), colour * 256 + 255);
    }
    const canvas = html("canvas", { width: columns, height: rows });
    canvas.getContext("2d")?.putImageData(image, 0, 0);
    return canvas.toDataURL();
  }

  /**
   * Draw the strip of each segment's status on top, and a tint down the columns that are not used.
   */
  private drawStatusStrip(height: number): SVGElement[] {
    const { outcomes, key } = this.data;
    const starts = [...outcomes.keys()].filter((k) => outcomes[k] !== outcomes[k - 1]);
    return starts.flatMap((start, k) => {
      const { colour: fill, dropped, title } = key[outcomes[start]];
      const x = LEFT + (this.plotWidth * start) / outcomes.length;
      const width =
        (this.plotWidth * ((starts[k + 1] ?? outcomes.length) - start)) / outcomes.length;
      const strip = svg("rect", {
        x,
        y: TOP - STRIP - 2,
        width,
        height: STRIP,
        fill,
        "data-status": title,
      });
      return dropped
        ? [strip, svg("rect", { x, y: TOP, width, height, fill, opacity: 0.22 })]
        : strip;
    });
  }

  /**
   * Draw the names on the left, and on the right each channel's median, which the shades leave out.
   */
  private rows(): SVGElement[] {
    const { channels } = this.data;
    const [id, labelStep] = [uniqueName(), Math.ceil(10 / this.rowHeight)];
    const sameUnit = channels.filter(({ unit }) => unit === channels[0].unit);
    const largest = Math.max(...sameUnit.map(({ median }) => median ?? 0));
    const [x, barWidth] = [LEFT + this.plotWidth + 4, RIGHT - 8];
    const marks = channels.flatMap((channel, k) => {
      const [y, height] = [TOP + k * this.rowHeight, this.rowHeight];
      const name = { x: LEFT - 4, y: y + height / 2 + 3.5, "text-anchor": "end", "font-size": 10 };
      const length = sameUnit.includes(channel)
        ? (barWidth * (channel.median ?? 0)) / (largest || 1)
        : 0;
      const mark = channel.dropped
        ? svg("rect", { x: LEFT, y, width: this.plotWidth, height, fill: `url(#${id})` })
        : svg("rect", {
            x,
            y,
            width: length,
            height: height - Number(height > 2),
            fill: "#8a8f98",
          });
      return k % labelStep ? mark : [mark, label(channel.name, LEFT - 4, name)];
    });
    const bottom = TOP + channels.length * this.rowHeight;
    return [
      hatchPattern(id, 4),
      ...marks,
      svg("text", { x, y: TOP - 3, "text-anchor": "start" }, "median"),
      svg(
        "text",
        { x: x + barWidth, y: bottom + 12, "text-anchor": "end" },
        formatAmplitude(largest, channels[0]),
      ),
    ];
  }

  private axis(y: number): SVGElement[] {
    const { from, inSeconds } = this.data;
    const minStep = Math.max((70 * from.length) / this.plotWidth, 1);
    const power = 10 ** Math.floor(Math.log10(minStep));
    const step = power * ([1, 2, 5].find((factor) => factor * power >= minStep) ?? 10);
    const ticks = from.flatMap((value, k) => {
      const x = LEFT + (this.plotWidth * (k + (inSeconds ? 0 : 0.5))) / from.length;
      if (k % step) return [];
      const text = svg("text", { x, y: y + 13 }, `${Number(value.toFixed(1))}`);
      return [svg("path", { d: `M${x} ${y}v3`, stroke: "#888" }), text];
    });
    const title = inSeconds ? "seconds" : "epoch";
    return [...ticks, svg("text", { x: LEFT + this.plotWidth / 2, y: y + 26 }, title)];
  }
}
