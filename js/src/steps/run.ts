// What fumap_widgets/scene/steps.py sends.

export type Pair = [number, number];

export interface Frame {
  action: string;
  text: string;
  electrodes: number[];
  /** Absent edges that explain a refusal. */
  missing: Pair[];
  /** Each electrode whose basin differs from the frame before, with its new basin. */
  changes: Pair[];
}

/** An edge that waits in the queue from frame `first` to frame `last`. */
export interface Waiting {
  ends: Pair;
  value: number;
  first: number;
  last: number;
}

export interface Run {
  method: string;
  title: string;
  frames: Frame[];
  queue: Waiting[];
  markers: number[];
  order: number[];
  local: (number | null)[];
  landscape: string[];
  colours: string[];
}

/** Per electrode its basin, or -1. */
export function basinsAt(run: Run, step: number): number[] {
  const basins = run.local.map(() => -1);
  for (const frame of run.frames.slice(0, step + 1)) {
    for (const [electrode, basin] of frame.changes) basins[electrode] = basin;
  }
  return basins;
}

export function queueAt(run: Run, step: number): Waiting[] {
  return run.queue.filter(({ first, last }) => first <= step && step <= last);
}
