// The colour bar and the key to the marks.

import { hatchPattern } from "../shared/cap";
import { colourBar } from "../shared/colour-bar";
import { picture, svg, uniqueName } from "../shared/dom";
import type { Settings } from "../shared/settings";
import type { Scale } from "../shared/wire";
import type { Look } from "./grid";
import { BRIDGE, diamond, marker } from "./head";
import { addedScale, type Fitted, roundUp } from "./scales";
import { build } from "./shapes";
import { ruleOf, shareOf } from "./visible";
import type { Panel, Passing, Scene } from "./wire";

const RULES = { test: "lagged link (sign-flip test)", threshold: "lagged link (threshold)" };

/** An end of a scale, as short as tells it from the other. */
export function endOf(scale: Scale, value: number): string {
  const text = `${Number(value.toPrecision(3))}`;
  return (text.length > 4 && scale.high - scale.low > 0.1 ? value.toFixed(2) : text).replace(
    "-",
    "−",
  );
}

/** With both ends, and round numbers that keep clear of them. */
function scaleBar(scale: Fitted, width: number): SVGElement {
  const { low, high, beyond, colours } = scale;
  const step = roundUp((high - low) / 7, [1, 2, 5]);
  const inner = Array.from({ length: 8 }, (_, k) => (Math.ceil(low / step) + k) * step);
  const tick = (value: number, text: string) =>
    svg("text", { x: shareOf(scale, value) * width, y: 25, "font-size": 10 }, text);
  return svg(
    "g",
    { "data-low": low, "data-high": high },
    colourBar(0, 4, width, 10, colours),
    tick(low, `${beyond[0] ? "≤" : ""}${endOf(scale, low)}`),
    ...inner
      .filter((value) => Math.abs(shareOf(scale, value) - 0.5) < 0.36)
      .map((value) => tick(value, endOf(scale, value))),
    tick(high, `${beyond[1] ? "≥" : ""}${endOf(scale, high)}`),
  );
}

function linksInWords(scene: Scene, settings: Settings): string {
  const { link_measure: name, link_threshold: least } = settings;
  if (addedScale(scene, settings))
    return least === null ? `all links, by ${name}.` : `links: ${name} ≥ ${least}.`;
  const why =
    scene.kind === "physics"
      ? "which is what physics predicts"
      : `since this array holds no ${name}; fw.add_measure adds it`;
  return `links ≥ ${least ?? "φ"}.${name ? ` These links show coherence, ${why}.` : ""}`;
}

export function captionOf(scene: Scene, passing: Passing, settings: Settings): string {
  const size = scene.kind === "thresholds" ? "" : `FUs of size ≥ ${settings.min_size}, `;
  const first = {
    size: [`${scene.caption}. Grey: mean FU size in electrodes.`],
    graph: [`${scene.caption}.`],
    power: [`${scene.caption}.`],
  }[scene.kind] ?? [
    `${scene.caption}; ${size}${linksInWords(scene, settings)}`,
    scene.testNote || (settings.lagged && scene.laggedNote),
  ];
  return [...first, passing.text, scene.note].filter(Boolean).join(" ");
}

export function drawLegend(
  scene: Scene,
  panels: Panel[],
  width: number,
  { scales, settings }: Look,
): SVGSVGElement {
  const units = panels.filter((panel) => panel.type === "units");
  const middle = scales.main.colours[50];
  const items: [number, SVGElement][] = [];
  const text = (x: number, content: string) =>
    svg("text", { x, y: 13, "text-anchor": "start", "font-size": 11 }, content);
  const key = (content: string, ...marks: SVGElement[]) =>
    items.push([34 + 5.6 * content.length, svg("g", {}, ...marks, text(20, content))]);
  const bars = ["size", "power"].includes(scene.kind) ? [] : [scales.main];
  for (const one of scales.links ? [...bars, scales.links] : bars) {
    const bar = scaleBar(one, 170);
    const start = 5.8 * one.title.length + 10;
    bar.setAttribute("transform", `translate(${start})`);
    items.push([start + 194, svg("g", {}, text(0, one.title), bar)]);
  }
  if (units.length) {
    key("within an FU", ...marker(9, 9, 5.5, middle, 0.85).map(build));
    const rule = units.map((panel) => ruleOf(panel, settings)).find(Boolean);
    const d = "M1 9h15";
    const stroke = scales.links?.colours[50] ?? middle;
    key(rule ? RULES[rule] : "between FUs", svg("path", { d, stroke, "stroke-width": 3 }));
    const faint = { stroke: "currentColor", "stroke-opacity": 0.6, "stroke-dasharray": 3 };
    if (rule) key("ordinary link only", svg("path", { d, ...faint }));
  }
  if (units.some((panel) => panel.stability)) {
    key(
      "faded share: leaves its FU on resampling",
      svg("rect", { x: 2, y: 3, width: 14, height: 12, fill: "#e6e6e6", stroke: "#888" }),
      svg("rect", { x: 4.5, y: 5.3, width: 9, height: 7.4, fill: "#9b9b9b" }),
    );
  }
  if (units.some((panel) => panel.bridges.length)) {
    key("bridged pair", svg("path", { d: diamond(10, 9, 4.5), fill: BRIDGE, stroke: "#111" }));
  }
  if (panels.some(lacksData)) {
    const id = uniqueName();
    key(
      "no data",
      hatchPattern(id, 4),
      svg("rect", { x: 2, y: 3, width: 14, height: 12, fill: `url(#${id})`, stroke: "#888" }),
    );
  }
  if (scene.profile && panels.length > 1) {
    const { within, beyond, model } = scene.profile.colours;
    const dot = (fill: string) => svg("circle", { cx: 12, cy: 9, r: 2.5, fill });
    key("pair", dot(within));
    key("pair that exceeds physics", dot(beyond));
    key(
      "physics: mean, 90% of pairs",
      svg("rect", { x: 1, y: 3, width: 15, height: 12, fill: model, "fill-opacity": 0.3 }),
      svg("path", { d: "M1 9h15", stroke: model, "stroke-width": 2.2 }),
    );
  }
  let [x, y, right] = [0, 0, 0];
  for (const [length, item] of items) {
    if (x && x + length - 12 > width) [x, y] = [0, y + 28];
    item.setAttribute("transform", `translate(${x} ${y})`);
    x += length;
    right = Math.max(right, x);
  }
  const legend = picture(Math.min(Math.ceil(right), width), items.length ? y + 28 : 0, {
    class: "fumap-legend",
  });
  legend.append(...items.map(([, item]) => item));
  return legend;
}

function lacksData(panel: Panel): boolean {
  if (panel.type === "units") return panel.numbers.includes(-1);
  if (panel.type === "power") return panel.decibels.some(Number.isNaN);
  return panel.type === "size" && panel.sizes.some(Number.isNaN);
}
