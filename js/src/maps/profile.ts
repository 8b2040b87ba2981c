// Coherence against distance over the scalp: a dot per pair, under the curve of physics alone.
import { polyline } from "../shared/cap";
import { fixed, picture, svg } from "../shared/dom";
import type { Settings } from "../shared/settings";
import type { Profile } from "./wire";

const [LEFT, RIGHT, TOP, BELOW] = [42, 10, 8, 36];
const REACH_PIXELS = 12;

export class ProfileView {
  readonly picture: SVGSVGElement;
  private readonly lit = svg("g", { class: "fumap-lit", "pointer-events": "none" });
  private readonly ends: [number, number][] = [];

  constructor(
    private profile: Profile,
    private names: string[],
    settings: Settings,
    private width: number,
    private height: number,
  ) {
    for (const a of names.keys()) for (let b = 0; b < a; b++) this.ends.push([b, a]);
    const { measured, expected, curve, colours } = profile;
    const least = settings.link_threshold ?? profile.phi ?? Number.NaN;
    const size = measured.length < 3000 ? 2.6 : 1.5;
    const dots = (stroke: string, chosen: (excess: number) => boolean) =>
      svg("path", {
        d: this.dots((pair) => chosen(measured[pair] - expected[pair])),
        stroke,
        "stroke-width": size,
        "stroke-linecap": "round",
      });
    const along = (column: number) => curve.map((row) => [this.x(row[0]), this.y(row[column])]);
    const band = [...along(2), ...along(3).reverse()];
    this.picture = picture(width, height, {
      class: "fumap-profile",
      role: "img",
      "aria-label": "Coherence against distance, with the curve of volume conduction alone",
    });
    this.picture.append(
      dots(colours.within, (excess) => excess < least),
      dots(colours.beyond, (excess) => excess >= least),
    );
    if (curve.length) {
      const line = { fill: "none", stroke: colours.model, "stroke-width": 2.2 };
      this.picture.append(
        svg("path", { d: polyline(band.flat()), fill: colours.model, "fill-opacity": 0.3 }),
        svg("path", { class: "fumap-baseline", d: polyline(along(1).flat()), ...line }),
      );
    }
    this.picture.append(this.axes(), this.lit);
  }

  /** The nearest dot within reach of the pointer. */
  targetAt(event: MouseEvent) {
    const box = this.picture.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const { distances, measured, expected } = this.profile;
    let [pair, nearest] = [-1, REACH_PIXELS];
    for (const [k, value] of measured.entries()) {
      const away = Math.hypot(this.x(distances[k]) - x, this.y(value) - y);
      if (away < nearest) [pair, nearest] = [k, away];
    }
    if (pair < 0) return null;
    const lines = [
      this.ends[pair].map((k) => this.names[k]).join(" – "),
      `${fixed(distances[pair], 1)} cm apart`,
      `coherence ${fixed(measured[pair], 3)}`,
      `physics alone ${fixed(expected[pair], 3)}`,
    ];
    return { electrode: null, selection: null, pair: this.ends[pair], lines };
  }

  /** Mark one pair, or all pairs of the electrode under the pointer. */
  light(pair: number[] | null, hovered: number | null): void {
    const wanted = pair ?? (hovered === null ? [] : [hovered]);
    const d = wanted.length
      ? this.dots((k) => wanted.every((end) => this.ends[k].includes(end)))
      : "";
    const size = pair ? 8 : 4;
    const mark = (stroke: string, width: number) =>
      svg("path", { d, stroke, "stroke-width": width, "stroke-linecap": "round" });
    this.lit.replaceChildren(...(d ? [mark("#111", size + 2), mark("#ffe600", size)] : []));
  }

  private x(distance: number): number {
    return LEFT + ((this.width - LEFT - RIGHT) * distance) / this.profile.reach;
  }

  private y(value: number): number {
    return TOP + (this.height - TOP - BELOW) * (1 - value);
  }

  /** Dots that fall on one spot are drawn once, which bounds the path on any cap. */
  private dots(chosen: (pair: number) => boolean): string {
    const { distances, measured } = this.profile;
    const half = (value: number) => Math.round(2 * value) / 2;
    const spots = new Set<string>();
    for (const [k, value] of measured.entries()) {
      if (!Number.isNaN(value) && chosen(k))
        spots.add(`M${half(this.x(distances[k]))} ${half(this.y(value))}h0`);
    }
    return [...spots].join("");
  }

  private axes(): SVGElement {
    const [bottom, right] = [this.y(0), this.x(this.profile.reach)];
    const values = [0, 0.2, 0.4, 0.6, 0.8, 1];
    const distances = Array.from({ length: this.profile.reach / 5 + 1 }, (_, k) => 5 * k);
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
