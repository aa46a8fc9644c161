// Working through a study: its recordings, the names and the pin of runs, and signing off.

import { go } from "../shell/navigation.js";
import { afterSaving, command } from "./commands.js";
import { act } from "./queue.js";
import { ask } from "./server.js";
import { byId, isOpen, on, one, setInput, state } from "./state.js";
import { openRun } from "./view.js";

export function editRun(name) {
  setInput("explore-run-name", name);
  byId("run-editor").showModal();
}

export function saveRun(pin) {
  byId("run-editor").close();
  return command("saveRun", { title: byId("run-name").value, pin });
}

export const signOff = afterSaving(() => command("signOff", { seen: state.view.revision }));
export const stepRecording = afterSaving((by) => command("stepRecording", { by }));
export const nextUnreviewed = afterSaving(() => command("nextUnreviewed"));
const openRecording = afterSaving((recording) => go(`/explore?${new URLSearchParams({ recording })}`));

on("start", async () => {
  await Promise.resolve(); // the traces are asked for first
  const { recordings = [] } = await ask("recordings");
  const options = recordings.map(([id, name]) => new Option(name, id, false, id === state.view.recording));
  one(".picker select").replaceChildren(...options);
});

document.addEventListener("change", ({ target }) => {
  if (isOpen() && target.dataset.run) openRun(target.value);
  if (isOpen() && target.matches(".picker select")) act(openRecording, target.value);
});

document.addEventListener("keydown", ({ key, target, isComposing }) => {
  if (key === "Enter" && !isComposing && isOpen() && target.id === "explore-run-name") act(saveRun, false);
});
