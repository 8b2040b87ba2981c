// Tells a drag from a click.
import type { Context } from "./context";

/** Says what happens when a press turns into a drag, or ends as a click. */
export interface DragHandler {
  move(point: DOMPoint): void;
  click?(): void;
}

const DRAG_THRESHOLD = 3;

/** Return the position of the pointer in the picture's own coordinates. */
export function pointerPosition(picture: SVGSVGElement, event: MouseEvent): DOMPoint {
  const point = new DOMPoint(event.clientX, event.clientY);
  return point.matrixTransform(picture.getScreenCTM()?.inverse());
}

/** Handle drags on a picture. `begin` says what a press starts, and `hover` runs between drags. */
export function onDrag(
  context: Context,
  picture: SVGSVGElement,
  begin: (point: DOMPoint) => DragHandler | null,
  hover: (point: DOMPoint, event: PointerEvent) => void,
): void {
  let press: { handler: DragHandler; from: DOMPoint; moved: boolean } | null = null;
  context.on(picture, "pointerdown", (event) => {
    const from = pointerPosition(picture, event);
    const handler = event.button === 0 ? begin(from) : null;
    if (!handler) return;
    press = { handler, from, moved: false };
    picture.setPointerCapture(event.pointerId);
    context.tooltip.hide();
  });
  context.on(picture, "pointermove", (event) => {
    const point = pointerPosition(picture, event);
    if (!press) return hover(point, event);
    press.moved ||= Math.hypot(point.x - press.from.x, point.y - press.from.y) > DRAG_THRESHOLD;
    if (press.moved) press.handler.move(point);
  });
  context.on(picture, "pointerup", () => {
    if (press && !press.moved) press.handler.click?.();
    press = null;
  });
  context.on(picture, "pointercancel", () => {
    press = null;
  });
  context.on(picture, "pointerleave", () => context.tooltip.hide());
}
