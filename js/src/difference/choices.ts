// The explorer's menus: what is tested, in which blocks, and adjusted for what.
import { button, html, replaceKeepingFocus } from "../shared/dom";
import type { View } from "../shared/widget";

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
}

/**
 * Holds the chosen test. `a`, `b` and `block` are block indices, and a `block` of -1 is the mean.
 */
interface Choice {
  effect: string;
  a: number;
  b: number;
  paired: boolean;
  block: number;
  covariates: string[];
  measure: string;
}

/** Lists the traits behind the menus. */
export interface Choices {
  _menus: Menus | null;
  _choice: Choice;
}

/** Create the menus, and keep them in step with the model. */
export function drawChoices({ model, watch, commit }: View<Choices>): HTMLElement {
  const element = html("div", { class: "fumap-header fumap-choices" });
  const change = (part: Partial<Choice>) =>
    commit({ _choice: { ...model.get("_choice"), ...part } });

  function menu(name: string, titles: string[], chosen: number, pick: (k: number) => void) {
    const options = titles.map((title) => html("option", {}, title));
    const select = html("select", { "aria-label": name, "data-key": name }, ...options);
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

  function render(): void {
    const [menus, choice] = [model.get("_menus"), model.get("_choice")];
    const position = menus?.effects.findIndex(({ value }) => value === choice.effect) ?? -1;
    element.hidden = position < 0;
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
        change({ effect: effects[k].value, covariates: kept });
      };
      parts.push(menu("Test", titles, position, pick));
    }
    if (effect.blocks === "pair") {
      parts.push(
        menu("From block", blocks, choice.a, (a) => change({ a })),
        menu("to block", blocks, choice.b, (b) => change({ b })),
        checkbox("Same subjects (paired)", choice.paired, (paired) => change({ paired })),
      );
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
    replaceKeepingFocus(element, ...parts);
  }
  watch(["_menus", "_choice"], render);
  render();
  return element;
}
