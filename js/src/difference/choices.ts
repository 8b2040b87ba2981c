// The explorer's menus: what is tested, in which blocks and regions, and how.
import { button, html, onEdit, replaceKeepingFocus } from "../shared/dom";
import type { View } from "../shared/widget";
import type { Head } from "../shared/wire";
import { type Plan, RegionEditor } from "./region-editor";
import { hasSign, type Scene } from "./scene";

interface Term {
  value: string;
  title: string;
  /** The column of the participants' table. It is empty for an effect of the blocks alone. */
  column: string;
}

interface Menus {
  blocks: string[];
  effects: (Term & { blocks: "pair" | "one" | "all" })[];
  covariates: Term[];
  measures: string[];
  /** Whether the segments of a single subject are tested. */
  isOnePerson: boolean;
  regions: { value: string; title: string }[];
  corrections: { value: string; title: string; findsNetworks: boolean }[];
  head: Head;
}

/**
 * Holds the chosen test. `a`, `b` and `block` are block indices, and a `block` of -1 is the mean.
 */
interface Choice extends Plan {
  effect: string;
  a: number;
  b: number;
  paired: boolean;
  block: number;
  covariates: string[];
  measure: string;
  regions: string;
  tail: number;
  correction: string;
  nbs_threshold: number | null;
  robust: boolean;
}

/** Lists the traits behind the menus. */
export interface Choices {
  _menus: Menus | null;
  _choice: Choice;
  _scene: Scene | null;
}

const TAILS = [0, 1, -1];

/** Return the changes that choose these regions. Networks can only be found among pairs. */
export function withRegions(menus: Menus, choice: Choice, regions: string): Partial<Choice> {
  const chosen = menus.corrections.find(({ value }) => value === choice.correction);
  const fallback = { correction: menus.corrections[0].value, nbs_threshold: null };
  return { regions, ...(chosen?.findsNetworks && regions !== "pairs" ? fallback : {}) };
}

