import { html, uniqueName } from "./dom";

/** The part of anywidget's model that we use; page.ts has a stand-in for it. */
export interface Model<State> {
  get<Key extends keyof State>(key: Key): State[Key];
  set<Key extends keyof State>(key: Key, value: State[Key]): void;
  save_changes(): void;
  send(content: object): void;
  on(event: string, callback: () => void): void;
  off(event: string, callback: () => void): void;
}

export interface Host<State> {
  model: Model<State>;
  el: HTMLElement;
  signal?: AbortSignal;
}

export interface View<State> {
  model: Model<State>;
  root: HTMLElement;
  signal: AbortSignal;
  watch(keys: (keyof State & string)[], callback: () => void): void;
  commit(changes: Partial<State>): void;
}

/** An anywidget module whose views tell Python when they open and close. */
export function widget<State>(className: string, start: (view: View<State>) => void) {
  return {
    render({ model, el, signal: outer }: Host<State>): () => void {
      const controller = new AbortController();
      const { signal } = controller;
      const close = () => controller.abort();
      outer?.addEventListener("abort", close, { signal });
      // JupyterLab would otherwise take the arrow keys and Enter for its own commands.
      const root = html("div", { class: `fumap ${className}`, "data-lm-suppress-shortcuts": true });
      el.append(root);
      const name = uniqueName();
      model.send({ event: "opened", view: name });
      signal.addEventListener("abort", () => {
        root.remove();
        try {
          model.send({ event: "closed", view: name });
        } catch {
          // The kernel has gone, so there is nobody to tell.
        }
      });
      start({
        model,
        root,
        signal,
        watch(keys, callback) {
          for (const key of keys) {
            model.on(`change:${key}`, callback);
            signal.addEventListener("abort", () => model.off(`change:${key}`, callback));
          }
        },
        commit(changes) {
          for (const key of Object.keys(changes) as (keyof State)[]) {
            model.set(key, changes[key] as State[keyof State]);
          }
          model.save_changes();
        },
      });
      return close;
    },
  };
}

/** Run `work` once, after the changes that arrive together. */
export function batched(work: () => void, signal: AbortSignal): () => void {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    queueMicrotask(() => {
      waiting = false;
      if (!signal.aborted) work();
    });
  };
}

/** Call `work` when the width changes; a frame later, or the observer would loop. */
export function onResize(element: Element, work: () => void, signal: AbortSignal): void {
  let width = 0;
  const observer = new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(work);
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}
