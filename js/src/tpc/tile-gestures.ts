// Selecting, brushing and reading tiles, by pointer and by keyboard.
import { floats } from "../shared/wire";
import { type Context, signed } from "./context";
import { onDrag } from "./dragging";
import type { Tiles } from "./tiles";

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

export function listenToTiles(context: Context, tiles: Tiles): void {
  const { frame } = context;
  const nameOf = (tile: number) => frame.electrodes[frame.tiles[tile].electrode];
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
        click: () => context.toggle(nameOf(tile)),
        move(to) {
          const ends = [from, to].map(({ y }) => Number(tiles.valueAt(tile, y).toPrecision(3)));
          const [low, high] = [Math.min(...ends), Math.max(...ends)];
          if (low < high && context.hasData(tiles.index, frame.tiles[tile].electrode)) {
            context.set({ brush: { electrode: nameOf(tile), low, high } });
          }
        },
      };
    },
    (point, event) => context.tooltip.show(event, describe(context, tiles.index, tileAt(point))),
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
      context.tooltip.show(corner, describe(context, tiles.index, next));
    } else if (event.key === "Enter" || event.key === " ") context.toggle(nameOf(tile));
    else if (event.key === "Escape") context.set({ selection: [], brush: null });
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
}

/** The nearest electrode in a direction; left and right stay in the row. */
function neighbour({ places }: Tiles, tile: number, [dx, dy]: [number, number]): number {
  let [best, least] = [tile, Infinity];
  for (const [other, { x, y, option }] of places.entries()) {
    const [across, down] = [x - places[tile].x, y - places[tile].y];
    const ahead = across * dx + down * dy;
    const cost = ahead + 0.5 * Math.abs(across * dy);
    if (option && ahead > 0 && !(dx && down) && cost < least) [best, least] = [other, cost];
  }
  return best;
}

function describe(context: Context, index: number, tile: number): string[] {
  const { tiles, electrodes, conditions, unit } = context.frame;
  if (tile < 0) return [];
  const { electrode } = tiles[tile];
  if (!context.hasData(index, electrode)) {
    const fault = conditions[index].faults[electrode];
    const title = electrode < 0 ? "No electrode" : `${electrodes[electrode]}: ${fault}`;
    return [title, "Lines cross at the neighbours' mean."];
  }
  const ranges = floats(context.get("_spreads").conditions[index].ranges);
  const instants = context.get("_instants");
  const values = floats(instants.conditions[index].crossings);
  return [
    electrodes[electrode],
    `range ${signed(ranges[2 * electrode])} to ${signed(ranges[2 * electrode + 1])} ${unit}`,
    ...instants.times.map(
      (time, k) =>
        `at ${context.written(time)}: ${signed(values[k * tiles.length + tile])} ${unit}`,
    ),
  ];
}
