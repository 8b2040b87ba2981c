// The offline page: our own widgets, on models that look their scenes up without a kernel.

import controls, { type ControlState } from "../controls";
import difference from "../difference";
import maps from "../maps";
import type { MapState } from "../maps/state";
import { findFocusedPanel, selectedGroups } from "../maps/visible";
import { type PackedScene, unpackScene } from "../maps/wire";
import { button, html, setText } from "../shared/dom";
import { readSettings, type Settings } from "../shared/settings";
import table from "../table";
import { type Content, decodeBase64, readStored, unpackTest } from "./content";
import { Matrices } from "./matrices";
import { OfflineModel } from "./offline-model";

const content: Content = await readStored("maps")?.json();
const { head, settings, choices } = content;
const nElectrodes = head.electrodes.length;
const levelName = settings.threshold === null ? "p" : "threshold";
const _channel = "page";
const _names = Object.keys(settings) as (keyof Settings)[];
const controlsModel = new OfflineModel<ControlState>(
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

/** Decode the scenes and matrices of one view, and create its model. */
async function loadView({ kind, scenes }: Content["views"][number]) {
  const packed = await readStored(`matrices-${kind}`)?.arrayBuffer();
  return {
    matrices: packed && new Matrices(new Uint8Array(packed), nElectrodes),
    scenes: scenes.map((scene) => ({ ...scene, numbers: decodeBase64(scene.numbers) })),
    model: new OfflineModel<MapState>(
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
        _cache_id: 0,
        _array_id: 0,
        _display: { ...settings, gesture: 0, highlighted: [] },
        _status: null,
      },
      update,
    ),
  };
}
const views = await Promise.all(content.views.map(loadView));

/** Append a new element to a part of the page, and return it. */
function addContainer(part: string, className = ""): HTMLElement {
  const element = html("div", { class: className });
  document.querySelector(`.fumap-page-${part}`)?.append(element);
  return element;
}
const controlsBar = addContainer("maps", "fumap-page-controls");
const levelNote = html("div", { class: "fumap fumap-page-limited", role: "status" });
const changedWarning = html(
  "div",
  { class: "fumap fumap-page-warning" },
  "The controls of the maps have been changed. This text describes the settings that the page " +
    "opened with. ",
  button("Restore them", "Put the controls back to the settings of this text", () => {
    for (const name of _names) controlsModel.set(name, settings[name]);
    // The maps keep to what the controls last announced, until a later gesture.
    controlsModel.set("_gesture", controlsModel.get("_gesture") + 1);
    update();
  }),
);

/** Lock the slider if the page has the chosen detector at its initial level only. */
function restrictLevels(): void {
  const method = controlsModel.get("method");
  const levels = content.levels[method];
  const single = levels.length === 1;
  if (single) controlsModel.set(levelName, levels[0]);
  if (single) controlsModel.set("_gesture", controlsModel.get("_gesture") + 1);
  controlsBar.querySelector("input[type=range]")?.toggleAttribute("disabled", single);
  const level = `${levelName === "p" ? "p" : "φ"} = ${levels[0]}`;
  setText(levelNote, single ? `This page has ${method.toUpperCase()} at ${level} only.` : "");
}

/** Give a view the scene that matches the controls, and return its selected electrodes. */
function updateView({ scenes, matrices, model }: (typeof views)[number]): number[] {
  const [page, focus] = [model.get("page"), model.get("focus")];
  const onPage = ({ switches }: PackedScene) =>
    switches.every(({ dim, labels, chosen }) => (page[dim] ?? labels[0]) === labels[chosen]);
  const matchesControls = (scene: PackedScene) =>
    (["method", "p", "threshold"] as const).every(
      (name) => scene[name] === controlsModel.get(name),
    );
  const scene = scenes.find((candidate) => matchesControls(candidate) && onPage(candidate)) ?? null;
  const panels = scene && focus ? unpackScene(scene, nElectrodes).panels : [];
  const position = findFocusedPanel(panels, focus);
  const slot = scene?.slots?.[position];
  // In another scene, the number of an FU stands for other electrodes.
  if (scene !== model.get("_scene") && model.get("selection")?.electrode === undefined)
    model.set("selection", null);
  model.set("_scene", scene);
  model.set("_matrix", matrices && slot !== undefined ? matrices.at(slot) : null);
  model.set("_matrix_panel", position);
  if (position < 0) return [];
  return selectedGroups(panels[position], model.get("selection"), head.electrodes).flat();
}

function update(): void {
  restrictLevels();
  const highlighted = views.flatMap(updateView).map((electrode) => head.electrodes[electrode]);
  const current = readSettings(controlsModel, _names);
  for (const { model } of views) {
    model.set("_display", { ...current, gesture: controlsModel.get("_gesture"), highlighted });
  }
  const differs = content.described.some((name) => current[name] !== settings[name]);
  if (!differs) changedWarning.remove();
  else if (!changedWarning.isConnected)
    document.querySelector(".fumap-page-changed")?.append(changedWarning);
}

update();
controls.render({ model: controlsModel, el: controlsBar });
controlsBar.append(levelNote);
for (const [k, { model }] of views.entries()) {
  maps.render({ model, el: addContainer("maps", k ? "fumap-page-half" : "") });
}
type TestModel = Parameters<typeof difference.render>[0]["model"];
for (const test of content.tests) {
  // Without menus nothing can be chosen.
  const state = { _scene: unpackTest(test), _notes: [], _status: null, _menus: null, _choice: {} };
  difference.render({
    model: new OfflineModel(state) as unknown as TestModel,
    el: addContainer("tests"),
  });
}
table.render({ model: new OfflineModel({ _table: content.quality }), el: addContainer("quality") });
