// The colour bar and the key to the marks.

import { hatchPattern } from "../shared/cap";
import { colourBar } from "../shared/colour-bar";
import { picture, svg, uniqueName } from "../shared/dom";
import type { Settings } from "../shared/settings";
import type { Scale } from "../shared/wire";
import type { MapInputs } from "./grid";
import { BRIDGE_COLOUR, diamond, marker } from "./head";
import { addedScale, type FittedScale, roundUp } from "./scales";
import { createElement } from "./shapes";
import { linkTestKind, scaleFraction } from "./visible";
import type { EdgeDensity, Panel, Scene } from "./wire";

const LINK_TEST_TITLES = {
  test: "lagged link (sign-flip test)",
  threshold: "lagged link (threshold)",
};

/** Format a value on a scale, with no more digits than tell the scale's ends apart. */
function formatScaleValue(scale: Scale, value: number): string {
  const text = `${Number(value.toPrecision(3))}`;
  return (text.length > 4 && scale.high - scale.low > 0.1 ? value.toFixed(2) : text).replace(
    "-",
    "−",
  );
}

/** Return a colour bar that is labelled at both ends, and at round numbers clear of them. */
function scaleBar(scale: FittedScale, width: number): SVGElement {
  const { low, high, beyond, colours } = scale;
  const step = roundUp((high - low) / 7, [1, 2, 5]);
  const inner = Array.from({ length: 8 }, (_, k) => (Math.ceil(low / step) + k) * step);
  const tick = (value: number, text: string) =>
    svg("text", { x: scaleFraction(scale, value) * width, y: 25, "font-size": 10 }, text);
  return svg(
    "g",
    { "data-low": low, "data-high": high },
    colourBar(0, 4, width, 10, colours),
    tick(low, `${beyond[0] ? "≤" : ""}${formatScaleValue(scale, low)}`),
    ...inner
      .filter((value) => {
        // A sign before the label of an end makes that label wider.
        const at = scaleFraction(scale, value);
        return at > (beyond[0] ? 0.18 : 0.14) && at < (beyond[1] ? 0.82 : 0.86);
      })
      .map((value) => tick(value, formatScaleValue(scale, value))),
    tick(high, `${beyond[1] ? "≥" : ""}${formatScaleValue(scale, high)}`),
  );
}

/** Return the part of the caption that says which links are drawn. */
function describeLinks(scene: Scene, settings: Settings): string {
  const { link_measure: name, link_threshold: threshold } = settings;
  if (addedScale(scene, settings))
    return threshold === null ? `all links, by ${name}.` : `links: ${name} ≥ ${threshold}.`;
  const reason =
    scene.traits.noLinkMeasure || `since this array holds no ${name}; fw.add_measure adds it`;
  return `links ≥ ${threshold ?? "φ"}.${name ? ` These links show coherence, ${reason}.` : ""}`;
}

/** Return the caption below the maps. */
export function buildCaption(scene: Scene, density: EdgeDensity, settings: Settings): string {
  const { cells, hasLinks, followsMinSize } = scene.traits;
  const size = followsMinSize ? `FUs of size ≥ ${settings.min_size}, ` : "";
  const first = hasLinks
    ? [
        `${scene.caption}; ${size}${describeLinks(scene, settings)}`,
        scene.testNote || (settings.lagged && scene.laggedNote),
      ]
    : [`${scene.caption}.`];
  const colours = cells?.caption && `${cells.grey ? "Grey" : "Colour"}: ${cells.caption}.`;
  return [...first, colours, density.text, scene.note].filter(Boolean).join(" ");
}

/** Draw the colour bars and the key to the marks that these panels use. */
export function drawLegend(
  scene: Scene,
  panels: Panel[],
  width: number,
  { scales, settings }: MapInputs,
): SVGSVGElement {
  const units = panels.filter((panel) => panel.type === "units");
  const middle = scales.main.colours[50];
  const items: [number, SVGElement][] = [];
  const text = (x: number, content: string) =>
    svg("text", { x, y: 13, "text-anchor": "start", "font-size": 11 }, content);
  const addKey = (content: string, ...marks: SVGElement[]) =>
    items.push([34 + 5.6 * content.length, svg("g", {}, ...marks, text(20, content))]);
  const bars = scene.traits.cells ? [] : [scales.main];
  for (const scale of scales.links ? [...bars, scales.links] : bars) {
    const bar = scaleBar(scale, 170);
    const start = 5.8 * scale.title.length + 10;
    bar.setAttribute("transform", `translate(${start})`);
    items.push([start + 194, svg("g", {}, text(0, scale.title), bar)]);
  }
  if (units.length) {
    const areRegions = units[0].names.length > 0;
    addKey(
      areRegions ? "within a region" : "within an FU",
      ...marker(9, 9, 5.5, middle, 0.85).map(createElement),
    );
    const testKind = units.map((panel) => linkTestKind(panel, settings)).find(Boolean);
    const d = "M1 9h15";
    const stroke = scales.links?.colours[50] ?? middle;
    addKey(
      testKind ? LINK_TEST_TITLES[testKind] : `between ${areRegions ? "regions" : "FUs"}`,
      svg("path", { d, stroke, "stroke-width": 3 }),
    );
    const faint = { stroke: "currentColor", "stroke-opacity": 0.6, "stroke-dasharray": 3 };
    if (testKind) addKey("ordinary link only", svg("path", { d, ...faint }));
  }
  if (units.some((panel) => panel.stability)) {
    addKey(
      "faded area: how often it leaves its FU in resampling",
      svg("rect", { x: 2, y: 3, width: 14, height: 12, fill: "#e6e6e6", stroke: "#888" }),
      svg("rect", { x: 4.5, y: 5.3, width: 9, height: 7.4, fill: "#9b9b9b" }),
    );
  }
  if (units.some((panel) => panel.bridges.length)) {
    addKey(
      "bridged pair",
      svg("path", { d: diamond(10, 9, 4.5), fill: BRIDGE_COLOUR, stroke: "#111" }),
    );
  }
  if (panels.some(lacksData)) {
    const id = uniqueName();
    addKey(
      "no data",
      hatchPattern(id, 4),
      svg("rect", { x: 2, y: 3, width: 14, height: 12, fill: `url(#${id})`, stroke: "#888" }),
    );
  }
  if (scene.profile && panels.length > 1) {
    const { within, beyond, model } = scene.profile.colours;
    const dot = (fill: string) => svg("circle", { cx: 12, cy: 9, r: 2.5, fill });
    addKey("pair", dot(within));
    addKey("pair above the model", dot(beyond));
    addKey(
      "model: mean, 90% of pairs",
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
  return panel.type === "cells" && panel.values.some(Number.isNaN);
}
