// The dialog in which the team's montages are edited.

import { go, setAddress } from "../shell/navigation.js";
import { toast } from "../shell/toast.js";
import { ask } from "./server.js";
import { byId, one, setInput } from "./state.js";
import { setView } from "./view.js";

// The page is drawn anew, since the list of montages is the server's.
function reopenWith(montage) {
  setAddress({ montage });
  go(location.href, true);
}

// A command whose error shows in the dialog.
async function dialogCommand(name, args = {}) {
  const answer = await ask("command", { ...args, name });
  one(".problem").textContent = answer.error ?? "";
  if (answer.message) toast(answer.message, "info");
  return answer;
}

export async function editMontage() {
  const { name = "", rows = [] } = await ask("command", { name: "draftMontage" });
  setInput("explore-montage-name", name);
  byId("montage-rows").value = rows.join("\n");
  one(".problem").textContent = "";
  one("#explore-montage-editor .delete").hidden = !name;
  byId("montage-editor").showModal();
}

export async function saveMontage() {
  const draft = { title: byId("montage-name").value, rows: byId("montage-rows").value };
  const { error, montage } = await dialogCommand("saveMontage", draft);
  if (error) return;
  setView({ montage });
  reopenWith(montage);
}

export async function deleteMontage() {
  const { error } = await dialogCommand("deleteMontage");
  if (!error) reopenWith(null);
}
