// Beside the tables: the chosen test's values, and its numbers as a paper gives them.

import { button, html } from "../shared/dom";
import { onPaper, saveSvg } from "../shared/downloads";
import { interval, pValue, type Scene, signed, statisticOf, type Test } from "./scene";
import { drawValues } from "./values";

function sentences(scene: Scene, test: Test): string[] {
  const { get } = test;
  const size = scene.tables[test.measure].roles.size;
  const numbers = [
    statisticOf(scene, test),
    `corrected p = ${pValue(test.p)}`,
    !Number.isNaN(get("joint")) && `p over coherence and FU size = ${pValue(get("joint"))}`,
    !Number.isNaN(get("low")) && `uncorrected 95% CI ${interval(scene, test)}`,
    size === "effect_size" && `Cohen's d = ${signed(get("size"), 2)}`,
    size === "partial_eta_squared" && `partial η² = ${get("size").toFixed(2)}`,
  ];
  const lines = [`${numbers.filter(Boolean).join("; ")}.`];
  if (!Number.isNaN(get("power_p"))) {
    const change = `${test.power} dB${scene.per}, p = ${pValue(get("power_p"))}`;
    lines.push(
      get("power_p") <= scene.level
        ? `Power changed here (${change})${test.p <= scene.level ? ", so this need not be coupling" : ""}.`
        : `Power did not clearly change here (${change}).`,
    );
  }
  if (test.measure === "size") {
    lines.push("The cluster was picked for its effect, so these values overstate it.");
  }
  return lines;
}

export function drawDetails(scene: Scene, test: Test, width: number): HTMLElement[] {
  const { samples } = scene;
  const title = [test.name, scene.bands[test.band]].filter(Boolean).join(", ");
  const text = [...sentences(scene, test), samples?.note ?? ""].join(" ");
  const plot = samples && drawValues(scene, samples, test, width);
  const save = plot && [
    button("SVG", "Download this plot as SVG", () =>
      saveSvg(onPaper(`${scene.title}. ${title}`, [plot], text), "fumap-values"),
    ),
  ];
  return [
    html(
      "div",
      { class: "fumap-header" },
      html("div", { class: "fumap-title" }, title),
      html("div", { class: "fumap-downloads" }, ...(save ?? [])),
    ),
    html("div", {}, plot ?? false, html("div", { class: "fumap-caption" }, text)),
  ];
}
