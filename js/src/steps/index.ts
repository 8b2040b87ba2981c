// Step through a detector's run. The whole run is here, so only a new method needs the kernel.

import { Cap } from "../shared/cap";
import { button, html } from "../shared/dom";
import { batched, widget } from "../shared/widget";
import type { Head } from "../shared/wire";
import { drawStep } from "./head";
import type { Run } from "./run";
import { drawKey, drawQueue } from "./side-panel";
import "./steps.css";

interface State {
  step: number;
  _methods: Record<string, string>;
  _head: Head;
  _outlined: boolean;
  _run: Run;
  _error: string;
}

const PLAY_MILLISECONDS = 900;

export default widget<State>("fumap-steps", ({ model, root, signal, watch, commit }) => {
  const cap = new Cap(model.get("_head"));
  const last = () => model.get("_run").frames.length - 1;
  const current = () => Math.min(model.get("step"), last());
  let timer: number | undefined;
  // A step of the old run must not reach the kernel after it has changed method.
  let waiting = false;

  const goTo = (step: number) => {
    if (!waiting) commit({ step: Math.max(0, Math.min(step, last())) });
  };
  const pause = () => {
    clearInterval(timer);
    timer = undefined;
    play.textContent = "Play";
  };
  const jump = (step: number) => {
    pause();
    goTo(step);
  };
  const play = button("Play", "Play or pause the steps", () => {
    if (timer !== undefined) return pause();
    if (current() === last()) goTo(0);
    play.textContent = "Pause";
    timer = setInterval(() => {
      goTo(current() + 1);
      if (current() === last()) pause();
    }, PLAY_MILLISECONDS);
  });
  const nextMerge = () =>
    model.get("_run").frames.findIndex((frame, k) => k > current() && frame.action === "merge");
  const merge = button("Next merge", "Go to the next merge of two basins", () => {
    if (nextMerge() >= 0) jump(nextMerge());
  });
  const back = button("Back", "One step back", () => jump(current() - 1));
  const next = button("Next", "One step on", () => jump(current() + 1));
  const titles = Object.entries(model.get("_methods"));
  const options = titles.map(([value, title]) => html("option", { value }, title));
  const method = html("select", { "aria-label": "Method" }, ...options);
  const slider = html("input", { type: "range", min: 0, step: 1, "aria-label": "Step" });
  const count = html("span", { class: "fumap-count" });
  const error = html("div", { class: "fumap-status", "data-state": "error", role: "alert" });
  const title = html("div", { class: "fumap-title" });
  const plotArea = html("div", { class: "fumap-step-plot" });
  const explanation = html("p", { class: "fumap-explanation", "aria-live": "polite" });
  const list = html("div", { class: "fumap-queue" });
  const legend = html("div", { class: "fumap-key" });
  const buttons = html("div", { class: "fumap-buttons" }, back, next, play, merge);
  const notes = html("div", { class: "fumap-notes" }, title, explanation, list, legend);
  root.append(
    html("div", { class: "fumap-playback" }, method, buttons, slider, count),
    error,
    html("div", { class: "fumap-scene" }, plotArea, notes),
  );

  const show = () => {
    const [run, step] = [model.get("_run"), current()];
    slider.max = `${last()}`;
    slider.value = `${step}`;
    count.textContent = `Step ${step} of ${last()}`;
    // A disabled button would drop the keyboard's focus.
    back.ariaDisabled = `${step === 0}`;
    next.ariaDisabled = `${step === last()}`;
    merge.ariaDisabled = `${nextMerge() < 0}`;
    merge.hidden = run.method !== "iwb";
    title.textContent = run.title;
    explanation.textContent = run.frames[step].text;
    plotArea.replaceChildren(drawStep(cap, run, step, model.get("_outlined")));
    list.replaceChildren(...drawQueue(run, step, cap.head.electrodes));
    legend.replaceChildren(...drawKey(run));
  };
  const setWaiting = (value: boolean) => {
    waiting = value;
    root.ariaBusy = `${value}`;
  };
  const showMethodAndError = () => {
    const message = model.get("_error");
    error.textContent = message;
    error.hidden = !message;
    if (waiting && !message && method.value !== model.get("_run").method) return;
    setWaiting(false);
    method.value = model.get("_run").method;
  };
  const choose = () => {
    pause();
    setWaiting(method.value !== model.get("_run").method);
    model.send({ event: "method", method: method.value });
  };
  method.addEventListener("change", choose, { signal });
  slider.addEventListener("input", () => jump(slider.valueAsNumber), { signal });
  signal.addEventListener("abort", pause);
  watch(["step", "_run"], batched(show, signal));
  watch(["_run", "_error"], batched(showMethodAndError, signal));
  showMethodAndError();
  show();
});
