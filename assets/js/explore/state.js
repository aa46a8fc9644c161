// The state of the open Explore page, its elements, and the signals that its modules send each other.

// What dashboard/pages/explore/page.py starts the page with, and the work under way. `state.view` says what is shown;
// change it through view.js. It lives in the browser, so that a key acts at once.
export let state = null;

export const root = () => document.getElementById("explore");
export const all = (selector) => [...(root()?.querySelectorAll(selector) ?? [])];
export const one = (selector) => root()?.querySelector(selector);
export const byId = (name) => one(`#explore-${name}`);

export function resetState(initial) {
  state = {
    ...initial,
    root: root(),
    requests: {}, // by topic, the promise of the latest answer
    shownKeys: {}, // by topic, the key of the view that was last asked for
    busy: new Set(), // the topics whose answers are awaited
    queue: [], // of actions
    turnedAt: -Infinity,
  };
}

// A page whose address has been left is about to be replaced, and must no longer write to it.
export const isOpen = (page = state) => page === state && page?.root === root() && page.href === location.href;

// The nearest time at which a page of EEG can start.
export const startWithin = (t, span = state.view.span) =>
  Math.min(Math.max(Number(t.toFixed(3)), 0), Math.max(Math.ceil(state.duration_s - span), 0));

// Into one of Dash's inputs, at once and so that its next drawing keeps it.
export function setInput(id, value) {
  one(`#${id}`).value = value;
  dash_clientside.set_props(id, { value });
}

// The signals are:
// - "opening", before the first view enters the address, then "start", and at last "leave";
// - "change", with the names of the view's fields that changed;
// - "act", with the action that was asked for;
// - "form", with the selected event, or null;
// - each topic of topics.js, with the server's answer.
export function emit(signal, detail) {
  document.dispatchEvent(new CustomEvent(`explore-${signal}`, { detail }));
}

export function on(signal, listener) {
  document.addEventListener(`explore-${signal}`, ({ detail }) => listener(detail));
}
