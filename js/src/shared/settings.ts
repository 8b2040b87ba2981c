// The views of one Controls talk through events on the window, with no kernel in between.

/** Of those in fumap_widgets/scene/settings.py, the ones that scripts read; all are passed on. */
export interface Settings {
  method: string;
  p: number;
  min_size: number;
  link_threshold: number | null;
  lagged: boolean;
  threshold: number | null;
  link_measure: string | null;
  vlim: Limits | null;
  link_vlim: Limits | null;
}

export type Limits = [number | null, number | null];

export function settingsIn(
  model: { get(name: keyof Settings): unknown },
  names: (keyof Settings)[],
): Settings {
  return Object.fromEntries(names.map((name) => [name, model.get(name)])) as unknown as Settings;
}

interface Messages {
  settings: Settings & { gesture: number };
  hover: string | null;
}

export function announce<Topic extends keyof Messages>(
  channel: string,
  topic: Topic,
  detail: Messages[Topic],
): void {
  window.dispatchEvent(new CustomEvent(`fumap:${channel}:${topic}`, { detail }));
}

export function listen<Topic extends keyof Messages>(
  channel: string,
  topic: Topic,
  callback: (detail: Messages[Topic]) => void,
  signal: AbortSignal,
): void {
  const handler = (event: Event) => callback((event as CustomEvent).detail);
  window.addEventListener(`fumap:${channel}:${topic}`, handler, { signal });
}
