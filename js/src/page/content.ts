// Reads the data that fumap_widgets/report/page/ stores in the page.
import type { ControlState } from "../controls";
import type { Samples, Scene as TestScene } from "../difference/scene";
import type { PackedScene } from "../maps/wire";
import type { Cell } from "../shared/downloads";
import type { Settings } from "../shared/settings";
import type { Head } from "../shared/wire";

type Buffers = "values" | "dots" | "means";
type StoredTest = Omit<TestScene, "samples"> & {
  samples: (Omit<Samples, Buffers> & Record<Buffers, string>) | null;
};
/** Holds a scene with its buffer in base64. `slots` gives each panel the index of its matrix. */
type StoredScene = Omit<PackedScene, "numbers"> & { numbers: string; slots?: number[] };

/** Holds the scenes, settings and tables of the page. */
export interface Content {
  head: Head;
  settings: Settings;
  /** The settings that the methods text speaks of. */
  described: (keyof Settings)[];
  hasLagged: boolean;
  measures: string[];
  choices: ControlState["_choices"];
  /** For each detector, the steps at which the page has it. */
  levels: Record<string, number[]>;
  phi: ControlState["_phi_by_step"];
  views: { kind: string; title: string; scenes: StoredScene[] }[];
  tests: StoredTest[];
  quality: {
    title: string;
    name: string;
    columns: string[];
    rows: Cell[][];
    sharedNotes: string[];
  };
}

/** Decode base64 text. */
export function decodeBase64(base64: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
}

/** Return the decompressed data in the element with this id, or null if there is none. */
export function readStored(id: string): Response | null {
  const text = document.getElementById(id)?.textContent;
  if (!text) return null;
  return new Response(
    new Blob([decodeBase64(text)]).stream().pipeThrough(new DecompressionStream("gzip")),
  );
}

/** Return the scene of a test with its buffers decoded. */
export function unpackTest({ samples, ...scene }: StoredTest): TestScene {
  const view = (base64: string) => new DataView(decodeBase64(base64).buffer);
  return {
    ...scene,
    samples: samples && {
      ...samples,
      values: view(samples.values),
      dots: view(samples.dots),
      means: view(samples.means),
    },
  };
}
