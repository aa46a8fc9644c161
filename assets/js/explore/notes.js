// The Notes tab: adding, showing and deleting the team's notes.

import { useBrush } from "./brush.js";
import { formatTime, parseTime } from "./clock.js";
import { command } from "./commands.js";
import { cursor_s } from "./cursor.js";
import { act } from "./queue.js";
import { byId, isOpen, on, one, setInput, state } from "./state.js";
import { openTab, setView } from "./view.js";

let draftDuration_s = 0;

const pageMiddle = () => state.view.t + state.view.span / 2;

export function draftNote({ onset_s, duration_s = 0 } = {}) {
  openTab("notes");
  draftDuration_s = duration_s;
  setInput("explore-note-time", formatTime(onset_s ?? cursor_s ?? pageMiddle(), 1));
  byId("note-text").focus();
}

export const noteBrushed = () => useBrush(draftNote);

export async function addNote() {
  const [time, text] = [byId("note-time").value, byId("note-text").value];
  const onset_s = time ? parseTime(time) : Math.min(pageMiddle(), state.duration_s);
  if (!(await command("addNote", { onset_s, duration_s: draftDuration_s, text }))) return false;
  draftDuration_s = 0;
  for (const id of ["explore-note-time", "explore-note-text"]) setInput(id, "");
  document.activeElement.blur();
}

export const deleteNote = () => command("deleteNote", { note: state.view.note });
export const showNote = ({ id, t }) => setView({ note: id, t: Math.floor(t - state.view.span / 3) });

on("start", () => (draftDuration_s = 0));
// The file's own annotations cannot be deleted.
on("change", () => (one("[data-tab=notes] .delete").hidden = /^(file:|$)/.test(state.view.note)));

document.addEventListener("keydown", ({ key, target, isComposing }) => {
  if (key === "Enter" && !isComposing && isOpen() && target.matches(".new-note input")) act(addNote);
});
