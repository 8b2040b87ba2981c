// All traces within the window, with the selected ones in colour.
import { formatCount, html, svg } from "../shared/dom";
import { ChangeTracker, type Context, clamp, formatNumber } from "./context";
import { onDrag } from "./dragging";
import { patch } from "./patch";
import { MARGIN, TimePlot } from "./time-plot";
import { Curves } from "./wire";

const GREY = "#8c8c8c";
// From this many samples to a column, a trace is a band and no longer a line.
const DENSE_SAMPLES = 8;
const MAX_NAMED = 12;

/** Draws the butterfly plot of one condition, and its legend. */
export class Butterfly {
  readonly element: HTMLElement;
  readonly legend = html("div", { class: "fumap-tpc-legend" });
  private readonly plot: TimePlot;
  // The traces are on a canvas, so that moving an instant does not palette hundreds of them again.
  private readonly canvas = html("canvas");
  private readonly tracker = new ChangeTracker();

  constructor(
    private context: Context,
    private index: number,
  ) {
    const plot = new TimePlot(context, index, "Butterfly plot", context.frame.unit);
    this.plot = plot;
    this.element = html("div", { class: "fumap-tpc-butterfly" }, this.canvas, plot.picture);
    onDrag(
      context,
      plot.picture,
      ({ x }) => plot.dragInstant(x),
      ({ x }) => {
        plot.picture.style.cursor = plot.instantAt(x) >= 0 ? "ew-resize" : "";
      },
    );
  }

  /** Redraw the layers whose inputs have changed. */
  draw(width: number, height: number): void {
    const { context, tracker } = this;
    const distributions = context.get("_distributions");
    const { window, limit, conditions } = distributions;
    this.plot.draw({ width, height, start: window[0], stop: window[1], low: -limit, high: limit });
    const { axes } = this.plot;
    const { traces } = conditions[this.index];
    if (tracker.changed("all", axes, distributions)) this.drawAll(new Curves(traces));
    const chosen = [context.get("selection"), context.get("brush"), context.get("_brushed")];
    if (tracker.changed("chosen", axes, distributions, ...chosen))
      this.drawSelected(new Curves(traces));
  }

  /** Return the plot's inner box, beyond which traces are cut off. */
  private box() {
    const [x, y, { stop, low }] = [MARGIN.left, MARGIN.top, this.plot.axes];
    return { x, y, width: this.plot.x(stop) - x, height: this.plot.y(low) - y };
  }

  private drawAll(curves: Curves): void {
    const { canvas, context, plot } = this;
    const [{ x, y, width, height }, pixelRatio] = [this.box(), window.devicePixelRatio];
    canvas.style.cssText = `left: ${x}px; top: ${y}px; width: ${width}px; height: ${height}px`;
    const rows = [...context.frame.electrodes.keys()].filter((e) => context.hasData(this.index, e));
    const samples = (plot.axes.stop - plot.axes.start) * context.frame.sfreq;
    const dense = samples > DENSE_SAMPLES * curves.times.length;
    canvas.width = dense ? curves.times.length : width * pixelRatio;
    canvas.height = dense ? height : height * pixelRatio;
    // Keep it off the GPU, where WebKit loses the picture once the page has been hidden.
    const canvasContext = canvas.getContext("2d", { willReadFrequently: true });
    if (!canvasContext) return;
    if (dense) {
      this.shade(canvasContext, curves, rows);
      return;
    }
    canvasContext.scale(pixelRatio, pixelRatio);
    canvasContext.translate(-x, -y);
    Object.assign(canvasContext, {
      strokeStyle: GREY,
      globalAlpha: 0.45,
      lineWidth: 1 / pixelRatio,
    });
    for (const row of rows) {
      canvasContext.beginPath();
      curves.forEachPoint(row, (time, value) => canvasContext.lineTo(plot.x(time), plot.y(value)));
      canvasContext.stroke();
    }
  }

  /**
   * Shade each pixel by how many bands cover it, which is far quicker than filling them in turn.
   */
  private shade(canvasContext: CanvasRenderingContext2D, curves: Curves, rows: number[]): void {
    const { width, height } = canvasContext.canvas;
    const image = canvasContext.createImageData(width, height);
    image.data.fill(Number.parseInt(GREY.slice(1, 3), 16));
    const line = (value: number) => Math.floor(this.plot.y(value) - MARGIN.top);
    const changes = new Int32Array(height + 1);
    for (let column = 0; column < width; column++) {
      changes.fill(0);
      for (const row of rows) {
        changes[clamp(line(curves.high(row, column)), 0, height)]++;
        changes[clamp(line(curves.low(row, column)) + 1, 0, height)]--;
      }
      for (let y = 0, covering = 0; y < height; y++) {
        covering += changes[y];
        image.data[4 * (y * width + column) + 3] =
          covering && 95 + 160 * Math.sqrt(covering / rows.length);
      }
    }
    canvasContext.putImageData(image, 0, 0);
  }

  private drawSelected(curves: Curves): void {
    const { context, plot, index } = this;
    const { palette, unit } = context.frame;
    const [brush, brushed] = [context.get("brush"), context.get("_brushed").conditions[index]];
    const selected = context
      .highlightedTraces()
      .filter(({ electrode }) => context.hasData(index, electrode));
    const box = this.box();
    const band = brush && {
      ...box,
      y: plot.y(brush.high),
      height: plot.y(brush.low) - plot.y(brush.high),
    };
    patch(
      plot.content,
      svg(
        "svg",
        { ...box, viewBox: Object.values(box).join(" ") },
        band ? svg("rect", { ...band, fill: `${palette.brush}20` }) : false,
        ...selected.map(({ name, electrode, colour }) => {
          const style = { stroke: colour, "stroke-width": curves.exact ? 1.7 : 1 };
          return svg("path", { "data-trace": name, d: plot.path(curves, electrode), ...style });
        }),
      ),
    );
    const entry = (colour: string, text: string) => {
      const swatch = html("span", { class: "fumap-swatch" });
      swatch.style.background = colour;
      return html("span", {}, swatch, text);
    };
    const entries = selected.slice(0, MAX_NAMED).map(({ name, colour }) => entry(colour, name));
    if (selected.length > MAX_NAMED) {
      entries.push(html("span", {}, `and ${selected.length - MAX_NAMED} more`));
    }
    if (brush && brushed) {
      const range = `${formatNumber(brush.low)} to ${formatNumber(brush.high)} ${unit}`;
      const count = formatCount(brushed.count, "time step");
      entries.push(entry(palette.brush, `${count} with ${brush.electrode} at ${range}`));
    }
    patch(this.legend, ...entries);
  }
}