/** Create the menus, and keep them in step with the model. */
export function drawChoices({ model, watch, commit }: View<Choices>): HTMLElement {
  const element = html("div", { class: "fumap-header fumap-choices" });
  const options = html("div", { class: "fumap-header fumap-choices" });
  let areOptionsOpen = false;
  const change = (part: Partial<Choice>) =>
    commit({ _choice: { ...model.get("_choice"), ...part } });
  const editor = new RegionEditor(() => model.get("_choice"), change);
  const container = html("div", {}, element, options, editor.element);

  function menu(name: string, titles: string[], chosen: number, pick: (k: number) => void) {
    const entries = titles.map((title) => html("option", {}, title));
    const select = html("select", { "aria-label": name, "data-key": name }, ...entries);
    select.selectedIndex = chosen;
    select.addEventListener("change", () => pick(select.selectedIndex));
    return html("label", {}, name, select);
  }

  function checkbox(name: string, checked: boolean, set: (checked: boolean) => void) {
    const input = html("input", { type: "checkbox", "data-key": name });
    input.checked = checked;
    input.addEventListener("change", () => set(input.checked));
    return html("label", {}, input, name);
  }

  function covariateControls(all: Term[], chosen: string[], tested: string): HTMLElement[] {
    const used = all.filter((term) => chosen.includes(term.value));
    const taken = [tested, ...used.map((term) => term.column)];
    const available = all.filter((term) => !taken.includes(term.column));
    const chips = used.map(({ value, title }) =>
      button(`${title} ✕`, `Do not adjust for ${title}`, () => {
        change({ covariates: chosen.filter((other) => other !== value) });
        element.querySelector<HTMLElement>('[data-key="Adjust for"]')?.focus();
      }),
    );
    const titles = [used.length ? "also…" : "nothing", ...available.map((term) => term.title)];
    const add = (k: number) => change({ covariates: [...chosen, available[k - 1].value] });
    return available.length + used.length ? [menu("Adjust for", titles, 0, add), ...chips] : [];
  }

  /** Return the menus that most tests leave at their defaults. */
  function optionControls(menus: Menus, choice: Choice, isModel: boolean): HTMLElement[] {
    const corrections = menus.corrections.filter(
      ({ findsNetworks }) => !findsNetworks || choice.regions === "pairs",
    );
    const position = corrections.findIndex(({ value }) => value === choice.correction);
    const titles = corrections.map(({ title }) => title);
    const pick = (k: number) => change({ correction: corrections[k].value, nbs_threshold: null });
    const parts = [menu("Correction", titles, position, pick)];
    if (corrections[position]?.findsNetworks) {
      const attributes = { type: "number", min: 0, step: 0.1, placeholder: "p = 0.01" };
      const input = html("input", { ...attributes, "data-key": "threshold" });
      input.value = `${choice.nbs_threshold ?? ""}`;
      onEdit(input, () => change({ nbs_threshold: input.value ? Number(input.value) : null }));
      parts.push(html("label", {}, "Threshold of t or F", input));
    }
    const scene = model.get("_scene");
    if (choice.tail || !scene || hasSign(scene)) {
      const directions = ["either (two-sided)", ...(scene?.directions ?? ["higher", "lower"])];
      const pickTail = (k: number) => change({ tail: TAILS[k] });
      parts.push(menu("Direction", directions, TAILS.indexOf(choice.tail), pickTail));
    }
    if (isModel) {
      const name = "Allow unequal variances (robust)";
      parts.push(checkbox(name, choice.robust, (robust) => change({ robust })));
    }
    return parts;
  }

  function render(): void {
    const [menus, choice] = [model.get("_menus"), model.get("_choice")];
    const position = menus?.effects.findIndex(({ value }) => value === choice.effect) ?? -1;
    container.hidden = position < 0;
    if (!menus || position < 0) return;
    const { blocks, effects } = menus;
    const effect = effects[position];
    const parts: HTMLElement[] = [];
    if (effects.length > 1 || effect.column) {
      const titles = effects.map(({ title }) => title);
      const pick = (k: number) => {
        const sameColumn = menus.covariates.filter(({ column }) => column === effects[k].column);
        const kept = choice.covariates.filter(
          (name) => !sameColumn.some(({ value }) => value === name),
        );
        // A direction belongs to one effect, and F has none.
        change({ effect: effects[k].value, covariates: kept, tail: 0 });
      };
      parts.push(menu("Test", titles, position, pick));
    }
    if (effect.blocks === "pair") {
      parts.push(
        menu("From block", blocks, choice.a, (a) => change({ a })),
        menu("to block", blocks, choice.b, (b) => change({ b })),
      );
      if (!menus.isOnePerson) {
        parts.push(
          checkbox("Same subjects (paired)", choice.paired, (paired) => change({ paired })),
        );
      }
    } else if (effect.blocks === "one" && blocks.length) {
      const titles = ["mean of all", ...blocks];
      parts.push(menu("in block", titles, choice.block + 1, (k) => change({ block: k - 1 })));
    }
    if (effect.column)
      parts.push(...covariateControls(menus.covariates, choice.covariates, effect.column));
    const { measures } = menus;
    if (measures.length > 1) {
      const titles = measures.map((name) => (name === "lagged" ? "lagged coherence" : name));
      const pick = (k: number) => change({ measure: measures[k] });
      parts.push(menu("Measure", titles, measures.indexOf(choice.measure), pick));
    }
    const regionTitles = menus.regions.map(({ title }) => title);
    const chosenRegions = menus.regions.findIndex(({ value }) => value === choice.regions);
    const pickRegions = (k: number) => change(withRegions(menus, choice, menus.regions[k].value));
    const toggle = button("Options", "The correction, the direction and the robust test", () => {
      areOptionsOpen = !areOptionsOpen;
      render();
    });
    toggle.dataset.key = "Options";
    toggle.setAttribute("aria-expanded", `${areOptionsOpen}`);
    parts.push(menu("Regions", regionTitles, chosenRegions, pickRegions), toggle);
    replaceKeepingFocus(element, ...parts);
    options.hidden = !areOptionsOpen;
    const optionsKey = JSON.stringify([choice, model.get("_scene")?.directions]);
    // A new result must not replace a field in which the user is typing.
    if (options.dataset.key !== optionsKey) {
      options.dataset.key = optionsKey;
      replaceKeepingFocus(options, ...optionControls(menus, choice, effect.blocks !== "pair"));
    }
    editor.element.hidden = choice.regions !== "own";
    if (!editor.element.hidden) editor.show(menus.head);
  }
  watch(["_menus", "_choice"], render);
  // An open menu would close if it were drawn anew, so a result only does that for a new direction.
  watch(["_scene"], () => {
    const directions = `${model.get("_scene")?.directions}`;
    if (container.dataset.directions !== directions) render();
    container.dataset.directions = directions;
  });
  render();
  return container;
}
