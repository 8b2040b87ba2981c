// The tooltip that all widgets share.
import { html } from "./dom";

/** Shows lines of text beside the pointer, within the widget's box. */
export class Tooltip {
  readonly element = html("div", { class: "fumap-tooltip", role: "tooltip", hidden: true });

  constructor(private root: HTMLElement) {}

  show(event: MouseEvent, lines: string[], footnote = ""): void {
    const { element } = this;
    element.hidden = !lines.length;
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
    this.element.hidden = true;
  }
}
