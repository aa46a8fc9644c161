// The line that follows the pointer over the traces, and the voltage map at its time.

import { readout } from "../chart/readout.js";
import { formatTime } from "./clock.js";
import { ask } from "./server.js";
import { on, one, state } from "./state.js";

export let cursor_s = null; // the time that was last under the pointer on this page of EEG
let awaitingMap = false;

// To a place in a chart, or out of sight for null.
export function moveCursor(at) {
  const cursor = one(".cursor");
  cursor.hidden = !at;
  if (!at) return;
  cursor_s = at.t;
  cursor.style.transform = `translateX(${at.x}px)`;
  cursor.classList.toggle("early", at.share < 0.3);
  cursor.firstChild.textContent = [formatTime(at.t, 2), readout(at, at.trace)].filter(Boolean).join(" · ");
  refreshVoltageMap();
}

// While a map is awaited the pointer may move on, and then only its latest time is asked for.
async function refreshVoltageMap() {
  const [panel, { t: start, span }] = [one(".voltage-map"), state.view];
  if (panel.hidden || awaitingMap) return;
  const [asked, t] = [`${cursor_s} ${start}`, cursor_s ?? start + span / 2];
  awaitingMap = true;
  const { picture, text, error } = await ask("voltages", { t });
  awaitingMap = false;
  Object.assign(panel.firstChild, picture && { src: picture }, { hidden: !picture });
  panel.lastChild.textContent = text ?? error;
  panel.classList.toggle("left", t > start + 0.6 * span);
  if (asked !== `${cursor_s} ${state.view.t}`) refreshVoltageMap();
}

export function toggleVoltages() {
  one(".mapping").ariaPressed = !one(".voltage-map").toggleAttribute("hidden");
  refreshVoltageMap();
}

on("start", () => ([cursor_s, awaitingMap] = [null, false]));
on("page", refreshVoltageMap);
on("change", (changed) => {
  if (!changed.some((name) => ["t", "span", "montage"].includes(name))) return;
  moveCursor(null);
  cursor_s = null;
});
