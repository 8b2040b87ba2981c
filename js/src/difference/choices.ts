// The explorer's menus: which two blocks are compared, and how.
import { html } from "../shared/dom";
import type { View } from "../shared/widget";

export interface Choices {
  _blocks: string[];
  _a: number;
  _b: number;
  _paired: boolean;
}

export function drawChoices({ model, watch, commit }: View<Choices>): HTMLElement {
  const [a, b] = ["From block", "to block"].map((name) => html("select", { "aria-label": name }));
  const paired = html("input", { type: "checkbox" });
  const element = html(
    "div",
    { class: "fumap-header fumap-choices" },
    html("label", {}, "From block", a),
    html("label", {}, "to block", b),
    html("label", {}, paired, "Same subjects (paired)"),
  );
  element.addEventListener("change", () =>
    commit({ _a: a.selectedIndex, _b: b.selectedIndex, _paired: paired.checked }),
  );
  const select = () => {
    [a.selectedIndex, b.selectedIndex] = [model.get("_a"), model.get("_b")];
    paired.checked = model.get("_paired");
  };
  const fill = () => {
    const blocks = model.get("_blocks");
    element.hidden = !blocks.length;
    for (const menu of [a, b]) menu.replaceChildren(...blocks.map((x) => html("option", {}, x)));
    select();
  };
  watch(["_blocks"], fill);
  watch(["_a", "_b", "_paired"], select);
  fill();
  return element;
}
