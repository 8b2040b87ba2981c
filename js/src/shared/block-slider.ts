// A slider with a play button, for many blocks.
import { button, html } from "./dom";

const FRAME_MS = 700;

/** Lets the user choose one of many blocks, or play them one after another. */
export class BlockSlider {
  readonly element: HTMLElement;
  private readonly slider: HTMLInputElement;
  private readonly text = html("output");
  private readonly play = button("▶", "Play the blocks one after another", () => this.togglePlay());
  private timer: number | undefined;
  private current = 0;
  private requested: number | null = null;
  /** Holds the blocks that the thumb has left on its way to `requested`. */
  private readonly visited = new Set<number>();

  constructor(
    private titles: string[],
    event: number | null,
    private choose: (position: number) => void,
  ) {
    const range = { type: "range", min: 0, max: titles.length - 1, "aria-label": "block" };
    this.slider = html("input", range);
    this.slider.addEventListener("input", () => this.request(this.slider.valueAsNumber));
    this.text.style.minWidth = `${Math.min(Math.max(...titles.map((t) => t.length)), 24)}ch`;
    const track = html("span", { class: "fumap-scrubber-track" }, this.slider);
    if (event !== null) {
      const style = `--at:${event / (titles.length - 1)}`;
      track.prepend(html("span", { class: "fumap-event", style, title: "The event" }));
    }
    this.element = html("div", { class: "fumap-scrubber" }, this.play, track, this.text);
    this.stop();
  }

  /** Move the thumb to the block on view, unless the maps still lag behind the user. */
  show(position: number): void {
    this.current = position;
    const lagsKeyboard = this.slider.matches(":focus") && this.visited.has(position);
    const lagsUser = lagsKeyboard || this.slider.matches(":active");
    if (this.requested !== null && this.requested !== position && lagsUser) return;
    this.requested = null;
    this.visited.clear();
    this.moveThumb(position);
  }

  /** Stop playing. */
  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.play.textContent = "▶";
    this.play.setAttribute("aria-label", "Play");
  }

  private moveThumb(position: number): void {
    this.slider.value = `${position}`;
    this.slider.setAttribute("aria-valuetext", this.titles[position]);
    this.text.value = this.titles[position];
  }

  private request(position: number): void {
    this.visited.add(this.requested ?? this.current);
    this.requested = position === this.current ? null : position;
    this.moveThumb(position);
    this.choose(position);
  }

  private togglePlay(): void {
    if (this.timer !== undefined) {
      this.stop();
      return;
    }
    this.play.textContent = "❚❚";
    this.play.setAttribute("aria-label", "Pause");
    const last = this.titles.length - 1;
    const advance = () => {
      // A slow kernel slows the playback, so that no block is skipped.
      if (this.requested !== null) return;
      this.request(this.current < last ? this.current + 1 : 0);
      if (this.requested === last) this.stop();
    };
    this.timer = setInterval(advance, FRAME_MS);
    advance();
  }
}
