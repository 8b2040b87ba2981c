// Coherence against distance over the scalp: a dot per pair, and the curve that volume conduction
// alone would give.
import { polyline } from "../shared/cap";
import { formatFixed, picture, svg } from "../shared/dom";
import type { Settings } from "../shared/settings";
import type { Profile } from "./wire";

const [LEFT, RIGHT, TOP, BOTTOM] = [42, 10, 8, 36];
const HIT_RADIUS = 12;

/** Plots coherence against distance, and finds and highlights its pairs. */
export class ProfileView {
  readonly picture: SVGSVGElement;
  private readonly highlightLayer = svg("g", {
    class: "fumap-highlight",
    "pointer-events": "none",
  });
  private readonly pairs: [number, number][] = [];

  constructor(
    private profile: Profile,
    private names: string[],
    settings: Settings,
    private width: number,
    private height: number,
  ) {
    for (const a of names.keys()) for (let b = 0; b < a; b++) this.pairs.push([b, a]);
    const { measured, expected, curve, colours } = profile;
    const threshold = settings.link_threshold ?? profile.phi ?? Number.NaN;
    const size = measured.length < 3000 ? 2.6 : 1.5;
    const dots = (stroke: string, include: (excess: number) => boolean) =>
      svg("path", {
        d: this.dots((pair) => include(measured[pair] - expected[pair])),
        stroke,
        "stroke-width": size,
        "stroke-linecap": "round",
      });
    const curvePoints = (column: number) =>
      curve.map((row) => [this.x(row[0]), this.y(row[column])]);
    const band = [...curvePoints(2), ...curvePoints(3).reverse()];
    this.picture = picture(width, height, {
      class: "fumap-profile",
      role: "img",
      "aria-label": "Coherence against distance, with the curve of volume conduction alone",
    });
    this.picture.append(
      dots(colours.within, (excess) => excess < threshold),
      dots(colours.beyond, (excess) => excess >= threshold),
    );
    if (curve.length) {
      const line = { fill: "none", stroke: colours.model, "stroke-width": 2.2 };
      this.picture.append(
        svg("path", { d: polyline(band.flat()), fill: colours.model, "fill-opacity": 0.3 }),
        svg("path", { class: "fumap-model", d: polyline(curvePoints(1).flat()), ...line }),
      );
    }
    this.picture.append(this.axes(), this.highlightLayer);
  }

  /** Return the dot nearest to the pointer, if one is close enough. */
  hitTest(event: MouseEvent) {
    const box = this.picture.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const { distances, measured, expected } = this.profile;
    let [pair, nearest] = [-1, HIT_RADIUS];
    for (const [k, value] of measured.entries()) {
      const distance = Math.hypot(this.x(distances[k]) - x, this.y(value) - y);
      if (distance < nearest) [pair, nearest] = [k, distance];
    }
    if (pair < 0) return null;
    const lines = [
      this.pairs[pair].map((k) => this.names[k]).join(" – "),
      `${formatFixed(distances[pair], 1)} cm apart`,
      `coherence ${formatFixed(measured[pair], 3)}`,
      `volume conduction alone ${formatFixed(expected[pair], 3)}`,
    ];
    return { electrode: null, selection: null, pair: this.pairs[pair], lines };
  }

  /** Mark one pair, or all pairs of the electrode under the pointer. */
  highlight(pair: number[] | null, hovered: number | null): void {
    const electrodes = pair ?? (hovered === null ? [] : [hovered]);
    const d = electrodes.length
      ? this.dots((k) => electrodes.every((end) => this.pairs[k].includes(end)))
      : "";
    const size = pair ? 8 : 4;
    const mark = (stroke: string, width: number) =>
      svg("path", { d, stroke, "stroke-width": width, "stroke-linecap": "round" });
    this.highlightLayer.replaceChildren(
      ...(d ? [mark("#111", size + 2), mark("#ffe600", size)] : []),
    );
  }

  private x(distance: number): number {
    return LEFT + ((this.width - LEFT - RIGHT) * distance) / this.profile.maxDistance;
  }

  private y(value: number): number {
    return TOP + (this.height - TOP - BOTTOM) * (1 - value);
  }

  /**
   * Return the path data of the chosen pairs' dots. Dots that fall on one spot are drawn once,
   * which bounds the path's length on any cap.
   */
  private dots(include: (pair: number) => boolean): string {
    const { distances, measured } = this.profile;
    const roundToHalf = (value: number) => Math.round(2 * value) / 2;
    const spots = new Set<string>();
    for (const [k, value] of measured.entries()) {
      if (!Number.isNaN(value) && include(k))
        spots.add(`M${roundToHalf(this.x(distances[k]))} ${roundToHalf(this.y(value))}h0`);
    }
    return [...spots].join("");
  }

  private axes(): SVGElement {
    const [bottom, right] = [this.y(0), this.x(this.profile.maxDistance)];
    const values = [0, 0.2, 0.4, 0.6, 0.8, 1];
    const distances = Array.from({ length: this.profile.maxDistance / 5 + 1 }, (_, k) => 5 * k);
    const d = [
      `M${LEFT} ${TOP}V${bottom}H${right}`,
      ...values.map((value) => `M${LEFT} ${this.y(value)}h-4`),
      ...distances.map((distance) => `M${this.x(distance)} ${bottom}v4`),
    ].join("");
    return svg(
      "g",
      { "font-size": 11 },
      svg("path", { d, fill: "none", stroke: "currentColor", "stroke-opacity": 0.7 }),
      ...values.map((value) =>
        svg("text", { x: LEFT - 7, y: this.y(value) + 4, "text-anchor": "end" }, value.toFixed(1)),
      ),
      ...distances.map((distance) =>
        svg("text", { x: this.x(distance), y: bottom + 16 }, `${distance}`),
      ),
      svg("text", { x: (LEFT + right) / 2, y: bottom + 31 }, "distance over the scalp (cm)"),
      svg("text", { transform: `translate(11 ${this.y(0.5)}) rotate(-90)` }, "coherence"),
    );
  }
}
