// One map, large, beside its matrix and its tables.
import { html } from "../shared/dom";
import { readFloats } from "../shared/wire";
import { drawGrid, type MapGrid, type MapInputs } from "./grid";
import { MatrixView } from "./matrix";
import { drawTables } from "./unit-tables";
import { unitNoun } from "./visible";
import type { Panel, Selection } from "./wire";

/** Draw one map at a large size, with its matrix if `values` are there, and its tables. */
export function drawEnlarged(
  panel: Panel,
  values: ArrayBufferView | null,
  space: { width: number; height: number },
  style: MapInputs,
  select: (selection: Selection) => void,
): { grid: MapGrid; matrix: MatrixView | null; parts: Node[] } {
  const { cap, scales, settings } = style;
  const scale = scales.main;
  const { width } = space;
  const size = Math.min(width < 640 ? width : 0.42 * width, space.height, 520);
  const singleMap = { panels: [{ ...panel, title: "" }], rows: [], columns: [], profile: null };
  const grid = drawGrid(singleMap, size, { ...style, enlarged: true });
  const side = Math.min(width < 640 ? width : 0.3 * width, 0.9 * size - 12);
  const matrix =
    values && new MatrixView(panel, readFloats(values), cap.head, scale, settings, side);
  const parts: Node[] = [grid.picture];
  if (matrix) {
    const caption = html(
      "figcaption",
      {},
      `All pairs, ordered by ${panel.type === "units" ? unitNoun(panel) : "FU"}`,
      html("div", {}, matrix.note),
    );
    parts.push(html("figure", {}, matrix.picture, caption));
  }
  if (panel.type === "units") parts.push(drawTables(panel, cap.head, scales, settings, select));
  return { grid, matrix, parts };
}
