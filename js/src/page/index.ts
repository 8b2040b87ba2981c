// The offline page: our own widgets on a stand-in model that looks its scenes up.

import controls, { type ControlState } from "../controls";
import maps from "../maps";
import type { MapState } from "../maps/state";
import { selectedGroups } from "../maps/visible";
import { type PackedScene, unpack } from "../maps/wire";
import { type Settings, settingsIn } from "../shared/channel";
import { html } from "../shared/dom";
import type { Model } from "../shared/widget";
import type { Head } from "../shared/wire";

type StoredScene = Omit<PackedScene, "numbers"> & { numbers: string };

interface Content {
  head: Head;
  settings: Settings;
  hasLagged: boolean;
  measures: string[];
  choices: ControlState["_choices"];
  phi: ControlState["_phi"][];
  views: { title: string; scenes: StoredScene[] }[];
}

class StandIn<State> implements Model<State> {
  private readonly events = new EventTarget();

  constructor(
    private state: State,
    readonly save_changes: () => void,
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

function bytes(base64: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
}

const stored = new Blob([bytes(document.getElementById("maps")?.textContent ?? "")]);
const content: Content = await new Response(
  stored.stream().pipeThrough(new DecompressionStream("gzip")),
).json();
const { head, settings, choices } = content;
const _channel = "page";
const _names = Object.keys(settings) as (keyof Settings)[];
const panel = new StandIn<ControlState>(
  {
    ...settings,
    _channel,
    _names,
    _gesture: 0,
    _phi: null,
    _has_lagged: content.hasLagged,
    _measures: content.measures,
    _choices: choices,
  },
  update,
);
const views = content.views.map(({ scenes }) => ({
  scenes: scenes.map((scene) => ({ ...scene, numbers: bytes(scene.numbers) })),
  model: new StandIn<MapState>(
    {
      page: {},
      focus: null,
      selection: null,
      _channel,
      _head: head,
      _scene: null,
      _matrix: null,
      _timeline: null,
      _matrix_panel: -1,
      _display: { ...settings, gesture: 0, lit: [] },
      _status: null,
    },
    update,
  ),
}));

function update(): void {
  const [p, threshold] = [panel.get("p"), panel.get("threshold")];
  panel.set("_phi", content.phi[choices.steps.indexOf(p)] ?? null);
  const lit: string[] = [];
  for (const { scenes, model } of views) {
    const [page, focus] = [model.get("page"), model.get("focus")];
    const onPage = ({ switches }: PackedScene) =>
      switches.every(({ dim, labels, chosen }) => (page[dim] ?? labels[0]) === labels[chosen]);
    const scene =
      scenes.find((one) => one.p === p && one.threshold === threshold && onPage(one)) ?? null;
    model.set("_scene", scene);
    const panels = scene && focus ? unpack(scene, head.electrodes.length).panels : [];
    const enlarged = panels.find(({ labels }) => JSON.stringify(labels) === JSON.stringify(focus));
    const groups = enlarged
      ? selectedGroups(enlarged, model.get("selection"), head.electrodes)
      : [];
    lit.push(...groups.flat().map((electrode) => head.electrodes[electrode]));
  }
  const shown = settingsIn(panel, _names);
  for (const { model } of views) {
    model.set("_display", { ...shown, gesture: panel.get("_gesture"), lit });
  }
}

function section(className: string): HTMLElement {
  const element = html("section", { class: className });
  document.querySelector("main")?.append(element);
  return element;
}

update();
controls.render({ model: panel, el: section("fumap-page-controls") });
for (const [k, { model }] of views.entries())
  maps.render({ model, el: section(k ? "fumap-page-half" : "") });
