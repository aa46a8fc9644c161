// Runs the reader's actions in order, each on the view that the last one left, so that fast keys lose no step.

import { emit, isOpen, state } from "./state.js";

// An action is a function, which may be async. One that returns false has failed, and those behind it are dropped.
export async function act(action, ...args) {
  if (!isOpen()) return;
  const page = state;
  emit("act", action);
  if (page.queue.push(() => action(...args)) > 1) return;
  try {
    while (page.queue.length && isOpen(page)) {
      const outcome = page.queue[0]();
      if ((outcome instanceof Promise ? await outcome : outcome) === false) break;
      page.queue.shift();
    }
  } finally {
    page.queue.length = 0;
  }
}
