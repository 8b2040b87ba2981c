// One map, in the head's own frame of radius 1.
import type { Settings } from "./channel";
import { counted, svg } from "./dom";
import { colourOf, shownLinks, shownUnits } from "./visible";
import type { EdgePanel, Head, Panel, Scale, SizePanel, UnitPanel } from "./wire";

export const ACCENT = "#00a651";
export const BRIDGE = "#00d5ff";

export function polyline(points: ArrayLike<number>): string {
  return `M${Array.from(points).join(" ")}`;
}

export function marker(
  x: number,
  y: number,
  radius: number,
  fill: string,
  line: number,
): SVGElement {
  const cross = `M${x - radius} ${y}h${2 * radius}M${x} ${y - radius}v${2 * radius}`;
  return svg(
    "g",
    { stroke: "#000", "stroke-width": line },
    svg("circle", { cx: x, cy: y, r: radius, fill }),
    svg("path", { d: cross, "stroke-width": 0.7 * line }),
  );
}

export function diamond(x: number, y: number, size: number): string {
  return `M${x - size} ${y}l${size} ${size}l${size} ${-size}l${-size} ${-size}z`;
}

export function hatchPattern(id: string, step: number): SVGElement {
  return svg(
    "pattern",
    {
      id,
      width: step,
      height: step,
      patternUnits: "userSpaceOnUse",
      patternTransform: "rotate(45)",
    },
    svg("rect", { width: step, height: step, fill: "#fff" }),
    svg("rect", { width: step / 4, height: step, fill: "#777" }),
  );
}

/** Paths of a cap, made once. */
export class Cap {
  readonly cells: string[];
  readonly allCells: string;
  readonly borders: string[];

  constructor(readonly head: Head) {
    this.cells = head.cells.map((cell) => `${polyline(cell)}z`);
    this.allCells = this.cells.join("");
    this.borders = Array.from({ length: head.pairs.length / 2 }, (_, k) =>
      polyline(head.borders.slice(4 * k, 4 * k + 4)),
    );
  }

  position(electrode: number): [number, number] {
    return [this.head.positions[2 * electrode], this.head.positions[2 * electrode + 1]];
  }

  area(electrodes: Iterable<number>): string {
    return Array.from(electrodes, (electrode) => this.cells[electrode]).join("");
  }

  where(test: (electrode: number) => boolean): number[] {
    return [...this.cells.keys()].filter(test);
  }

  /** The borders between cells whose `side` differs. */
  between(side: (electrode: number) => unknown): string {
    const { pairs } = this.head;
    return this.borders.filter((_, k) => side(pairs[2 * k]) !== side(pairs[2 * k + 1])).join("");
  }

  electrodeAt(x: number, y: number): number | null {
    const { hull } = this.head;
    let inside = false;
    for (let k = 0; k < hull.length; k += 2) {
      const [x1, y1, x2, y2] = [0, 1, 2, 3].map((step) => hull[(k + step) % hull.length]);
      if (y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)) inside = !inside;
    }
    if (!inside) return null;
    const distances = this.cells.map((_, k) =>
      Math.hypot(x - this.position(k)[0], y - this.position(k)[1]),
    );
    return distances.indexOf(Math.min(...distances));
  }
}

export interface Style {
  cap: Cap;
  scale: Scale;
  settings: Settings;
  /** The head's radius in pixels. */
  radius: number;
  hatch: string;
  names: boolean;
}

/** One pixel of line in a small map, in the head's frame. Lines grow more slowly than heads. */
export function penWidth(radius: number): number {
  return (radius / 50) ** 0.5 / radius;
}

export function drawHead(panel: Panel, style: Style): { parts: SVGElement[]; caption: string } {
  const { head } = style.cap;
  const pen = penWidth(style.radius);
  const ink = { stroke: "currentColor", "stroke-width": 1.1 * pen, "stroke-opacity": 0.75 };
  // Fonts below one unit are drawn badly, so text is set at pixel scale.
  const pixels = (...texts: SVGElement[]) =>
    svg("g", { transform: `scale(${1 / style.radius})` }, ...texts);
  const at = (x: number, y: number) => ({ x: x * style.radius, y: y * style.radius, dy: "0.35em" });
  const side = { "font-size": Math.min(6 + style.radius / 18, 14), opacity: 0.7 };
  const parts: SVGElement[] = [
    svg("circle", { r: 1, fill: panel.type === "edges" ? "#fff" : "#d9a86c26", ...ink }),
    svg("path", { d: head.outline.map(polyline).join(""), fill: "none", ...ink }),
    pixels(...head.sides.map(([text, x, y]) => svg("text", { ...at(x, y), ...side }, text))),
  ];
  const above: SVGElement[] = [];
  let caption = "";
  if (panel.type === "size") drawSizes(panel, style, parts);
  else if (panel.type === "edges") caption = drawEdges(panel, style, parts);
  else caption = drawUnits(panel, style, parts, above);
  parts.push(svg("g", { class: "fumap-lit", "pointer-events": "none" }), ...above);
  if (style.names) {
    const halo = { fill: "#111", stroke: "#fff", "stroke-width": 2, "paint-order": "stroke" };
    const size = Math.min((0.5 * style.radius) / Math.sqrt(head.electrodes.length), 11);
    const names = head.electrodes.map((name, k) =>
      svg(
        "text",
        { ...at(...style.cap.position(k)), "font-size": size, ...halo, "stroke-opacity": 0.7 },
        name,
      ),
    );
    const numbers = (panel.type === "units" ? shownUnits(panel, style.settings) : []).map(
      (unit) => {
        const place = at(unit.x + 7 * pen, unit.y - 7 * pen);
        return svg(
          "text",
          { ...place, "font-size": 15, "font-weight": 700, ...halo, "stroke-width": 4 },
          `${unit.number}`,
        );
      },
    );
    parts.push(pixels(...names, ...numbers));
  }
  return { parts, caption };
}

