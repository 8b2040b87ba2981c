// Buttons or a menu for each dim of which one label shows at a time.

import { BlockSlider } from "./block-slider";
import { button, html } from "./dom";
import type { Label, Switch } from "./wire";

/** Shows the switches of a scene, and reports the label that the user chooses. */
export class Switches {
  readonly element = html("div", { class: "fumap-switches" });
  private optionsKey = "";
  private blockSlider: BlockSlider | null = null;
  private updates: ((chosen: number) => void)[] = [];

  constructor(private choose: (dim: string, label: Label) => void) {}

  /**
   * Show the switches. They are rebuilt only when the options change, so an open menu stays open.
   */
  show(switches: Switch[]): void {
    const optionsKey = JSON.stringify(switches.map(({ dim, titles }) => [dim, titles]));
    if (optionsKey !== this.optionsKey) {
      this.optionsKey = optionsKey;
      this.updates = [];
      this.stop();
      this.element.replaceChildren(...switches.map((options) => this.build(options)));
    }
    for (const [k, { chosen }] of switches.entries()) this.updates[k](chosen);
  }

  /** Stop the block slider's playback. */
  stop(): void {
    this.blockSlider?.stop();
  }

  private build({ dim, labels, titles, slider, event = null }: Switch): HTMLElement {
    if (slider) {
      const blockSlider = new BlockSlider(titles, event, (position) =>
        this.choose(dim, labels[position]),
      );
      this.blockSlider = blockSlider;
      this.updates.push((chosen) => blockSlider.show(chosen));
      return blockSlider.element;
    }
    if (titles.length <= 4 && titles.join("").length < 40) {
      const buttons = titles.map((title, k) =>
        button(title, `Show this ${dim}`, () => this.choose(dim, labels[k])),
      );
      this.updates.push((chosen) => {
        for (const [k, element] of buttons.entries())
          element.setAttribute("aria-pressed", `${k === chosen}`);
      });
      return html("div", { class: "fumap-buttons", role: "group", "aria-label": dim }, ...buttons);
    }
    const menu = html(
      "select",
      { "aria-label": dim },
      ...titles.map((title) => html("option", {}, title)),
    );
    menu.addEventListener("change", () => this.choose(dim, labels[menu.selectedIndex]));
    this.updates.push((chosen) => {
      menu.selectedIndex = chosen;
    });
    return menu;
  }
}
