// The explorer's sections, and beside them the tabs of the one that is open.
import { button, html } from "../shared/dom";
import { widget } from "../shared/widget";

interface Tab {
  name: string;
  title: string;
  section: { title: string; question: string };
}

interface TabState {
  value: string;
  _tabs: Tab[];
}

export default widget<TabState>("fumap-tabs", ({ model, root, watch, commit }) => {
  const tabs = model.get("_tabs");
  const sections = new Map(tabs.map(({ section }) => [section.title, section]));
  // A section opens with the tab on which it was left.
  const lastOpened = new Map(tabs.toReversed().map((tab) => [tab.section.title, tab.name]));
  const sectionButtons = [...sections.values()].map(({ title, question }) =>
    button(title, question, () => commit({ value: lastOpened.get(title) })),
  );
  const tabButtons = tabs.map(({ name, title }) =>
    button(title, "", () => commit({ value: name })),
  );
  root.append(
    html(
      "div",
      { class: "fumap-sections", role: "group", "aria-label": "Sections" },
      ...sectionButtons,
    ),
    html("div", { class: "fumap-buttons", role: "group", "aria-label": "Tabs" }, ...tabButtons),
  );
  const show = () => {
    const open = tabs.find(({ name }) => name === model.get("value")) ?? tabs[0];
    lastOpened.set(open.section.title, open.name);
    for (const element of sectionButtons)
      element.setAttribute("aria-pressed", `${element.textContent === open.section.title}`);
    for (const [k, element] of tabButtons.entries()) {
      element.hidden = tabs[k].section.title !== open.section.title;
      element.setAttribute("aria-pressed", `${tabs[k] === open}`);
    }
  };
  watch(["value"], show);
  show();
});
