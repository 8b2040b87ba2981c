// What takes the place of a widget's model where there is no kernel.
import type { Model } from "../shared/widget";

export class StandIn<State> implements Model<State> {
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
    // There is no kernel to tell.
  }
}
