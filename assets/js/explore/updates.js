// Polls for what other people, or this person's other tabs, have changed.

import { toast } from "../shell/toast.js";
import { post } from "./server.js";
import { isOpen, state } from "./state.js";
import { replaceView } from "./view.js";

const POLL_MS = 3000;

async function poll() {
  const page = state;
  if (!isOpen() || document.hidden || page.queue.length || page.polling) return;
  const before = page.view;
  page.polling = true;
  const answer = await post({ topic: "change_markers", view: before });
  page.polling = false;
  if (answer.error || !isOpen(page) || page.queue.length) return;
  if (Object.keys(answer).some((name) => page.view[name] !== before[name])) return; // the view is newer than this
  if (answer.revision > before.revision) toast("A review was changed in another tab, or by somebody else.", "info");
  replaceView(answer);
}

setInterval(poll, POLL_MS);
document.addEventListener("visibilitychange", poll);
addEventListener("focus", poll);
