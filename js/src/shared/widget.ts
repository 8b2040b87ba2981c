import { html, uniqueName } from "./dom";

/** The part of anywidget's model that we use; page/ has a stand-in for it. */
export interface Model<State> {
  get<Key extends keyof State>(key: Key): State[Key];
  set<Key extends keyof State>(key: Key, value: State[Key]): void;
  save_changes(): void;
  send(content: object): void;
  on(event: string, callback: (...message: never[]) => void): void;
  off(event: string, callback: (...message: never[]) => void): void;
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

/**
 * JupyterLab takes the arrows and Enter for its own commands, unless the focused element itself
 * opts out. Its chords, such as Shift+Enter and Ctrl+S, are left to it.
 */
function keepPlainKeys(root: HTMLElement, signal: AbortSignal): void {
  const optOut = (event: KeyboardEvent) => {
    const target = event.target as Element;
    if (!(root.closest(".fumap-explorer") ?? root).contains(target)) return;
    const chord =
      event.ctrlKey || event.metaKey || event.altKey || (event.shiftKey && event.key === "Enter");
    target.toggleAttribute("data-lm-suppress-shortcuts", !chord);
  };
  window.addEventListener("keydown", optOut, { capture: true, signal });
}

/** An anywidget module whose views tell Python when they open and close. */
export function widget<State>(className: string, start: (view: View<State>) => void) {
  return {
    render({ model, el, signal: outer }: Host<State>): () => void {
      const controller = new AbortController();
      const { signal } = controller;
      const close = () => controller.abort();
      outer?.addEventListener("abort", close, { signal });
      const root = html("div", { class: `fumap ${className}` });
      el.append(root);
      keepPlainKeys(root, signal);
      const name = uniqueName();
      const tell = (event: "opened" | "closed") => {
        try {
          model.send({ event, view: name });
        } catch {
          // The kernel has gone, so there is nobody to tell.
        }
      };
      tell("opened");
      // A reload drops the view without an abort.
      window.addEventListener("pagehide", () => tell("closed"), { signal });
      window.addEventListener("pageshow", () => tell("opened"), { signal });
      signal.addEventListener("abort", () => {
        root.remove();
        tell("closed");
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
    requestAnimationFrame(() => {
      // A change of theme hides the page for a moment that the observer can miss; start it anew.
      if (element.clientWidth !== width && !signal.aborted) {
        width = element.clientWidth;
        observer.unobserve(element);
        observer.observe(element);
      }
      work();
    });
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}
