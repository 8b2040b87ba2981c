// One line of notices that unfolds to show their remedies, with the running task and Undo.
import { button, formatCount, html, replaceKeepingFocus, setText } from "../shared/dom";
import type { Status } from "../shared/status";
import { batched, widget } from "../shared/widget";

interface Entry {
  cause: string;
  where: string;
  texts: string[];
  remedies: { title: string; hint: string }[];
}

interface NoticeState {
  _entries: Entry[];
  _applied: string;
  _status: Status | null;
}

export default widget<NoticeState>("fumap-notices", ({ model, root, signal, watch }) => {
  const sender = (event: string) => () => model.send({ event });
  const [count, causes] = [html("b"), html("span")];
  const list = html("ul");
  const disclosure = html("details", {}, html("summary", {}, count, " ", causes), list);
  const statusText = html("span");
  const stop = button("Stop", "Keep the maps as they are", sender("stop"));
  const dismiss = button("Dismiss", "Hide this message", sender("dismiss"));
  const undo = button("Undo", "Go back to the maps before this change", sender("undo"));
  const taskLine = html(
    "div",
    { class: "fumap-task", role: "status" },
    statusText,
    stop,
    dismiss,
    undo,
  );
  root.append(disclosure, taskLine);

  const item = ({ cause, where, texts: [first, ...others], remedies }: Entry) => {
    const buttons = remedies.map(({ title, hint }) => {
      const element = button(title, hint, () => {
        if (element.ariaDisabled !== "true") model.send({ event: "apply", cause, title });
      });
      element.dataset.key = cause + title;
      return element;
    });
    const more = others.map((text) => html("p", {}, text));
    return html(
      "li",
      {},
      html("div", {}, html("b", {}, cause), html("span", {}, where), ...buttons),
      html("p", {}, first),
      more.length > 0 && html("details", {}, html("summary", {}, `${more.length} more`), ...more),
    );
  };
  let entriesKey = "";
  const show = () => {
    const [entries, applied] = [model.get("_entries"), model.get("_applied")];
    const status = model.get("_status");
    if (JSON.stringify(entries) !== entriesKey) {
      entriesKey = JSON.stringify(entries);
      setText(count, formatCount(entries.length, "notice"));
      setText(causes, entries.map(({ cause }) => cause).join(" · "));
      replaceKeepingFocus(list, ...entries.map(item));
    }
    const busy = status?.state === "busy";
    // A `disabled` button would lose the focus.
    for (const element of list.querySelectorAll("button"))
      element.setAttribute("aria-disabled", `${busy}`);
    const inForce = !busy && applied && `Computed with ${applied}.`;
    setText(statusText, [status?.text, inForce].filter(Boolean).join(" "));
    taskLine.dataset.state = status?.state ?? "done";
    disclosure.hidden = !entries.length;
    taskLine.hidden = !status && !applied;
    root.hidden = disclosure.hidden && taskLine.hidden;
    [stop.hidden, dismiss.hidden, undo.hidden] = [!busy, !status || busy, !inForce];
  };
  watch(["_entries", "_applied", "_status"], batched(show, signal));
  show();
});
