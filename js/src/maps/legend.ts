// The colour bar and the key to the marks.

import { hatchPattern } from "../shared/cap";
import type { Settings } from "../shared/channel";
import { colourBar } from "../shared/colour-bar";
import { picture, svg, uniqueName } from "../shared/dom";
import type { Scale } from "../shared/wire";
import { BRIDGE, diamond, marker } from "./head";
import { build } from "./shapes";
import { colourOf, ruleOf } from "./visible";
import type { Panel, Passing, Scene } from "./wire";

const RULES = { test: "lagged link (sign-flip test)", threshold: "lagged link (threshold)" };

export function scaleBar(scale: Scale, width: number): SVGElement {
  const count = scale.low ? 4 : 5;
  const ticks = Array.from({ length: count + 1 }, (_, k) => {
    const value = Number((scale.low + (k / count) * (scale.high - scale.low)).toFixed(3));
    return svg("text", { x: (k / count) * width, y: 25, "font-size": 10 }, `${value}`);
  });
  return svg("g", {}, colourBar(0, 4, width, 10, scale.colours), ...ticks);
}

function linkScale(scene: Scene, settings: Settings): Scale | undefined {
  return scene.linkScales.find(({ title }) => title === settings.link_measure);
}

function linksInWords(scene: Scene, settings: Settings): string {
  const { link_measure: name, link_threshold: least } = settings;
  if (linkScale(scene, settings))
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
  settings: Settings,
): SVGSVGElement {
  const { scale } = scene;
  const units = panels.filter((panel) => panel.type === "units");
  const middle = colourOf(scale, (scale.low + scale.high) / 2);
  const items: [number, SVGElement][] = [];
  const text = (x: number, content: string) =>
    svg("text", { x, y: 13, "text-anchor": "start", "font-size": 11 }, content);
  const key = (content: string, ...marks: SVGElement[]) =>
    items.push([34 + 5.6 * content.length, svg("g", {}, ...marks, text(20, content))]);
  const ofLinks = linkScale(scene, settings);
  const scales = ["size", "power"].includes(scene.kind) ? [] : [scale];
  for (const one of ofLinks ? [...scales, ofLinks] : scales) {
    const bar = scaleBar(one, 150);
    const start = 5.8 * one.title.length + 10;
    bar.setAttribute("transform", `translate(${start})`);
    items.push([start + 170, svg("g", {}, text(0, one.title), bar)]);
  }
  if (units.length) {
    key("within an FU", build(marker(9, 9, 5.5, middle, 1)));
    const rule = units.map((panel) => ruleOf(panel, settings)).find(Boolean);
    const d = "M1 9h15";
    const stroke = ofLinks ? colourOf(ofLinks, ofLinks.high / 2) : middle;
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
