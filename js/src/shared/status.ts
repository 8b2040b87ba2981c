// The line that says when maps are out of date, and why.
import { button, html } from "./dom";

export interface Status {
  state: "busy" | "stopped" | "error";
  text: string;
}

const PATIENCE_MS = 300;

/** Tells whether something has lasted; a quick redraw must not restyle the page for nothing. */
export class Patience {
  private timer: number | undefined;
  private over = false;

  constructor(private runOut: () => void) {}

  lasts(waiting: boolean): boolean {
    if (waiting) {
      this.timer ??= setTimeout(() => {
        this.over = true;
        this.runOut();
      }, PATIENCE_MS);
    } else {
      clearTimeout(this.timer);
      [this.timer, this.over] = [undefined, false];
    }
    return this.over;
  }
}

export class StatusLine {
  private readonly text = html("span");
  private readonly action = button("", "", () => this.send(this.busy ? "stop" : "retry"));
  readonly element = html(
    "div",
    { class: "fumap-status", role: "status", hidden: true },
    this.text,
    this.action,
  );
  private busy = false;

  constructor(private send: (event: "stop" | "retry") => void) {}

  show(status: Status | null, hasMaps: boolean): void {
    this.element.hidden = !status;
    if (!status) return;
    this.busy = status.state === "busy";
    this.element.dataset.state = status.state;
    this.text.textContent = `${status.text}${hasMaps ? " These maps are stale." : ""}`;
    this.action.textContent = this.busy ? "Stop" : "Try again";
  }
}
