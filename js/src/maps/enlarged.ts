// One map, large, beside its matrix and its tables.
import { html } from "../shared/dom";
import { floats } from "../shared/wire";
import { drawSheet, type Look, type Sheet } from "./grid";
import { endOf } from "./legend";
import { MatrixView } from "./matrix";
import { drawTables } from "./unit-tables";
import type { Panel, Selection } from "./wire";

export function drawEnlarged(
  panel: Panel,
  values: ArrayBufferView | null,
  room: { width: number; height: number },
  style: Look,
  select: (selection: Selection) => void,
): { sheet: Sheet; matrix: MatrixView | null; parts: Node[] } {
  const { cap, scales, settings } = style;
  const scale = scales.main;
  const { width } = room;
  const size = Math.min(width < 640 ? width : 0.42 * width, room.height, 520);
  const alone = { panels: [{ ...panel, title: "" }], rows: [], columns: [], profile: null };
  const sheet = drawSheet(alone, size, { ...style, enlarged: true });
  const side = Math.min(width < 640 ? width : 0.3 * width, 0.9 * size - 12);
  const matrix = values && new MatrixView(panel, floats(values), cap.head, scale, settings, side);
  const parts: Node[] = [sheet.picture];
  if (matrix) {
    const ends = `Pale grey: below ${endOf(scale, scale.low)}. Colours end at ${scale.high}.`;
    const caption = html("figcaption", {}, "All pairs, ordered by FU", html("div", {}, ends));
    parts.push(html("figure", {}, matrix.picture, caption));
  }
  if (panel.type === "units") parts.push(drawTables(panel, cap.head, scales, settings, select));
  return { sheet, matrix, parts };
}
