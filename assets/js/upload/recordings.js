// Streams recordings to the server's upload routes. Progress shows in a panel that stays as pages change.

import { toast } from "../shell/toast.js";

let busy = false;

const element = (tag, properties = {}) => Object.assign(document.createElement(tag), properties);
const megabytes = (bytes) => (bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0);

function request(method, url, body, { signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const xhr = new XMLHttpRequest();
    xhr.open(method, url);
    xhr.responseType = "json";
    if (typeof body === "string") xhr.setRequestHeader("Content-Type", "application/json");
    xhr.upload.onprogress = ({ loaded }) => onProgress?.(loaded);
    xhr.onload = () => {
      if (xhr.status < 300) return resolve(xhr.response);
      const refused = `The server refused the upload (status ${xhr.status}). A proxy may limit its size.`;
      reject(new Error(xhr.response?.error ?? refused));
    };
    xhr.onerror = () => reject(new Error("The connection broke, or the file could not be read. Upload it again."));
    xhr.onabort = () => reject(signal.reason);
    signal?.addEventListener("abort", () => xhr.abort());
    xhr.send(body);
  });
}

function progressPanel(onCancel) {
  const title = element("span", { className: "job-title grow" });
  const cancel = element("button", { className: "button small", textContent: "Cancel", onclick: onCancel });
  const bar = element("progress", { ariaLabel: "Upload progress" });
  const detail = element("span", { className: "muted small" });
  const head = element("div", { className: "row" });
  const panel = element("section", { className: "card job upload-panel", ariaLabel: "Upload" });
  head.append(title, cancel);
  panel.append(head, bar, detail);
  document.body.append(panel);
  return {
    sending(name, sent, total) {
      title.textContent = `Uploading ${name}`;
      bar.value = total ? sent / total : 0;
      detail.textContent = `${megabytes(sent)} of ${megabytes(total)} MB`;
    },
    reading() {
      title.textContent = "Reading the files";
      detail.textContent = "Large tables and archives take a while.";
      cancel.remove();
    },
    adding(name, done, total) {
      title.textContent = `Reading ${name}`;
      if (total) bar.value = done / total;
      detail.textContent = total ? `${done} of ${total} files` : "";
    },
    remove: () => panel.remove(),
  };
}

async function sendEach(batch, files, panel, signal) {
  const total = files.reduce((sum, { file }) => sum + file.size, 0);
  let done = 0;
  for (const { name, file } of files) {
    const onProgress = (sent) => panel.sending(name, done + sent, total);
    onProgress(0);
    await request("PUT", `/uploads/${batch}?${new URLSearchParams({ name })}`, file, { signal, onProgress });
    done += file.size;
  }
}

// Resolves to {added, refused}, or to null if cancelled or failed, which leaves nothing on the server.
export async function upload(files) {
  if (busy) toast("Wait for the running upload, or cancel it.", "info");
  if (busy || !files.length) return null;
  const controller = new AbortController();
  const panel = progressPanel(() => controller.abort());
  let batch;
  const abandon = () => batch && fetch(`/uploads/${batch}`, { method: "DELETE", keepalive: true });
  addEventListener("pagehide", abandon);
  busy = true;
  try {
    panel.sending(files[0].name, 0, 0);
    const announced = files.map(({ name, file }) => ({ name, size: file.size }));
    const begun = await request("POST", "/uploads", JSON.stringify({ files: announced }));
    batch = begun.batch;
    const allowed = files.filter(({ name }) => !begun.refused.some(({ file }) => file === name));
    await sendEach(batch, allowed, panel, controller.signal);
    panel.reading();
    const { added, refused } = await request("POST", `/uploads/${batch}`);
    return { added, refused: [...begun.refused, ...refused] };
  } catch (error) {
    await abandon()?.catch(() => {}); // else the server sweeps it up
    if (controller.signal.aborted) toast("The upload was cancelled. Nothing of it was kept.", "info");
    else toast(error.message, "error");
    return null;
  } finally {
    removeEventListener("pagehide", abandon);
    busy = false;
    panel.remove();
  }
}

// Resolves to {added, refused, known}, and rejects if the folder is refused. Cancelling keeps what was added.
export async function addServerFolder(folder) {
  if (busy) throw new Error("Wait for the running upload, or cancel it.");
  let cancelled = false;
  let outcome = null;
  const panel = progressPanel(() => (cancelled = true));
  busy = true;
  try {
    panel.adding(folder);
    const { files, known, refused } = await request("POST", "/uploads/folder", JSON.stringify({ folder }));
    outcome = { added: [], refused, known };
    for (const [done, file] of files.entries()) {
      if (cancelled) break;
      panel.adding(file, done, files.length);
      const answer = await request("POST", "/uploads/folder/file", JSON.stringify({ folder, file }));
      outcome.added.push(...answer.added);
      outcome.refused.push(...answer.refused);
    }
  } catch (error) {
    if (outcome) outcome.refused.push({ file: folder, error: error.message });
    else throw error;
  } finally {
    busy = false;
    panel.remove();
  }
  return outcome;
}

addEventListener("beforeunload", (event) => busy && event.preventDefault());
