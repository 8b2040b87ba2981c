// Selecting, brushing and reading tiles, by pointer and by keyboard.
import { readFloats } from "../shared/wire";
import { type Context, formatNumber } from "./context";
import { onDrag } from "./dragging";
import type { Tiles } from "./tiles";

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** Handle the pointer and the keyboard on the tiles of one condition. */
export function listenToTiles(context: Context, tiles: Tiles): void {
  const { frame } = context;
  const electrodeName = (tile: number) => frame.electrodes[frame.tiles[tile].electrode];
  const tileAt = ({ x, y }: DOMPoint) =>
    tiles.places.findIndex(
      (place) =>
        Math.abs(place.x - x) <= 0.54 * tiles.width && Math.abs(place.y - y) <= 0.55 * tiles.height,
    );

  onDrag(
    context,
    tiles.picture,
    (from) => {
      const tile = tileAt(from);
      if (!tiles.places[tile]?.option) return null;
      return {
        click: () => context.toggleSelection(electrodeName(tile)),
        move(to) {
          const ends = [from, to].map(({ y }) => Number(tiles.valueAt(tile, y).toPrecision(3)));
          const [low, high] = [Math.min(...ends), Math.max(...ends)];
          if (low < high && context.hasData(tiles.index, frame.tiles[tile].electrode)) {
            context.set({ brush: { electrode: electrodeName(tile), low, high } });
          }
        },
      };
    },
    (point, event) =>
      context.tooltip.show(event, describeTile(context, tiles.index, tileAt(point))),
  );

  const focused = (event: Event) => tiles.places.findIndex(({ option }) => option === event.target);
  context.on(tiles.options, "keydown", (event) => {
    const tile = focused(event);
    if (tile < 0) return;
    if (event.key in ARROWS) {
      const next = neighbour(tiles, tile, ARROWS[event.key]);
      tiles.places[tiles.current].option?.setAttribute("tabindex", "-1");
      tiles.places[next].option?.setAttribute("tabindex", "0");
      tiles.places[next].option?.focus();
      tiles.current = next;
      const { right, bottom } = (tiles.places[next].option as Element).getBoundingClientRect();
      const corner = new MouseEvent("mousemove", { clientX: right, clientY: bottom });
      context.tooltip.show(corner, describeTile(context, tiles.index, next));
    } else if (event.key === "Enter" || event.key === " ")
      context.toggleSelection(electrodeName(tile));
    else if (event.key === "Escape") context.set({ selection: [], brush: null });
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
}

/** Return the nearest tile with an electrode in a direction. Left and right stay in the row. */
function neighbour({ places }: Tiles, tile: number, [dx, dy]: [number, number]): number {
  let [best, lowestCost] = [tile, Infinity];
  for (const [other, { x, y, option }] of places.entries()) {
    const [offsetX, offsetY] = [x - places[tile].x, y - places[tile].y];
    const ahead = offsetX * dx + offsetY * dy;
    const cost = ahead + 0.5 * Math.abs(offsetX * dy);
    if (option && ahead > 0 && !(dx && offsetY) && cost < lowestCost)
      [best, lowestCost] = [other, cost];
  }
  return best;
}

/** Return the lines of a tile's tooltip. */
function describeTile(context: Context, index: number, tile: number): string[] {
  const { tiles, electrodes, conditions, unit } = context.frame;
  if (tile < 0) return [];
  const { electrode } = tiles[tile];
  if (!context.hasData(index, electrode)) {
    const reason = conditions[index].unusableReasons[electrode];
    const title = electrode < 0 ? "No electrode" : `${electrodes[electrode]}: ${reason}`;
    return [title, "Lines cross at the neighbours' mean."];
  }
  const ranges = readFloats(context.get("_distributions").conditions[index].ranges);
  const instants = context.get("_instants");
  const values = readFloats(instants.conditions[index].tileValues);
  return [
    electrodes[electrode],
    `range ${formatNumber(ranges[2 * electrode])} to ${formatNumber(ranges[2 * electrode + 1])} ${unit}`,
    ...instants.times.map(
      (time, k) =>
        `at ${context.formatTimeWithUnit(time)}: ${formatNumber(values[k * tiles.length + tile])} ${unit}`,
    ),
  ];
}
