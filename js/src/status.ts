// The line that says when maps are out of date, and why.
import { button, html } from "./dom";

export interface Status {
  state: "busy" | "stopped" | "error";
  text: string;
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
