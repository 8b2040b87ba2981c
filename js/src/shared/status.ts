// The line that says when maps are out of date, and why.
import { button, html } from "./dom";

/** Describes a computation that is running, was stopped or has failed. */
export interface Status {
  state: "busy" | "stopped" | "error";
  text: string;
}

const DELAY_MS = 300;

/** Turns true only once a wait has lasted 300 ms, so a quick redraw does not restyle the page. */
export class DelayedFlag {
  private timer: number | undefined;
  private elapsed = false;

  constructor(private onElapsed: () => void) {}

  /** Record whether the wait goes on, and return whether it has outlasted the delay. */
  update(waiting: boolean): boolean {
    if (waiting) {
      this.timer ??= setTimeout(() => {
        this.elapsed = true;
        this.onElapsed();
      }, DELAY_MS);
    } else {
      clearTimeout(this.timer);
      [this.timer, this.elapsed] = [undefined, false];
    }
    return this.elapsed;
  }
}

/** Shows a status with a button to stop the computation or to try it again. */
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

  show(status: Status | null, hasMaps: boolean, hasAction = true): void {
    this.element.hidden = !status;
    if (!status) return;
    this.action.hidden = !hasAction;
    this.busy = status.state === "busy";
    this.element.dataset.state = status.state;
    this.text.textContent = `${status.text}${hasMaps ? " These maps are stale." : ""}`;
    this.action.textContent = this.busy ? "Stop" : "Try again";
  }
}
