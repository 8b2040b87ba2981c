// A model for the offline page, where there is no kernel.
import type { Model } from "../shared/widget";

/** Holds a widget's state, and notifies its views of changes as anywidget's model does. */
export class OfflineModel<State> implements Model<State> {
  private readonly events = new EventTarget();

  constructor(
    private state: State,
    readonly save_changes: () => void = () => undefined,
  ) {}

  get<Key extends keyof State>(key: Key): State[Key] {
    return this.state[key];
  }

  set<Key extends keyof State>(key: Key, value: State[Key]): void {
    if (this.state[key] === value) return;
    this.state[key] = value;
    this.events.dispatchEvent(new Event(`change:${String(key)}`));
  }

  on(event: string, callback: () => void): void {
    this.events.addEventListener(event, callback);
  }

  off(event: string, callback: () => void): void {
    this.events.removeEventListener(event, callback);
  }

  send(): void {
    // There is no kernel to send to.
  }
}
