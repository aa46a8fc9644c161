// Selecting events, and accepting, rejecting, editing and adding them.

import { toast } from "../shell/toast.js";
import { brushed, dropBrush, useBrush } from "./brush.js";
import { afterSaving, command, saveEditor } from "./commands.js";
import { fillEditor, form, isDirty } from "./editor.js";
import { pickedIds, unpick } from "./grids.js";
import { act } from "./queue.js";
import { byId, state } from "./state.js";
import { openTab, replaceView, setView } from "./view.js";

// True if the editor holds an event. Otherwise it says how to select one.
function requireEvent() {
  if (!form) toast("Select an event first: press N, or choose one in the list.", "info");
  return Boolean(form);
}

function focusEditor(input) {
  openTab("events");
  byId(input).focus();
}

export const stepEvent = afterSaving((by, filter) => command("step", { by, ...filter }));
export const selectEvent = afterSaving((event) => command("select", { event }));
export const selectAt = afterSaving((t) => command("selectAt", { t }));

// Escape drops one thing at a time, the most recent kind of selection first.
export function deselect() {
  if (dropBrush()) return;
  if (pickedIds().length) return unpick();
  if (state.view.channel) return setView({ channel: "" });
  if (!form && state.view.tab === "families") return setView({ family: "" });
  if (form && !form.ref) return fillEditor(null);
  return closeEditor();
}

const closeEditor = afterSaving(() => {
  fillEditor(null);
  replaceView({ event: "", segment: "" });
});

// `which` names several events: by their ids, a family or a periodic pattern.
export const decide = afterSaving((status, which) =>
  command("decide", { ...which, status, seen: state.view.revision }),
);

// On the picked events, or else on the selected one.
export function verdict(status) {
  const events = pickedIds();
  unpick();
  if (events.length) return decide(status, { events });
  return requireEvent() && Boolean(form.ref) && saveEditor({ status });
}

export const saveEdits = () => !isDirty() || saveEditor();
export const discardEdits = () => fillEditor(form.ref ? form : null);
export const removeReview = () => command("remove", { ref: form.ref });

export function editComment() {
  if (requireEvent()) focusEditor("comment");
}

// A new event in the middle fifth of the page, for the reviewer to correct and save.
export const draftEvent = afterSaving(() => {
  const { view, duration_s } = state;
  const shown_s = Math.min(view.span, duration_s - view.t);
  const [onset_s, length_s] = [view.t + 0.4 * shown_s, 0.2 * shown_s].map((s) => Number(s.toFixed(2)));
  fillEditor({ onset_s, duration_s: length_s, kind: "seizure", comment: "" });
  replaceView({ event: "" });
  focusEditor("onset");
});

const addEvent = afterSaving((event) => command("add", event));
export const addBrushed = (kind) => useBrush(addEvent, { kind, channels: brushed?.channels });
export const retimeBrushed = () => useBrush((times) => requireEvent() && saveEditor(times));

document.addEventListener("keydown", (event) => {
  const { key, target, shiftKey, isComposing } = event;
  if (key !== "Enter" || shiftKey || isComposing || !target.matches("#explore-editor :is(input, textarea)")) return;
  event.preventDefault();
  target.blur();
  act(saveEdits);
});
