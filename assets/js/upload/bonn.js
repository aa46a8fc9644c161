// Sends the user's own Bonn files to the server, where a callback of Evaluate then reads the batch.

import { toast } from "../shell/toast.js";

// The same bounds as the server's reader, checked here so that a wrong folder is never sent.
const MAX_FILES = 5000;
const MAX_BYTES = 128 << 20;
const PARALLEL_UPLOADS = 4;
const BONN_FILE_NAME = /^([^.].*\.zip|[a-fnosz]?[_-]?\d{1,3}\.txt)$/i;

const showProgress = (text) => {
  if (document.getElementById("evaluate-upload-note")) {
    dash_clientside.set_props("evaluate-upload-note", { children: text });
  }
};

async function fetchJson(url, options) {
  const response = await fetch(url, options);
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.error ?? `The server answered ${response.status}. Try again.`);
  return answer;
}

async function send(chosen) {
  const files = chosen.filter((file) => BONN_FILE_NAME.test(file.name));
  if (!files.length) throw new Error("Nothing here is a zip, or a Bonn file such as Z001.txt or A001.txt.");
  if (files.length > MAX_FILES || files.reduce((sum, file) => sum + file.size, 0) > MAX_BYTES) {
    throw new Error("This is far more than the Bonn sets' 500 files and 10 MB. Choose only those.");
  }
  const { batch } = await fetchJson("/uploads", { method: "POST" });
  const waiting = [...files];
  async function sendWaiting() {
    while (waiting.length) {
      const file = waiting.shift();
      const name = encodeURIComponent(file.webkitRelativePath || file.name);
      await fetchJson(`/uploads/${batch}?name=${name}`, { method: "PUT", body: file });
      if (waiting.length % 20 === 0) showProgress(`Sent ${files.length - waiting.length} of ${files.length} files`);
    }
  }
  try {
    await Promise.all(Array.from({ length: PARALLEL_UPLOADS }, sendWaiting));
    if (!document.querySelector(".page.evaluate")) {
      throw new Error("The Bonn files were not added, since you left Evaluate. Add them again there.");
    }
  } catch (error) {
    waiting.length = 0;
    fetch(`/uploads/${batch}`, { method: "DELETE" }).catch(() => {});
    throw error;
  }
  dash_clientside.set_props("evaluate-uploaded", { data: batch });
}

document.addEventListener("click", ({ target }) => {
  const kind = target.closest("[data-picks-bonn]")?.dataset.picksBonn;
  if (!kind) return;
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  if (kind === "folder") input.webkitdirectory = true;
  else input.accept = ".zip,.txt";
  input.onchange = () => {
    showProgress("Sending");
    send([...input.files]).catch((error) => {
      showProgress("");
      toast(error.message, "error");
    });
  };
  input.click();
});
