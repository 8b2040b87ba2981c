// The offline page: our own widgets on stand-in models that look their scenes up.

import controls, { type ControlState } from "../controls";
import difference from "../difference";
import maps from "../maps";
import type { MapState } from "../maps/state";
import { focusedIn, selectedGroups } from "../maps/visible";
import { type PackedScene, unpack } from "../maps/wire";
import { button, html, write } from "../shared/dom";
import { type Settings, settingsIn } from "../shared/settings";
import table from "../table";
import { bytes, type Content, stored, unpackTest } from "./content";
import { Matrices } from "./matrices";
import { StandIn } from "./offline-model";

const content: Content = await stored("maps")?.json();
const { head, settings, choices } = content;
const count = head.electrodes.length;
const levelName = settings.threshold === null ? "p" : "threshold";
const _channel = "page";
const _names = Object.keys(settings) as (keyof Settings)[];
const panel = new StandIn<ControlState>(
  {
    ...settings,
    _channel,
    _names,
    _gesture: 0,
    _phi: null,
    _phi_by_step: content.phi,
    _has_lagged: content.hasLagged,
    _measures: content.measures,
    _choices: choices,
  },
  update,
);

async function viewOf({ kind, scenes }: Content["views"][number]) {
  const packed = await stored(`matrices-${kind}`)?.arrayBuffer();
  return {
    matrices: packed && new Matrices(new Uint8Array(packed), count),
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
        _ladder: 0,
        _display: { ...settings, gesture: 0, lit: [] },
        _status: null,
      },
      update,
    ),
  };
}
const views = await Promise.all(content.views.map(viewOf));

function place(part: string, className = ""): HTMLElement {
  const element = html("div", { class: className });
  document.querySelector(`.fumap-page-${part}`)?.append(element);
  return element;
}
const bar = place("maps", "fumap-page-controls");
const limited = html("div", { class: "fumap fumap-page-limited", role: "status" });
const changed = html(
  "div",
  { class: "fumap fumap-page-warning" },
  "The controls of the maps have been changed. This text describes the settings that the page " +
    "opened with. ",
  button("Restore them", "Put the controls back to the settings of this text", () => {
    for (const name of _names) panel.set(name, settings[name]);
    // The maps keep to what the controls last announced, until a later gesture.
    panel.set("_gesture", panel.get("_gesture") + 1);
    update();
  }),
);

/** A detector may be in the page at the opening level alone. */
function keepToLevels(): void {
  const method = panel.get("method");
  const levels = content.levels[method];
  const single = levels.length === 1;
  if (single) panel.set(levelName, levels[0]);
  if (single) panel.set("_gesture", panel.get("_gesture") + 1);
  bar.querySelector("input[type=range]")?.toggleAttribute("disabled", single);
  const level = `${levelName === "p" ? "p" : "φ"} = ${levels[0]}`;
  write(limited, single ? `This page has ${method.toUpperCase()} at ${level} only.` : "");
}

/** Put a view on the scene of the controls, and return the electrodes that it has selected. */
function show({ scenes, matrices, model }: (typeof views)[number]): number[] {
  const [page, focus] = [model.get("page"), model.get("focus")];
  const onPage = ({ switches }: PackedScene) =>
    switches.every(({ dim, labels, chosen }) => (page[dim] ?? labels[0]) === labels[chosen]);
  const chosen = (scene: PackedScene) =>
    (["method", "p", "threshold"] as const).every((name) => scene[name] === panel.get(name));
  const scene = scenes.find((one) => chosen(one) && onPage(one)) ?? null;
  const panels = scene && focus ? unpack(scene, count).panels : [];
  const position = focusedIn(panels, focus);
  const slot = scene?.slots?.[position];
  model.set("_scene", scene);
  model.set("_matrix", matrices && slot !== undefined ? matrices.at(slot) : null);
  model.set("_matrix_panel", position);
  if (position < 0) return [];
  return selectedGroups(panels[position], model.get("selection"), head.electrodes).flat();
}

function update(): void {
  keepToLevels();
  const lit = views.flatMap(show).map((electrode) => head.electrodes[electrode]);
  const shown = settingsIn(panel, _names);
  for (const { model } of views) {
    model.set("_display", { ...shown, gesture: panel.get("_gesture"), lit });
  }
  const differs = content.described.some((name) => shown[name] !== settings[name]);
  if (!differs) changed.remove();
  else if (!changed.isConnected) document.querySelector(".fumap-page-changed")?.append(changed);
}

update();
controls.render({ model: panel, el: bar });
bar.append(limited);
for (const [k, { model }] of views.entries()) {
  maps.render({ model, el: place("maps", k ? "fumap-page-half" : "") });
}
type TestModel = Parameters<typeof difference.render>[0]["model"];
for (const test of content.tests) {
  // Without menus nothing can be chosen.
  const state = { _scene: unpackTest(test), _notes: [], _status: null, _menus: null, _choice: {} };
  difference.render({ model: new StandIn(state) as unknown as TestModel, el: place("tests") });
}
table.render({ model: new StandIn({ _table: content.quality }), el: place("quality") });
