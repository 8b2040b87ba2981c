// Beside the tables: the chosen test's values, and its numbers as a paper gives them.

import { button, html } from "../shared/dom";
import { composeFigure, saveSvg } from "../shared/downloads";
import {
  formatChange,
  formatCorrectedP,
  formatInterval,
  formatP,
  formatSigned,
  formatStatistic,
  type Scene,
  type Test,
} from "./scene";
import { describeSpectrum, drawSpectrum, type RowSpectrum } from "./spectrum";
import { drawValues } from "./values";

/** Return the sentences that report a test. */
function describeTest(scene: Scene, test: Test): string[] {
  const { get } = test;
  const size = !Number.isNaN(get("size")) && test.table.roles.size;
  const numbers = [
    test.table.roles.statistic && formatStatistic(scene, test),
    formatCorrectedP(test),
    !Number.isNaN(get("joint")) && `p over coherence and FU size = ${formatP(get("joint"))}`,
    !Number.isNaN(get("low")) && `uncorrected 95% CI ${formatInterval(scene, test)}`,
    size === "effect_size" && `Cohen's d = ${formatSigned(get("size"), 2)}`,
    size === "partial_eta_squared" && `partial η² = ${get("size").toFixed(2)}`,
  ];
  const sentence = `${numbers.filter(Boolean).join("; ")}.`;
  const lines = [sentence.replace(/^corrected/, "Corrected")];
  if (!Number.isNaN(get("power_p"))) {
    const change = `${test.power} dB${scene.per}, p = ${formatP(get("power_p"))}`;
    lines.push(
      get("power_p") <= scene.level
        ? `Power changed here (${change})${test.p <= scene.level ? ", so this need not be coupling" : ""}.`
        : `Power did not clearly change here (${change}).`,
    );
  }
  if (!Number.isNaN(get("equal"))) {
    const [estimate, low, high] = (["equal", "equal_low", "equal_high"] as const).map((role) =>
      formatChange(scene, test.table, get(role)),
    );
    lines.push(`At equal power: ${estimate}, uncorrected 95% CI ${low} to ${high}.`);
  }
  return [...lines, test.table.notes[test.row]].filter(Boolean);
}

/** Draw the title, the plot of values, the report and any spectrum of the chosen test. */
export function drawDetails(
  scene: Scene,
  test: Test,
  width: number,
  spectrum: RowSpectrum | null,
): HTMLElement[] {
  const { samples } = scene;
  const title = [test.name, scene.bands[test.band]].filter(Boolean).join(", ");
  const text = [...describeTest(scene, test), samples?.note ?? ""].join(" ");
  const plot = samples && drawValues(scene, samples, test, width);
  const curves = spectrum && drawSpectrum(spectrum, test.name, width);
  const curvesText = spectrum ? describeSpectrum(spectrum) : "";
  const save = plot && [
    button("SVG", "Download this plot as SVG", () =>
      saveSvg(
        composeFigure(
          `${scene.title}. ${title}`,
          curves ? [plot, curves] : [plot],
          `${text} ${curvesText}`.trim(),
        ),
        "fumap-values",
      ),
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
    ...(curves
      ? [
          html(
            "div",
            { class: "fumap-row-spectrum" },
            curves,
            html("div", { class: "fumap-caption" }, curvesText),
          ),
        ]
      : []),
  ];
}
