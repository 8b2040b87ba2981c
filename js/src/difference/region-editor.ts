// The editor of the user's own regions: a head to click on, and a row for each region.

import { Cap, nameFontSize, penWidth, polyline } from "../shared/cap";
import { button, html, onEdit, picture, replaceKeepingFocus, svg, uniqueName } from "../shared/dom";
import type { Head } from "../shared/wire";

/** Holds one of the user's regions. */
export interface Region {
  name: string;
  electrodes: string[];
}

/** Holds the regions, and the tests between them that are not wanted, as positions in `own`. */
export interface Plan {
  own: Region[];
  skipped: [number, number][];
}

// These are pale forms of Okabe and Ito's colours, on which black names can be read.
const COLOURS = ["#8ecbf0", "#f5b580", "#86d6bd", "#e6b3d1", "#f5eb8a", "#b9b3ea", "#c4c4c4"];
const WIDTH = 330;
// With more regions than this, the list of tests would be longer than the editor.
const MAX_REGIONS_WITH_TICKS = 6;

const colourOf = (region: number) => COLOURS[region % COLOURS.length];

/** Split typed text into electrodes. Unknown names are kept, and the kernel says what is wrong. */
export function parseElectrodes(text: string, known: string[]): string[] {
  const spell = (name: string) =>
    known.find((one) => one === name) ??
    known.find((one) => one.toLowerCase() === name.toLowerCase());
  const names = text
    .split(/[,;]/)
    .map((piece) => piece.trim())
    .flatMap((piece) => spell(piece) ?? piece.split(/\s+/).map((name) => spell(name) ?? name));
  return [...new Set(names.filter(Boolean))];
}

/** Lets the user draw, name and remove regions, and tick the tests that they planned. */
export class RegionEditor {
  readonly element = html("div", {
    class: "fumap-regions",
    role: "group",
    "aria-label": "Regions",
  });
  private readonly radioName = uniqueName();
  private readonly headBox = html("div");
  private readonly list = html("div", { class: "fumap-region-list" });
  private cap: Cap | null = null;
  private active = 0;

  constructor(
    private plan: () => Plan,
    private change: (plan: Partial<Plan>) => void,
  ) {
    this.element.append(this.headBox, this.list);
    this.headBox.addEventListener("click", (event) => {
      const cell = (event.target as Element).closest<SVGElement>("[data-cell]")?.dataset.cell;
      if (cell !== undefined) this.toggle(cell);
    });
  }

  /** Draw the current regions on this head. */
  show(head: Head): void {
    const { own } = this.plan();
    this.active = Math.min(this.active, own.length - 1);
    if (this.cap?.head !== head) this.cap = new Cap(head);
    this.drawHead(this.cap);
    // Rows are kept while their number stays, so that a click that ends an edit is not lost.
    if (this.list.dataset.count !== `${own.length}`) this.drawList(head);
    this.fillList();
  }

  /** Put an electrode in the active region, which takes it from any other, or take it out. */
  private toggle(electrode: string): void {
    const own = this.plan().own.map(({ name, electrodes }, k) => {
      const others = electrodes.filter((one) => one !== electrode);
      const isAdded = k === this.active && others.length === electrodes.length;
      return { name, electrodes: isAdded ? [...others, electrode] : others };
    });
    this.change({ own });
  }

  private edit(position: number, part: Partial<Region>): void {
    const { own } = this.plan();
    this.change({ own: own.with(position, { ...own[position], ...part }) });
  }

  private add(): void {
    const { own } = this.plan();
    let number = own.length + 1;
    while (own.some(({ name }) => name === `region ${number}`)) number++;
    this.active = own.length;
    this.change({ own: [...own, { name: `region ${number}`, electrodes: [] }] });
  }

  private remove(position: number): void {
    const { own, skipped } = this.plan();
    const shift = (k: number) => (k > position ? k - 1 : k);
    this.change({
      own: own.toSpliced(position, 1),
      skipped: skipped
        .filter((test) => !test.includes(position))
        .map(([a, b]) => [shift(a), shift(b)]),
    });
    this.list.querySelector<HTMLElement>('[data-key="Add region"]')?.focus();
  }

