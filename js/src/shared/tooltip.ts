// The tooltip that all widgets share.
import { html } from "./dom";

/** Shows lines of text beside the pointer, within the widget's box. */
export class Tooltip {
  readonly element = html("div", { class: "fumap-tooltip", role: "tooltip", hidden: true });
  /** The last event that the tooltip was shown for, until the pointer leaves. */
  private event: MouseEvent | null = null;

  constructor(private root: HTMLElement) {}

  /** Whether the pointer is on the picture, even if there is nothing to say about that spot. */
  get hasPointer(): boolean {
    return this.event !== null;
  }

  show(event: MouseEvent, lines: string[], footnote = ""): void {
    const { element } = this;
    this.event = event;
    element.hidden = !lines.length;
    if (element.hidden) return;
    element.replaceChildren(
      ...lines.map((line) => html("div", {}, line)),
      html("small", {}, footnote),
    );
    const box = this.root.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const [width, height] = [element.offsetWidth, element.offsetHeight];
    element.style.left = `${Math.max(x + 14 + width < box.width ? x + 14 : x - 14 - width, 0)}px`;
    element.style.top = `${Math.max(y + 14 + height < box.height ? y + 14 : y - 14 - height, 0)}px`;
  }

  hide(): void {
    this.event = null;
    this.element.hidden = true;
  }

  /**
   * Describe what is under the pointer after a redraw. A pointer at rest sends no event, so its
   * last move is sent again, to the element that is there now.
   */
  refresh(): void {
    const { event, root } = this;
    // An event that does not bubble is made up, and stands for a place that the keyboard chose.
    if (!event?.bubbles) return;
    this.hide();
    const { clientX, clientY } = event;
    const page = root.getRootNode() as Document | ShadowRoot;
    const target = root.isConnected ? page.elementFromPoint(clientX, clientY) : null;
    if (!target || !root.contains(target)) return;
    const type = event.type.startsWith("pointer") ? "pointermove" : "mousemove";
    target.dispatchEvent(new PointerEvent(type, { clientX, clientY, bubbles: true }));
  }
}
