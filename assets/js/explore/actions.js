// Buttons and selects. Each names one of these actions, through dashboard/pages/explore/controls.py.

import { command, inspect, undo } from "./commands.js";
import { toggleVoltages } from "./cursor.js";
import {
  hide,
  scrollRows,
  showTime,
  toggleBorders,
  toggleHidden,
  togglePaging,
  turn,
  valueOfSelect,
} from "./display.js";
import { saveImage } from "./exports.js";
import { findLikeBrushed, findLikeSelected, stepFamily } from "./families.js";
import { pickAll, unpick } from "./grids.js";
import { deleteMontage, editMontage, saveMontage } from "./montages.js";
import { addNote, deleteNote, noteBrushed } from "./notes.js";
import { fold } from "./preferences.js";
import { act } from "./queue.js";
import { chooseReference, removeReference } from "./reference.js";
import {
  addBrushed,
  decide,
  discardEdits,
  draftEvent,
  removeReview,
  retimeBrushed,
  saveEdits,
  selectEvent,
  stepEvent,
  verdict,
} from "./review.js";
import { all, isOpen } from "./state.js";
import { editRun, nextUnreviewed, saveRun, signOff } from "./study.js";
import { resetThresholds } from "./thresholds.js";
import { toggleTrend, zoom } from "./trends.js";
import { setView, toggleTracesOnly } from "./view.js";

const ACTIONS = {
  addBrushed,
  addNote,
  analyse: () => command("analyse"),
  chooseReference,
  correctNote: (correction) => command("correctNote", correction),
  decide,
  deleteMontage,
  deleteNote,
  discardEdits,
  draftEvent,
  editMontage,
  editRun,
  findLikeBrushed,
  findLikeSelected,
  fold,
  hide,
  inspect,
  nextUnreviewed,
  noteBrushed,
  pickAll,
  removeReference,
  removeReview,
  resetThresholds,
  retimeBrushed,
  saveEdits,
  saveImage,
  saveMontage,
  saveRun,
  scrollRows,
  selectEvent,
  setView,
  showTime,
  signOff,
  stepEvent,
  stepFamily,
  toggleBad: (channel) => command("toggleBad", { channel }),
  toggleBorders,
  toggleHidden,
  toggleKept: (channel) => command("toggleKept", { channel }),
  togglePaging,
  toggleTracesOnly,
  toggleTrend,
  toggleVoltages,
  turn,
  undo,
  unpick,
  verdict,
  withdraw: () => command("withdraw"),
  zoom,
};

export function closeMenus(except) {
  for (const menu of all(".menu")) if (menu !== except) menu.removeAttribute("open");
}

document.addEventListener("click", ({ target }) => {
  if (!isOpen()) return;
  const call = target.closest("[data-action]")?.dataset.action;
  if (call) {
    const [name, ...args] = JSON.parse(call);
    act(ACTIONS[name], ...args);
  }
  closeMenus(target.closest("a") ? null : target.closest(".menu"));
});

document.addEventListener("change", ({ target }) => {
  if (!isOpen()) return;
  if (target.dataset.view) act(setView, { [target.dataset.view]: valueOfSelect(target) });
  if (target.dataset.choice) {
    const [name, field, args] = JSON.parse(target.dataset.choice);
    act(ACTIONS[name], { ...args, [field]: target.value });
  }
});
