// What fumap_widgets/scene/steps.py sends.

/** Holds two indices: the ends of an edge, or an electrode and its basin. */
export type Pair = [number, number];

/** Holds one step of a detector's run. */
export interface Frame {
  action: string;
  text: string;
  electrodes: number[];
  /** Absent edges that explain a refusal. */
  missing: Pair[];
  /** Each electrode whose basin differs from the frame before, with its new basin. */
  changes: Pair[];
}

/** Holds an edge that is in the queue from frame `first` to frame `last`. */
export interface QueuedEdge {
  ends: Pair;
  value: number;
  first: number;
  last: number;
}

/** Holds all steps of a detector's run on one map. */
export interface Run {
  method: string;
  title: string;
  frames: Frame[];
  queue: QueuedEdge[];
  markers: number[];
  order: number[];
  local: (number | null)[];
  /** Gives each electrode the colour of its local coherence. */
  localFills: string[];
  colours: string[];
}

/** Return the basin of each electrode after a step, or -1 where it has none. */
export function basinsAt(run: Run, step: number): number[] {
  const basins = run.local.map(() => -1);
  for (const frame of run.frames.slice(0, step + 1)) {
    for (const [electrode, basin] of frame.changes) basins[electrode] = basin;
  }
  return basins;
}

/** Return the edges that are in the queue at a step. */
export function queueAt(run: Run, step: number): QueuedEdge[] {
  return run.queue.filter(({ first, last }) => first <= step && step <= last);
}
