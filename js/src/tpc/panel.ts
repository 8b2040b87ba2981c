// One condition: where its head and its plots go.
import { html } from "../shared/dom";
import { Butterfly } from "./butterfly";
import { type Context, clamp } from "./context";
import { GfpPlot } from "./gfp";
import { listenToTiles } from "./tile-gestures";
import { Tiles } from "./tiles";
import { Topographies } from "./topographies";

export const GAP = 12;
const SMALL_MAP_WIDTH = 76;

/** Lays out the tiles, the GFP plot, the butterfly plot and the topographies of one condition. */
export class Panel {
  readonly element: HTMLElement;
  private readonly mirror: HTMLInputElement;
  private readonly details: HTMLElement;
  private readonly tiles: Tiles;
  private readonly gfp: GfpPlot;
  private readonly butterfly: Butterfly;
  private readonly topographies: Topographies;

  constructor(
    private context: Context,
    private index: number,
  ) {
    const { name, description } = context.frame.conditions[index];
    this.tiles = new Tiles(context, index);
    this.gfp = new GfpPlot(context, index);
    this.butterfly = new Butterfly(context, index);
    this.topographies = new Topographies(context, index);
    listenToTiles(context, this.tiles);
    this.mirror = html("input", {
      type: "checkbox",
      role: "switch",
      "aria-label": `Mirror ${name}`,
    });
    context.on(this.mirror, "change", () =>
      context.set({ mirror: this.mirror.checked ? name : null }),
    );
    const heading = html(
      "div",
      { class: "fumap-tpc-heading" },
      html("span", { title: `${name}, ${description}` }, html("b", {}, name), ` ${description}`),
      html("label", {}, this.mirror, "Mirror"),
    );
    const { element, legend } = this.butterfly;
    this.details = html(
      "div",
      { class: "fumap-tpc-details" },
      element,
      this.topographies.element,
      legend,
    );
    const main = html("div", {}, heading, this.tiles.picture, this.gfp.plot.picture);
    this.element = html("section", { "aria-label": name }, main, this.details);
    context.on(this.element, "focusout", () => context.tooltip.hide());
  }

  draw(width: number): void {
    const { context } = this;
    // The head is large enough to read the tiles, and small enough to see the field power with
    // them.
    const maxHeadWidth = clamp(96 / context.frame.tileSize[0], 470, 760);
    const beside = width >= maxHeadWidth + 340;
    const main = beside ? maxHeadWidth : width;
    const rest = beside ? width - maxHeadWidth - GAP : width;
    const maps = context.get("_instants").times.length * SMALL_MAP_WIDTH;
    this.mirror.checked = context.isMirrored(this.index);
    this.element.style.width = `${width}px`;
    this.element.style.gridTemplateColumns = beside ? `${main}px ${rest}px` : `${width}px`;
    this.topographies.element.style.order = maps > rest / 2 || beside ? "1" : "";
    this.tiles.draw(Math.min(main, maxHeadWidth));
    this.gfp.draw(main);
    // The maps stand beside the butterfly plot if that leaves it half the room.
    if (beside) this.butterfly.draw(rest, 300);
    else this.butterfly.draw(maps <= rest / 2 ? rest - maps : rest, 130);
    this.topographies.draw(beside ? 130 : SMALL_MAP_WIDTH);
  }
}