  private drawHead(cap: Cap): void {
    const { head } = cap;
    const [left, top, boxWidth, boxHeight] = head.box;
    const radius = WIDTH / boxWidth;
    const [pen, font] = [penWidth(radius), nameFontSize(head, radius)];
    const { own } = this.plan();
    const regions = head.electrodes.map((name) =>
      own.findIndex(({ electrodes }) => electrodes.includes(name)),
    );
    const line = (d: string, stroke: string, width: number) =>
      svg("path", { d, fill: "none", stroke, "stroke-width": width * pen });
    const text = (content: string, x: number, y: number, size: number, fill: string) =>
      svg("text", { x: x * radius, y: y * radius, dy: "0.35em", "font-size": size, fill }, content);
    const cells = cap.cells.map((d, k) =>
      svg(
        "path",
        {
          "data-cell": head.electrodes[k],
          d,
          fill: regions[k] < 0 ? "#fff" : colourOf(regions[k]),
        },
        svg("title", {}, [head.electrodes[k], own[regions[k]]?.name].filter(Boolean).join(": ")),
      ),
    );
    const names = font ? head.electrodes : [];
    let drawing = this.headBox.querySelector("svg");
    const parts = svg(
      "g",
      { transform: `translate(${-left * radius} ${-top * radius})` },
      svg(
        "g",
        { transform: `scale(${radius})`, "stroke-linejoin": "round" },
        svg("circle", { r: 1, fill: "#d9a86c26", stroke: "currentColor", "stroke-width": pen }),
        line(head.outline.map(polyline).join(""), "currentColor", 1),
        ...cells,
        svg(
          "g",
          { "pointer-events": "none" },
          line(cap.allBorders, "#80808098", 0.4),
          line(cap.hull, "#555", 0.8),
          line(
            cap.bordersBetween((k) => regions[k]),
            "#333",
            0.9,
          ),
        ),
      ),
      svg(
        "g",
        { "pointer-events": "none" },
        ...head.sides.map(([side, x, y]) => text(side, x, y, 12, "currentColor")),
        ...names.map((name, k) => text(name, ...cap.position(k), font, "#111")),
      ),
    );
    // A click ends an edit of a name when it begins. New cells would then swallow that click.
    if (drawing?.dataset.regions === `${regions}|${head.electrodes}`) return;
    drawing = picture(WIDTH, Math.ceil(radius * boxHeight), {
      role: "img",
      "aria-label": "The head. A click on a cell adds it to the chosen region, or takes it out.",
      "data-regions": `${regions}|${head.electrodes}`,
    });
    drawing.append(parts);
    this.headBox.replaceChildren(drawing);
  }

  private drawList(head: Head): void {
    const { own } = this.plan();
    const input = (
      key: string,
      attributes: Record<string, string>,
      set: (text: string) => void,
    ) => {
      const element = html("input", { "aria-label": key, "data-key": key, ...attributes });
      onEdit(element, () => set(element.value.trim()));
      return element;
    };
    const rows = own.map((_, k) => {
      const radio = input(
        `Draw region ${k + 1}`,
        { type: "radio", name: this.radioName },
        () => {},
      );
      const swatch = html("span", { class: "fumap-swatch" });
      swatch.style.background = colourOf(k);
      const remove = button("✕", `Remove region ${k + 1}`, () => this.remove(k));
      remove.setAttribute("aria-label", remove.title);
      const row = html(
        "div",
        { class: "fumap-region" },
        html("label", {}, radio, swatch),
        input(`Name of region ${k + 1}`, { type: "text", "data-part": "name" }, (name) =>
          this.edit(k, { name: name || `region ${k + 1}` }),
        ),
        input(
          `Electrodes of region ${k + 1}`,
          { type: "text", "data-part": "electrodes", placeholder: "click cells, or type here" },
          (text) => this.edit(k, { electrodes: parseElectrodes(text, head.electrodes) }),
        ),
        own.length > 1 && remove,
      );
      const activate = () => {
        [this.active, radio.checked] = [k, true];
      };
      row.addEventListener("focusin", activate);
      radio.addEventListener("change", activate);
      return row;
    });
    const add = button("Add region", "Add a region, and draw it next", () => this.add());
    add.dataset.key = "Add region";
    this.list.dataset.count = `${own.length}`;
    const ticks = html("div", { class: "fumap-planned", role: "group", "aria-label": "Tests" });
    replaceKeepingFocus(this.list, ...rows, html("div", {}, add), ticks);
  }

  private fillList(): void {
    const { own, skipped } = this.plan();
    for (const [k, row] of this.list.querySelectorAll(".fumap-region").entries()) {
      const [radio, name, electrodes] = row.querySelectorAll("input");
      radio.checked = k === this.active;
      // What is being typed stays as it is until it has been sent.
      for (const [field, value] of [
        [name, own[k].name],
        [electrodes, own[k].electrodes.join(", ")],
      ] as const) {
        if (field.dataset.shown !== value) [field.value, field.dataset.shown] = [value, value];
      }
    }
    const positions = [...own.keys()];
    const tests: [number, number][] = [
      ...positions.filter((k) => own[k].electrodes.length > 1).map((k): [number, number] => [k, k]),
      ...positions.flatMap((a) => positions.slice(a + 1).map((b): [number, number] => [a, b])),
    ];
    const ticks = tests.map(([a, b]) => {
      const others = skipped.filter((test) => `${test}` !== `${a},${b}`);
      const box = html("input", { type: "checkbox", "data-key": `test ${a} ${b}` });
      box.checked = others.length === skipped.length;
      box.addEventListener("change", () =>
        this.change({ skipped: box.checked ? others : [...others, [a, b]] }),
      );
      const title = a === b ? `within ${own[a].name}` : `${own[a].name} – ${own[b].name}`;
      return html("label", {}, box, title);
    });
    const isOffered = skipped.length || (tests.length > 0 && own.length <= MAX_REGIONS_WITH_TICKS);
    const planned = this.list.querySelector(".fumap-planned") as Element;
    replaceKeepingFocus(planned, ...(isOffered ? [html("span", {}, "Test"), ...ticks] : []));
  }
}
