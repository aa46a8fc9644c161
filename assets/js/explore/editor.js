// The editor of the selected event. What a reviewer has typed stays in it until it is saved or cancelled.

import { toast } from "../shell/toast.js";
import { formatTime, parseTime } from "./clock.js";
import { post } from "./server.js";
import { byId, emit, isOpen, on, one, state } from "./state.js";
import { replaceView } from "./view.js";

const INPUTS = {
  onset_s: "onset",
  duration_s: "duration",
  kind: "kind",
  comment: "comment",
  channels: "event-channels",
};
export let form = null; // the selected event as the server last gave it; without `ref`, one that is being added
export let edits = {}; // the fields that the reviewer has changed since

export const selectedEvent = () => (form?.ref ? form : null);
export const isDirty = () => Boolean(form) && (!form.ref || Object.keys(edits).length > 0);

export function fillEditor(event, keptEdits = {}) {
  [form, edits] = [event, keptEdits];
  byId("editor").hidden = !form;
  byId("problem").textContent = "";
  state.root.toggleAttribute("data-adding", Boolean(form && !form.ref));
  emit("form", selectedEvent());
  if (!form) return;
  const values = { ...form, ...edits };
  for (const [name, id] of Object.entries(INPUTS)) {
    if (name === "onset_s" && name in edits) continue; // it stays as it was typed
    const text = name === "onset_s" ? formatTime(values[name], 2) : String(values[name] ?? "");
    if (byId(id).value !== text) byId(id).value = text;
  }
  for (const place of ["#explore-editor", ".member"]) {
    one(`${place} .accept`).ariaPressed = form.status === "accepted";
    one(`${place} .reject`).ariaPressed = form.status === "rejected";
    one(`${place} .like`).hidden = form.kind !== "discharge" || !form.ref;
  }
  one(".remove").textContent = form.added ? "Delete" : "Reset";
  one(".remove").hidden = !form.reviewed;
  byId("editor").toggleAttribute("data-dirty", isDirty());
}

on("start", () => fillEditor(null));

on("leave", async () => {
  if (!isDirty() || !form.ref) return;
  const [edit, { comment }] = [{ name: "edit", ref: form.ref, ...edits }, edits];
  edits = {};
  const { error } = await post({ ...edit, topic: "command", view: state.view });
  if (error) toast(comment ? `${error} You had written: ${comment}` : error, "error");
});

// Somebody else's review, or another threshold, reaches the editor only while nothing is typed into it.
on("detail", ({ form: fresh, current, error }) => {
  if (error || !current || isDirty() || state.queue.length) return;
  const problem = byId("problem").textContent;
  const same = fresh && fresh.id === form?.id;
  fillEditor(fresh);
  if (same) byId("problem").textContent = problem;
  if (fresh) replaceView({ event: fresh.id });
});

document.addEventListener("input", ({ target }) => {
  const name = Object.keys(INPUTS).find((key) => target.id === `explore-${INPUTS[key]}`);
  if (!isOpen() || !form || !name) return;
  if (name === "onset_s") edits[name] = parseTime(target.value);
  else if (target.type === "number") edits[name] = target.value === "" ? null : target.valueAsNumber;
  else edits[name] = target.value;
  if (edits[name] === form[name]) delete edits[name];
  byId("editor").toggleAttribute("data-dirty", isDirty());
});

addEventListener("beforeunload", (event) => isOpen() && isDirty() && event.preventDefault());
