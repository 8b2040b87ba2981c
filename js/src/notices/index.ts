// One calm line of notices that unfolds, with their remedies, the work under way and Undo.
import { button, counted, html, refill, write } from "../shared/dom";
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
  const tell = (event: string) => () => model.send({ event });
  const [count, causes] = [html("b"), html("span")];
  const list = html("ul");
  const folded = html("details", {}, html("summary", {}, count, " ", causes), list);
  const words = html("span");
  const stop = button("Stop", "Keep the maps as they are", tell("stop"));
  const dismiss = button("Dismiss", "Hide this message", tell("dismiss"));
  const undo = button("Undo", "Go back to the maps before this change", tell("undo"));
  const work = html("div", { class: "fumap-work", role: "status" }, words, stop, dismiss, undo);
  root.append(folded, work);

  const item = ({ cause, where, texts: [first, ...others], remedies }: Entry) => {
    const buttons = remedies.map(({ title, hint }) => {
      const element = button(title, hint, () => model.send({ event: "apply", cause, title }));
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
  let listed = "";
  const show = () => {
    const [entries, applied] = [model.get("_entries"), model.get("_applied")];
    const status = model.get("_status");
    if (JSON.stringify(entries) !== listed) {
      listed = JSON.stringify(entries);
      write(count, counted(entries.length, "notice"));
      write(causes, entries.map(({ cause }) => cause).join(" · "));
      refill(list, ...entries.map(item));
    }
    const busy = status?.state === "busy";
    for (const element of list.querySelectorAll("button")) element.disabled = busy;
    write(words, status?.text ?? (applied && `Computed with ${applied}.`));
    work.dataset.state = status?.state ?? "done";
    folded.hidden = !entries.length;
    work.hidden = !status && !applied;
    root.hidden = folded.hidden && work.hidden;
    [stop.hidden, dismiss.hidden, undo.hidden] = [!busy, !status || busy, status !== null];
  };
  watch(["_entries", "_applied", "_status"], batched(show, signal));
  show();
});
