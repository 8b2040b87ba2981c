// The topographic map of each instant.
import { html, svg } from "../shared/dom";
import { ChangeTracker, type Context, polyline } from "./context";
import { setText } from "./patch";
import { readBytes } from "./wire";

/** Draws one condition's topographic map at each instant. */
export class Topographies {
  readonly element = html("div", { class: "fumap-tpc-topographies" });
  private maps: { canvas: HTMLCanvasElement; caption: HTMLElement }[] = [];
  private readonly tracker = new ChangeTracker();
  private readonly palette: number[][];

  constructor(
    private context: Context,
    private index: number,
  ) {
    this.palette = context.frame.topography.colours.map((colour) => [
      ...[1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16)),
      255,
    ]);
  }

  draw(width: number): void {
    const { context, tracker } = this;
    const instants = context.get("_instants");
    if (tracker.changed("heads", width, instants.times.length, context.isMirrored(this.index))) {
      this.maps = instants.times.map(() => ({
        canvas: html("canvas"),
        caption: html("figcaption"),
      }));
      this.element.replaceChildren(...this.maps.map((_, k) => this.figure(k, width)));
    }
    if (!tracker.changed("images", this.maps, instants)) return;
    const { pixels } = context.frame.topography;
    const levels = readBytes(instants.conditions[this.index].images);
    for (const [k, { canvas, caption }] of this.maps.entries()) {
      const image = new ImageData(pixels, pixels);
      for (let at = 0; at < pixels ** 2; at++) {
        image.data.set(this.palette[levels[k * pixels ** 2 + at]], 4 * at);
      }
      canvas.getContext("2d")?.putImageData(image, 0, 0);
      setText(caption, context.formatTimeWithUnit(instants.times[k]));
    }
  }

  private figure(k: number, width: number): HTMLElement {
    const { box, topography, colours, palette } = this.context.frame;
    const [{ canvas, caption }, radius] = [this.maps[k], width / box[2]];
    const { hull, points, outline, pixels } = topography;
    canvas.width = canvas.height = pixels;
    const fromCorner = hull.map((value) => value + 1);
    Object.assign(canvas.style, {
      left: `${(-1 - box[0]) * radius}px`,
      top: `${(-1 - box[1]) * radius}px`,
      width: `${2 * radius}px`,
      clipPath: `path("${polyline(fromCorner, radius)}z")`,
    });
    const dots = [...this.context.frame.electrodes.keys()]
      .filter((electrode) => this.context.hasData(this.index, electrode))
      .map((electrode) => `${polyline(points.slice(2 * electrode, 2 * electrode + 2), radius)}h0`);
    const viewBox = box.map((value) => value * radius).join(" ");
    const aria = { role: "img", "aria-label": `Topographic map of instant ${k + 1}` };
    const head = svg(
      "svg",
      { width, height: box[3] * radius, viewBox, fill: "none", stroke: colours[k], ...aria },
      svg("circle", { r: radius, "stroke-width": 2 }),
      ...outline.map((line) => svg("path", { d: polyline(line, radius), "stroke-width": 1.5 })),
      svg("path", { class: "fumap-tpc-dots", d: dots.join(""), stroke: `${palette.ink}88` }),
    );
    const drawing = html("div", {}, canvas, head);
    if (this.context.isMirrored(this.index)) drawing.style.scale = "-1 1";
    return html("figure", {}, drawing, caption);
  }
}
