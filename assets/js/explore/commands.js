// Sends the commands of dashboard/pages/explore/commands.py, and applies their answers to the page.

import { go } from "../shell/navigation.js";
import { toast } from "../shell/toast.js";
import { edits, fillEditor, form, isDirty } from "./editor.js";
import { revealEvent, tableQuery } from "./grids.js";
import { ask } from "./server.js";
import { byId, state } from "./state.js";
import { openRun, replaceView, setView } from "./view.js";

// These move the reader, so Back undoes them.
const MOVING_COMMANDS = ["step", "select", "selectMember", "inspect", "findLike", "nextUnreviewed"];
const undoStacks = {}; // by recording, so that they outlast Back and a change of run
const undoStack = () => (undoStacks[state.view.recording] ??= []);

// False if the command failed.
export async function command(name, args = {}) {
  const [sentEdits, savesEditor] = [{ ...edits }, ["edit", "add"].includes(name)];
  const answer = await ask("command", { ...args, name, table_query: tableQuery("events") });
  const { error } = answer;
  if (answer.undo) undoStack().push(answer.undo);
  if (answer.lost && args.step) undoStack().push(args.step);
  const unsaved = Object.entries(edits).filter(([key, value]) => error || sentEdits[key] !== value);
  if ("form" in answer) fillEditor(answer.form, savesEditor ? Object.fromEntries(unsaved) : {});
  if (answer.view) (MOVING_COMMANDS.includes(name) ? setView : replaceView)(answer.view);
  if ("index" in answer) revealEvent(answer.index);
  if (answer.job) {
    dash_clientside.set_props("explore-watched", { data: answer.job });
    dash_clientside.set_props("shell-poll", { data: Math.random() });
  }
  if (answer.address) go(answer.address);
  if (answer.run) openRun(answer.run);
  if (answer.message) toast(answer.message, "info");
  if (error && form && savesEditor) {
    setView({ tab: "events" });
    byId("problem").textContent = error;
  } else if (error) {
    toast(error, "error");
  }
  return !error;
}

export function saveEditor(changes = {}) {
  if (!form.ref) return command("add", { ...form, ...edits });
  return command("edit", { ref: form.ref, ...edits, ...changes });
}

// An action that saves the editor before it moves on, and stays put if that fails.
export function afterSaving(action) {
  return async (...args) => (isDirty() && !(await saveEditor()) ? false : action(...args));
}

export const undo = afterSaving(() => {
  const step = undoStack().pop();
  return step ? command("undo", { step }) : toast("There is nothing to undo.", "info");
});

export const inspect = (segment) => command("inspect", segment);