function cellLines(style: Style, missing: number[]): SVGElement[] {
  const { cap } = style;
  const pen = penWidth(style.radius);
  const line = (d: string, stroke: string, width: number) =>
    svg("path", { d, fill: "none", stroke, "stroke-width": width * pen });
  const hatched = svg("path", {
    class: "fumap-missing",
    d: cap.area(missing),
    fill: `url(#${style.hatch})`,
  });
  return [
    ...(missing.length ? [hatched] : []),
    line(cap.allCells, "#80808070", 0.4),
    line(`${polyline(cap.head.hull)}z`, "#555", 0.8),
  ];
}

function drawUnits(
  panel: UnitPanel,
  style: Style,
  parts: SVGElement[],
  above: SVGElement[],
): string {
  const { cap, scale, settings } = style;
  const pen = penWidth(style.radius);
  const [units, links] = [shownUnits(panel, settings), shownLinks(panel, settings)];
  const shown = new Set(units.map((unit) => unit.number));
  const bridges = panel.bridges.map((pair) => {
    const [x1, y1, x2, y2] = cap.head.borders.slice(4 * pair, 4 * pair + 4);
    return diamond((x1 + x2) / 2, (y1 + y2) / 2, 2.2 * pen);
  });
  const borders = cap.between((k) => (shown.has(panel.numbers[k]) ? panel.numbers[k] : 0));
  parts.push(
    svg("path", { d: `${polyline(cap.head.hull)}z`, fill: "#fff" }),
    ...units.map((unit) =>
      svg("path", {
        "data-unit": unit.number,
        d: cap.area(unit.members),
        fill: cap.head.greys[unit.grey],
      }),
    ),
    ...cellLines(
      style,
      cap.where((k) => panel.numbers[k] < 0),
    ),
    svg("path", { d: borders, fill: "none", stroke: "#333", "stroke-width": 0.8 * pen }),
    svg("path", {
      class: "fumap-bridges",
      d: bridges.join(""),
      fill: BRIDGE,
      stroke: "#111",
      "stroke-width": 0.5 * pen,
    }),
  );
  for (const { a, b, value } of links) {
    const d = polyline([a.x, a.y, b.x, b.y]);
    const stroke = colourOf(scale, value);
    above.push(
      svg("path", { d, stroke: "#fff", "stroke-width": 2.9 * pen }),
      svg("path", { "data-link": `${a.number}-${b.number}`, d, stroke, "stroke-width": 1.9 * pen }),
    );
  }
  for (const unit of units.toReversed()) {
    above.push(marker(unit.x, unit.y, 4.2 * pen, colourOf(scale, unit.within), 0.7 * pen));
  }
  if (panel.numbers.every((number) => number < 0)) return "no recording";
  return `${counted(units.length, "FU")}, ${counted(links.length, "link")}`;
}

function drawSizes(panel: SizePanel, style: Style, parts: SVGElement[]): void {
  for (const [electrode, size] of panel.sizes.entries()) {
    const level = Math.round((255 * size) / panel.top);
    if (Number.isNaN(level)) continue;
    const fill = `rgb(${level},${level},${level})`;
    parts.push(svg("path", { "data-cell": electrode, d: style.cap.cells[electrode], fill }));
  }
  parts.push(
    ...cellLines(
      style,
      style.cap.where((k) => Number.isNaN(panel.sizes[k])),
    ),
  );
}

function drawEdges(panel: EdgePanel, { cap, scale, radius }: Style, parts: SVGElement[]): string {
  const pen = penWidth(radius);
  // One path a colour; the values come sorted, so the strongest still end on top.
  const paths = new Map<string, string>();
  for (const [k, value] of panel.values.entries()) {
    const colour = colourOf(scale, value);
    const ends = [...cap.position(panel.pairs[2 * k]), ...cap.position(panel.pairs[2 * k + 1])];
    paths.set(colour, (paths.get(colour) ?? "") + polyline(ends));
  }
  const width = pen * (panel.values.length > 300 ? 0.3 : 0.8);
  for (const [stroke, d] of paths) parts.push(svg("path", { d, stroke, "stroke-width": width }));
  for (const [electrode, present] of panel.present.entries()) {
    const [cx, cy] = cap.position(electrode);
    const fill = present ? "#111" : "#fff";
    parts.push(
      svg("circle", { cx, cy, r: 0.014, fill, stroke: "#111", "stroke-width": 0.4 * pen }),
    );
  }
  return counted(panel.values.length, "edge");
}
