// Recordings: adding files by a drop, the file chooser or a server folder, and the buttons for selected rows.

import { go } from "../shell/navigation.js";
import { toast } from "../shell/toast.js";
import { droppedFiles, pickFiles } from "../upload/files.js";
import { addServerFolder, upload } from "../upload/recordings.js";

const MAX_NAMES = 8;
const dropZone = () => document.getElementById("recordings-drop");

const add = async (files) => announce(await upload(files));

async function submitServerFolder() {
  const dialog = document.getElementById("recordings-server-dialog");
  const problem = dialog.querySelector(".field-problem");
  problem.textContent = "";
  dialog.close();
  try {
    announce(await addServerFolder(dialog.querySelector("input").value));
  } catch (error) {
    problem.textContent = error.message;
    if (dialog.isConnected) dialog.showModal(); // to correct the path
  }
}

function announce(outcome) {
  if (!outcome) return;
  const { added, refused } = outcome;
  if (!dropZone()) {
    // the user has moved on meanwhile
    const causes = refused.map(({ file, error }) => (error.includes(file) ? error : `${file}: ${error}`));
    const summary = `Added ${added.length} recording${added.length === 1 ? "" : "s"}.`;
    toast([summary, ...causes.slice(0, 3)].join(" "), refused.length ? "error" : "success");
  } else if (added.length === 1 && !refused.length && !outcome.known) {
    go(`/?recording=${added[0].id}`);
  } else {
    dash_clientside.set_props("recordings-uploaded", { data: { ...outcome, nonce: Math.random() } });
  }
}

// The whole window takes a drop, on every page: a browser would otherwise leave the app to show the file.
const holdsFiles = (event) => event.dataTransfer?.types.includes("Files") && !event.defaultPrevented;
addEventListener("dragover", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  event.dataTransfer.dropEffect = dropZone() ? "copy" : "none";
  dropZone()?.classList.add("over");
});
addEventListener("dragleave", (event) => event.relatedTarget || dropZone()?.classList.remove("over"));
addEventListener("drop", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  if (!dropZone()) return;
  dropZone().classList.remove("over");
  const unreadable = () => toast("The browser could not read what was dropped. Use “Choose files”.", "error");
  droppedFiles(event.dataTransfer).then(add, unreadable);
});
document.addEventListener("click", ({ target }) => {
  if (target.closest("#recordings-server-add")) submitServerFolder();
  else if (target.closest("#recordings-drop") && !target.closest("[data-opens]")) {
    pickFiles(add, Boolean(target.closest("#recordings-pick-folder")));
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("#recordings-server-dialog input")) return;
  event.preventDefault(); // or the key would press the button that opened the dialog
  submitServerFolder();
});

// The outputs of the callback on selected rows in dashboard/pages/recordings/listing.py.
export function describeSelection(selected) {
  const rows = Array.isArray(selected) ? selected : [];
  const names = rows.map(({ name }) => name);
  const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : "";
  const question = `${names.slice(0, MAX_NAMES).join(", ")}${more} will be deleted, with all runs and reviews.`;
  const label = names.length ? `Analyse ${names.length} selected` : "Analyse selected";
  const staying = rows.some((row) => row.inPlace) ? " Files in a folder on the server stay there." : "";
  const none = !names.length;
  return [label, none, none, none, `${question} This cannot be undone.${staying}`, !rows.some((row) => row.needsRate)];
}
