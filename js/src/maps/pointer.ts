// What lies under the pointer, and how to say it.

import { penWidth } from "../shared/cap";
import { counted, fixed } from "../shared/dom";
import type { Sheet } from "./grid";
import { measureOf, shownLinks, shownUnits } from "./visible";
import type { Panel, Selection, Unit, UnitPanel } from "./wire";

export interface Target {
  panel: Panel;
  electrode: number | null;
  selection: Selection | null;
  lines: string[];
}

export function targetAt(sheet: Sheet, event: MouseEvent): Target | null {
  const matrix = sheet.picture.getScreenCTM();
  if (!matrix) return null;
  const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(matrix.inverse());
  const { cap, radius, settings, names: lettering } = sheet.style;
  const placed = sheet.placed.find((p) => Math.hypot(point.x - p.x, point.y - p.y) < 1.12 * radius);
  if (!placed) return null;
  const { panel } = placed;
  const [x, y] = [(point.x - placed.x) / radius, (point.y - placed.y) / radius];
  const names = cap.head.electrodes;
  const electrode = cap.electrodeAt(x, y);
  const pen = penWidth(radius);
  const cell = electrode === null ? [] : describeElectrode(panel, electrode, sheet);
  if (panel.type === "units") {
    const reach = lettering ? lettering.badge / radius : 4.5 * pen;
    const unit = shownUnits(panel, settings).find((u) => Math.hypot(u.x - x, u.y - y) < reach);
    if (unit) {
      const lines = [
        `Centre of FU ${unit.number}`,
        describeUnit(unit, panel),
        ...addedOf(panel, unit, unit),
        ...cell.slice(0, 1).map((name) => `over ${name}`),
      ];
      return { panel, electrode, selection: { unit: unit.number }, lines };
    }
    // Lines often run side by side: the nearest wins, and of equals the one on top.
    const link = shownLinks(panel, settings)
      .filter(({ a, b }) => distance(x, y, a, b) < 1.6 * pen)
      .reverse()
      .sort((one, other) => distance(x, y, one.a, one.b) - distance(x, y, other.a, other.b))[0];
    if (link) {
      const [a, b] = [link.a.number, link.b.number];
      const lines = [
        `Link FU ${a} – FU ${b}`,
        `${measureOf(panel)} ${fixed(link.coherence, 3)}`,
        ...(link.lagged === undefined ? [] : [`lagged coherence ${fixed(link.lagged, 3)}`]),
        ...addedOf(panel, link.a, link.b),
        ...(link.p === undefined ? [] : [describeTest(link.p)]),
        ...cell.slice(0, 1).map((name) => `over ${name}`),
      ];
      return { panel, electrode, selection: { link: [a, b] }, lines };
    }
  }
  return {
    panel,
    electrode,
    selection: electrode === null ? null : { electrode: names[electrode] },
    lines: cell,
  };
}

function addedOf(panel: UnitPanel, a: Unit, b: Unit): string[] {
  return panel.added.map(({ scale, between }) => `${scale.title} ${fixed(between(a, b), 3)}`);
}

function describeTest(p: number): string {
  return Number.isNaN(p) ? "not tested" : `corrected p = ${fixed(p, 3)}`;
}

function describeUnit(unit: Unit, panel: UnitPanel): string {
  const within = Number.isNaN(unit.within) ? "" : `, ${measureOf(panel)} ${fixed(unit.within, 3)}`;
  const power = unit.power ? `, power ${fixed(unit.power.decibels, 1)} dB` : "";
  return `FU ${unit.number}: ${counted(unit.members.length, "electrode")}${within}${power}`;
}

function describeElectrode(panel: Panel, electrode: number, sheet: Sheet): string[] {
  const name = sheet.style.cap.head.electrodes[electrode];
  if (panel.type === "edges") return [name];
  if (panel.type === "size") {
    const size = panel.sizes[electrode];
    return [name, Number.isNaN(size) ? "no data" : `mean FU size ${fixed(size, 1)}`];
  }
  if (panel.type === "power") {
    const value = panel.decibels[electrode];
    return [name, Number.isNaN(value) ? "no data" : `power ${fixed(value, 1)} dB`];
  }
  const number = panel.numbers[electrode];
  const about =
    number > 0 ? describeUnit(panel.units[number - 1], panel) : number ? "no data" : "in no FU";
  const share = number < 0 ? undefined : panel.stability?.[electrode];
  const stable = share === undefined ? [] : [`stability ${fixed(share)}`];
  return [name, about, ...stable, ...bridgesOf(panel, electrode, sheet)];
}

function bridgesOf(panel: UnitPanel, electrode: number, sheet: Sheet): string[] {
  const { pairs, electrodes } = sheet.style.cap.head;
  return panel.bridges
    .map((pair) => [pairs[2 * pair], pairs[2 * pair + 1]])
    .filter((ends) => ends.includes(electrode))
    .map(([a, b]) => `bridged to ${electrodes[a + b - electrode]}: that pair is left out`);
}

function distance(x: number, y: number, a: Unit, b: Unit): number {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const share = Math.min(Math.max(((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy), 0), 1);
  return Math.hypot(a.x + share * dx - x, a.y + share * dy - y);
}
