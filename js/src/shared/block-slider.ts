// A slider with a play button, for many blocks.
import { button, html } from "./dom";

const FRAME_MS = 700;

export class Scrubber {
  readonly element: HTMLElement;
  private readonly slider: HTMLInputElement;
  private readonly text = html("output");
  private readonly play = button("▶", "Play the blocks one after another", () => this.toggle());
  private timer: number | undefined;
  private shown = 0;
  private asked: number | null = null;
  /** The blocks that the thumb has left on its way to `asked`. */
  private readonly passed = new Set<number>();

  constructor(
    private titles: string[],
    event: number | null,
    private choose: (position: number) => void,
  ) {
    const range = { type: "range", min: 0, max: titles.length - 1, "aria-label": "block" };
    this.slider = html("input", range);
    this.slider.addEventListener("input", () => this.ask(this.slider.valueAsNumber));
    this.text.style.minWidth = `${Math.min(Math.max(...titles.map((t) => t.length)), 24)}ch`;
    const track = html("span", { class: "fumap-scrubber-track" }, this.slider);
    if (event !== null) {
      const style = `--at:${event / (titles.length - 1)}`;
      track.prepend(html("span", { class: "fumap-event", style, title: "The event" }));
    }
    this.element = html("div", { class: "fumap-scrubber" }, this.play, track, this.text);
    this.stop();
  }

  /** The block that the maps now show. While they lag behind the user, the thumb stays put. */
  show(position: number): void {
    this.shown = position;
    const behindKeys = this.slider.matches(":focus") && this.passed.has(position);
    const behind = behindKeys || this.slider.matches(":active");
    if (this.asked !== null && this.asked !== position && behind) return;
    this.asked = null;
    this.passed.clear();
    this.point(position);
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.play.textContent = "▶";
    this.play.setAttribute("aria-label", "Play");
  }

  private point(position: number): void {
    this.slider.value = `${position}`;
    this.slider.setAttribute("aria-valuetext", this.titles[position]);
    this.text.value = this.titles[position];
  }

  private ask(position: number): void {
    this.passed.add(this.asked ?? this.shown);
    this.asked = position === this.shown ? null : position;
    this.point(position);
    this.choose(position);
  }

  private toggle(): void {
    if (this.timer !== undefined) {
      this.stop();
      return;
    }
    this.play.textContent = "❚❚";
    this.play.setAttribute("aria-label", "Pause");
    const last = this.titles.length - 1;
    const advance = () => {
      // A slow kernel slows the film; no block is skipped.
      if (this.asked !== null) return;
      this.ask(this.shown < last ? this.shown + 1 : 0);
      if (this.asked === last) this.stop();
    };
    this.timer = setInterval(advance, FRAME_MS);
    advance();
  }
}
