// Finds what lies under the pointer in a grid of maps, and writes its tooltip.

import { penWidth } from "../shared/cap";
import { formatCount, formatFixed } from "../shared/dom";
import type { MapGrid } from "./grid";
import { measureName, unitNoun, visibleLinks, visibleUnits } from "./visible";
import type { Panel, Selection, Unit, UnitPanel } from "./wire";

/** Holds what lies under the pointer: what a click would select, and the tooltip's lines. */
export interface PointerTarget {
  panel: Panel;
  electrode: number | null;
  selection: Selection | null;
  lines: string[];
}

/** Return the FU centre, link or electrode under the pointer, or null outside the maps. */
export function hitTest(grid: MapGrid, event: MouseEvent): PointerTarget | null {
  const matrix = grid.picture.getScreenCTM();
  if (!matrix) return null;
  const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(matrix.inverse());
  const { cap, radius, settings, names: labels } = grid.style;
  const placed = grid.placed.find((p) => Math.hypot(point.x - p.x, point.y - p.y) < 1.12 * radius);
  if (!placed) return null;
  const { panel } = placed;
  const [x, y] = [(point.x - placed.x) / radius, (point.y - placed.y) / radius];
  const names = cap.head.electrodes;
  const electrode = cap.electrodeAt(x, y);
  const pen = penWidth(radius);
  const cell = electrode === null ? [] : describeElectrode(panel, electrode, grid);
  if (panel.type === "units") {
    const hitRadius = labels ? labels.centreRadius / radius : 4.5 * pen;
    const unit = visibleUnits(panel, settings).find(
      (u) => Math.hypot(u.x - x, u.y - y) < hitRadius,
    );
    if (unit) {
      const lines = [
        `Centre of ${unitTitle(unit)}`,
        describeUnit(unit, panel),
        ...describeAddedMeasures(panel, unit, unit),
        ...cell.slice(0, 1).map((name) => `over ${name}`),
      ];
      return { panel, electrode, selection: { unit: unit.number }, lines };
    }
    // Lines often run side by side: the nearest wins, and of equals the one on top.
    const link = visibleLinks(panel, settings)
      .filter(({ a, b }) => distanceToLink(x, y, a, b) < 1.6 * pen)
      .reverse()
      .sort(
        (one, other) => distanceToLink(x, y, one.a, one.b) - distanceToLink(x, y, other.a, other.b),
      )[0];
    if (link) {
      const [a, b] = [link.a.number, link.b.number];
      const lines = [
        `Link ${unitTitle(link.a)} – ${unitTitle(link.b)}`,
        `${measureName(panel)} ${formatFixed(link.coherence, 3)}`,
        ...(link.lagged === undefined ? [] : [`lagged coherence ${formatFixed(link.lagged, 3)}`]),
        ...describeAddedMeasures(panel, link.a, link.b),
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

const unitTitle = ({ name }: Unit) => (typeof name === "string" ? name : `FU ${name}`);

function describeAddedMeasures(panel: UnitPanel, a: Unit, b: Unit): string[] {
  return panel.added.map(({ scale, between }) => `${scale.title} ${formatFixed(between(a, b), 3)}`);
}

function describeTest(p: number): string {
  return Number.isNaN(p) ? "not tested" : `corrected p = ${formatFixed(p, 3)}`;
}

function describeUnit(unit: Unit, panel: UnitPanel): string {
  const within = Number.isNaN(unit.within)
    ? ""
    : `, ${measureName(panel)} ${formatFixed(unit.within, 3)}`;
  const power = unit.power ? `, power ${formatFixed(unit.power.decibels, 1)} dB` : "";
  return `${unitTitle(unit)}: ${formatCount(unit.members.length, "electrode")}${within}${power}`;
}

function describeElectrode(panel: Panel, electrode: number, grid: MapGrid): string[] {
  const name = grid.style.cap.head.electrodes[electrode];
  if (panel.type === "edges") return [name];
  if (panel.type === "cells") {
    const [value, { label, digits, unit }] = [panel.values[electrode], panel.cells];
    const text = [label, formatFixed(value, digits), unit].filter(Boolean).join(" ");
    return [name, Number.isNaN(value) ? "no data" : text];
  }
  const number = panel.numbers[electrode];
  const description =
    number > 0
      ? describeUnit(panel.units[number - 1], panel)
      : number
        ? "no data"
        : `in no ${unitNoun(panel)}`;
  const stability = number < 0 ? undefined : panel.stability?.[electrode];
  const stable = stability === undefined ? [] : [`stability ${formatFixed(stability)}`];
  return [name, description, ...stable, ...describeBridges(panel, electrode, grid)];
}

function describeBridges(panel: UnitPanel, electrode: number, grid: MapGrid): string[] {
  const { pairs, electrodes } = grid.style.cap.head;
  return panel.bridges
    .map((pair) => [pairs[2 * pair], pairs[2 * pair + 1]])
    .filter((ends) => ends.includes(electrode))
    .map(([a, b]) => `bridged to ${electrodes[a + b - electrode]}: that pair is left out`);
}

/** Return the distance from a point to the line between the centres of two units. */
function distanceToLink(x: number, y: number, a: Unit, b: Unit): number {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const fraction = Math.min(
    Math.max(((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy), 0),
    1,
  );
  return Math.hypot(a.x + fraction * dx - x, a.y + fraction * dy - y);
}
