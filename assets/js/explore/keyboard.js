// Explore's keys. The help in dashboard/pages/explore/toolbar.py lists them for the reader.

import { closeMenus } from "./actions.js";
import { inspect, undo } from "./commands.js";
import { toggleVoltages } from "./cursor.js";
import { changeGain, goToTypedTime, scrollRows, stepOption, togglePaging, turn } from "./display.js";
import { saveImage } from "./exports.js";
import { decideFamily, findLikeSelected, stepFamily } from "./families.js";
import { pickAll } from "./grids.js";
import { draftNote } from "./notes.js";
import { act } from "./queue.js";
import { deselect, draftEvent, editComment, stepEvent, verdict } from "./review.js";
import { byId, isOpen, state } from "./state.js";
import { nextUnreviewed, stepRecording } from "./study.js";
import { setView, toggleTracesOnly } from "./view.js";

// Each key's action, and its arguments.
const KEYS = {
  PageDown: [turn, 1],
  PageUp: [turn, -1],
  ArrowRight: [turn, 0.1],
  ArrowLeft: [turn, -0.1],
  "Shift+ArrowRight": [turn, 1],
  "Shift+ArrowLeft": [turn, -1],
  ArrowDown: [scrollRows, 1],
  ArrowUp: [scrollRows, -1],
  Home: [setView, { t: 0 }],
  End: [setView, { t: Infinity }],
  "+": [changeGain, 1],
  "=": [changeGain, 1],
  "-": [changeGain, -1],
  "]": [stepOption, "span", 1],
  "[": [stepOption, "span", -1],
  m: [stepOption, "montage", 1, true],
  f: [toggleTracesOnly],
  " ": [togglePaging],
  v: [toggleVoltages],
  i: [saveImage],
  t: [draftNote],
  ">": [stepRecording, 1],
  "<": [stepRecording, -1],
  "Shift+N": [nextUnreviewed],
  g: [() => byId("go-to").focus()],
  n: [stepEvent, 1],
  p: [stepEvent, -1],
  s: [stepEvent, 1, { kind: "seizure" }],
  "Shift+S": [stepEvent, -1, { kind: "seizure" }],
  a: [verdict, "accepted"],
  r: [verdict, "rejected"],
  "Shift+A": [decideFamily, "accepted"],
  "Shift+R": [decideFamily, "rejected"],
  j: [stepFamily, 1],
  k: [stepFamily, -1],
  l: [findLikeSelected],
  c: [editComment],
  e: [draftEvent],
  u: [undo],
  ".": [inspect, { by: 1 }],
  ",": [inspect, { by: -1 }],
  Escape: [deselect],
  "?": [() => byId("help").showModal()],
};
// A held key does not repeat these. The first would decide on families that the reader has not seen.
const NOT_REPEATED = [decideFamily, togglePaging, saveImage, toggleVoltages];
const BLURRED_AFTER_USE =
  ".explore-bar select, .caption select, .filters select, .search select, [data-choice], [type=range]";
let usingPointer = false;

function controlNeedsKey(target, key) {
  if (target.matches("[type=range]") || target.closest(".ag-root")) return /^(Arrow|Page|Home|End)/.test(key);
  if (key === " " && target.matches(":is(button, summary):focus-visible")) return true;
  return target.matches("input, textarea, select");
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (!isOpen() || document.querySelector("dialog[open]") || event.isComposing) return;
  usingPointer = false;
  if (key === "Enter" && target.id === "explore-go-to") return goToTypedTime(target.value);
  if (key === "Escape") closeMenus();
  if (controlNeedsKey(target, key)) return key === "Escape" && target.blur();
  let call = KEYS[`${event.shiftKey ? "Shift+" : ""}${key}`] ?? KEYS[key] ?? KEYS[key.toLowerCase()];
  // AltGr, which some layouts need for brackets, reports itself as Ctrl and Alt.
  if ((event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph")) {
    call = event.altKey ? null : { z: [undo], a: state.view.tab === "events" && [pickAll] }[key];
  }
  if (!call) return;
  event.preventDefault();
  if (event.repeat && NOT_REPEATED.includes(call[0])) return;
  // A held key would queue commands faster than the server answers them.
  if (!event.repeat || !state.queue.length) act(...call);
});

// A control that was used with the pointer gives the keys back to the page.
document.addEventListener("pointerdown", () => (usingPointer = true), true);
document.addEventListener("change", ({ target }) => {
  if (isOpen() && usingPointer && target.matches(BLURRED_AFTER_USE)) target.blur();
});
