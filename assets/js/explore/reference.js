// Choosing the file of reference seizures that the Score tab compares the run with.

import { toast } from "../shell/toast.js";
import { command } from "./commands.js";
import { act } from "./queue.js";

const MAX_BYTES = 2 ** 19;

export function chooseReference() {
  const input = Object.assign(document.createElement("input"), { type: "file", accept: ".tsv,.csv,.txt" });
  input.onchange = () => {
    const [file] = input.files;
    if (file.size > MAX_BYTES) {
      return toast(`${file.name} is too large for a list of events. Choose a SzCORE events file.`, "error");
    }
    const reader = new FileReader();
    reader.onload = () => act(command, "reference", { file: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.readAsDataURL(file);
  };
  input.click();
}

export const removeReference = () => command("reference", { content: null });
