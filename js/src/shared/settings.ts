// The settings of the maps, and the window events by which the views of one Controls share them
// without the kernel.

/** Lists the settings of fumap_widgets/scene/settings.py that scripts read. All are passed on. */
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

/** Gives the low and high end of a colour scale. Null leaves that end to the data. */
export type Limits = [number | null, number | null];

/** Return the named settings of a model. */
export function readSettings(
  model: { get(name: keyof Settings): unknown },
  names: (keyof Settings)[],
): Settings {
  return Object.fromEntries(names.map((name) => [name, model.get(name)])) as unknown as Settings;
}

interface Messages {
  settings: Settings & { gesture: number };
  hover: string | null;
}

/** Send a message to all views that listen on `channel`. */
export function broadcast<Topic extends keyof Messages>(
  channel: string,
  topic: Topic,
  detail: Messages[Topic],
): void {
  window.dispatchEvent(new CustomEvent(`fumap:${channel}:${topic}`, { detail }));
}

/** Call `callback` with each message of a topic on `channel`, until `signal` aborts. */
export function listen<Topic extends keyof Messages>(
  channel: string,
  topic: Topic,
  callback: (detail: Messages[Topic]) => void,
  signal: AbortSignal,
): void {
  const handler = (event: Event) => callback((event as CustomEvent).detail);
  window.addEventListener(`fumap:${channel}:${topic}`, handler, { signal });
}
