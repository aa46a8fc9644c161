// The thresholds' fields and sliders.

import { toast } from "../shell/toast.js";
import { isOpen, one, setInput, state } from "./state.js";
import { THRESHOLDS } from "./topics.js";
import { setView } from "./view.js";

const INPUTS = { "explore-threshold": "threshold", "explore-discharge-threshold": "discharge_threshold" };

// Discharges follow the threshold until they are given their own.
function showThresholds(changedId) {
  for (const [id, name] of Object.entries(INPUTS)) {
    const value = state.view[name] ?? state.view.threshold;
    if (!one(`#${id}`)) continue;
    setInput(id, value);
    if (changedId !== `${id}-slider`) dash_clientside.set_props(`${id}-slider`, { value });
  }
}

function setThreshold({ id, valueAsNumber: value }) {
  const [low, high] = state.screens ? [0.001, 0.999] : [-10, 10];
  if (value >= low && value <= high) setView({ [INPUTS[id.replace("-slider", "")]]: value });
  else toast(`Give a threshold between ${state.screens ? "0 and 1" : "−10 and 10"}.`, "info");
  showThresholds(id);
}

export function resetThresholds() {
  setView(Object.fromEntries(THRESHOLDS.map((name) => [name, state.defaults[name]])));
  showThresholds();
}

document.addEventListener("change", ({ target }) => {
  if (isOpen() && target.id in INPUTS) setThreshold(target);
});

document.addEventListener("input", ({ target }) => {
  if (isOpen() && target.matches(".threshold [type=range]")) setThreshold(target);
});

document.addEventListener("keyup", ({ key, target }) => {
  if (key === "Enter" && target.id in INPUTS) target.blur();
});
