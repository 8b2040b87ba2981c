// The life cycle of a widget's view, on top of anywidget.
import { html, uniqueName } from "./dom";

/** Declares the part of anywidget's model that we use. page/offline-model.ts implements it too. */
export interface Model<State> {
  get<Key extends keyof State>(key: Key): State[Key];
  set<Key extends keyof State>(key: Key, value: State[Key]): void;
  save_changes(): void;
  send(content: object): void;
  on(event: string, callback: (...message: never[]) => void): void;
  off(event: string, callback: (...message: never[]) => void): void;
}

/** Holds the arguments that anywidget passes to `render`. */
export interface Host<State> {
  model: Model<State>;
  el: HTMLElement;
  signal?: AbortSignal;
}

/** Gives a view its model, its root element and a signal that aborts when it closes. */
export interface View<State> {
  model: Model<State>;
  root: HTMLElement;
  signal: AbortSignal;
  /** Call `callback` when any of these traits changes, until the view closes. */
  watch(keys: (keyof State & string)[], callback: () => void): void;
  /** Set traits and send them to the kernel. */
  commit(changes: Partial<State>): void;
}

/**
 * Keep JupyterLab from taking the arrows and Enter for its own commands, which it does unless the
 * focused element itself opts out. Its shortcuts with a modifier, such as Shift+Enter and Ctrl+S,
 * are left to it.
 */
function keepPlainKeys(root: HTMLElement, signal: AbortSignal): void {
  const optOut = (event: KeyboardEvent) => {
    const target = event.target as Element;
    if (!(root.closest(".fumap-explorer") ?? root).contains(target)) return;
    const hasModifier =
      event.ctrlKey || event.metaKey || event.altKey || (event.shiftKey && event.key === "Enter");
    target.toggleAttribute("data-lm-suppress-shortcuts", !hasModifier);
  };
  window.addEventListener("keydown", optOut, { capture: true, signal });
}

/** Send a message that may come after the kernel has gone, as when a view closes or loses focus. */
export function sendIfConnected<State>(model: Model<State>, content: object): void {
  try {
    model.send(content);
  } catch {
    // The kernel has gone, so there is nothing to notify.
  }
}

/** Return an anywidget module whose views notify Python when they open and close. */
export function widget<State>(className: string, start: (view: View<State>) => void) {
  return {
    render({ model, el, signal: hostSignal }: Host<State>): () => void {
      const controller = new AbortController();
      const { signal } = controller;
      const close = () => controller.abort();
      hostSignal?.addEventListener("abort", close, { signal });
      const root = html("div", { class: `fumap ${className}` });
      el.append(root);
      keepPlainKeys(root, signal);
      const name = uniqueName();
      const notify = (event: "opened" | "closed") => sendIfConnected(model, { event, view: name });
      notify("opened");
      // A reload drops the view without an abort.
      window.addEventListener("pagehide", () => notify("closed"), { signal });
      window.addEventListener("pageshow", () => notify("opened"), { signal });
      signal.addEventListener("abort", () => {
        root.remove();
        notify("closed");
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

/** Return a function that runs `callback` once, after all the changes that arrive together. */
export function batched(callback: () => void, signal: AbortSignal): () => void {
  let scheduled = false;
  return () => {
    if (scheduled) return;
    scheduled = true;
    queueMicrotask(() => {
      scheduled = false;
      if (!signal.aborted) callback();
    });
  };
}

/**
 * Return a function that gives the element's width, and at least `minimum`. A hidden element has no
 * width, so it keeps its last one, or its drawing would be empty when its tab opens again.
 */
export function lastWidth(element: Element, minimum: number): () => number {
  let width = 0;
  return () => {
    width = element.clientWidth || width;
    return Math.max(width, minimum);
  };
}

/** Call `callback` when the width changes. It runs a frame later, or the observer would loop. */
export function onResize(element: Element, callback: () => void, signal: AbortSignal): void {
  let width = 0;
  const observer = new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(() => {
      // A change of theme hides the page for a moment that the observer can miss, so restart it.
      if (element.clientWidth !== width && !signal.aborted) {
        width = element.clientWidth;
        observer.unobserve(element);
        observer.observe(element);
      }
      callback();
    });
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}
