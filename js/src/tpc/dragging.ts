// Telling a drag from a click.
import type { Context } from "./context";

export interface Gesture {
  move(point: DOMPoint): void;
  click?(): void;
}

const SLACK = 3;

export function pointIn(picture: SVGSVGElement, event: MouseEvent): DOMPoint {
  const point = new DOMPoint(event.clientX, event.clientY);
  return point.matrixTransform(picture.getScreenCTM()?.inverse());
}

/** `begin` says what a press starts; `hover` follows the pointer between gestures. */
export function onDrag(
  context: Context,
  picture: SVGSVGElement,
  begin: (point: DOMPoint) => Gesture | null,
  hover: (point: DOMPoint, event: PointerEvent) => void,
): void {
  let held: { gesture: Gesture; from: DOMPoint; moved: boolean } | null = null;
  context.on(picture, "pointerdown", (event) => {
    const from = pointIn(picture, event);
    const gesture = event.button === 0 ? begin(from) : null;
    if (!gesture) return;
    held = { gesture, from, moved: false };
    picture.setPointerCapture(event.pointerId);
    context.tooltip.hide();
  });
  context.on(picture, "pointermove", (event) => {
    const point = pointIn(picture, event);
    if (!held) return hover(point, event);
    held.moved ||= Math.hypot(point.x - held.from.x, point.y - held.from.y) > SLACK;
    if (held.moved) held.gesture.move(point);
  });
  context.on(picture, "pointerup", () => {
    if (held && !held.moved) held.gesture.click?.();
    held = null;
  });
  context.on(picture, "pointercancel", () => {
    held = null;
  });
  context.on(picture, "pointerleave", () => context.tooltip.hide());
}
