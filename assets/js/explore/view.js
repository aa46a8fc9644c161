// Starts the page and changes its view. The address mirrors the view, and the server is asked for whatever a change
// makes stale.

import { go, setAddress } from "../shell/navigation.js";
import { toast } from "../shell/toast.js";
import { formatTime } from "./clock.js";
import { ask } from "./server.js";
import { all, byId, emit, isOpen, on, one, resetState, root, startWithin, state } from "./state.js";
import { THRESHOLDS, TOPICS, topicKey } from "./topics.js";

const MARGINS_PX = 106;
const DWELL_MS = 1500; // page turns quicker than this make one entry in the browser's history
const ALWAYS_IN_ADDRESS = ["recording", "run", "t", "montage"];
const HISTORY_FIELDS = ["t", "montage", "event", "family"]; // Back undoes a change of these

export function startExplore(initial) {
  // The callback can come before React has put the new page in place of the old.
  if (location.pathname !== "/explore") return;
  if (!root() || root() === state?.root) return void requestAnimationFrame(() => startExplore(initial));
  resetState(initial);
  emit("opening");
  writeAddress([]);
  emit("start");
  render([]);
}

export function setView(changes) {
  if (!isOpen()) return;
  const view = { ...state.view, ...changes };
  view.t = startWithin(view.t, view.span);
  const changed = Object.keys(view).filter((name) => view[name] !== state.view[name]);
  if (!changed.length) return;
  state.view = view;
  writeAddress(changed);
  render(changed);
}

// A change that is no step of the reader's own, and so makes no entry in the browser's history.
export function replaceView(changes) {
  state.replacing = true;
  setView(changes);
  state.replacing = false;
}

function writeAddress(changed) {
  const moved = changed.some((name) => HISTORY_FIELDS.includes(name));
  const turned = moved && HISTORY_FIELDS.every((name) => name === "t" || !changed.includes(name));
  const push = moved && !state.replacing && !(turned && performance.now() - state.turnedAt < DWELL_MS);
  if (moved) state.turnedAt = turned ? performance.now() : -Infinity;
  const query = Object.fromEntries(ALWAYS_IN_ADDRESS.map((name) => [name, state.view[name]]));
  for (const [name, byDefault] of Object.entries(state.defaults)) {
    if (!(name in query)) query[name] = state.view[name] === byDefault ? null : state.view[name];
  }
  try {
    setAddress(query, push);
    state.href = location.href;
  } catch {
    // Safari refuses more than 100 changes of address in a few seconds, as a held key makes.
    clearTimeout(state.retry);
    state.retry = setTimeout(() => isOpen() && writeAddress([]), DWELL_MS);
  }
}

function render(changed) {
  const { view, defaults, duration_s } = state;
  for (const topic of Object.keys(TOPICS)) refresh(topic);
  for (const select of all("[data-view]")) select.value = view[select.dataset.view];
  for (const tab of all("[role=tab]")) tab.setAttribute("aria-selected", tab.dataset.tab === view.tab);
  for (const pane of all("[role=tabpanel]")) pane.hidden = pane.dataset.tab !== view.tab;
  root().dataset.openTab = view.tab;
  one(".borders")?.setAttribute("aria-pressed", view.borders);
  const rethresholded = THRESHOLDS.some((name) => view[name] !== defaults[name]);
  root().toggleAttribute("data-rethresholded", rethresholded);
  const whole = view.times === "clock" ? "" : ` of ${formatTime(Math.floor(duration_s))}`;
  const end_s = Math.min(view.t + view.span, duration_s);
  byId("position").textContent = `${formatTime(view.t)}–${formatTime(end_s)}${whole}`;
  emit("change", changed);
}

const traceWidthPx = () => (one(".chart").clientWidth - MARGINS_PX) * devicePixelRatio;

// While an answer is awaited the view may move on, and then only the latest view is asked for.
async function refresh(topic) {
  const [page, { tab }, key] = [state, TOPICS[topic], topicKey(topic, state.view)];
  if (page.busy.has(topic) || page.shownKeys[topic] === key || (tab && tab !== page.view.tab)) return;
  page.shownKeys[topic] = key;
  page.busy.add(topic);
  const pane = one(topic === "trends" ? ".overview" : `[role=tabpanel][data-tab=${topic}]`);
  pane?.setAttribute("aria-busy", true);
  const answer = await ask(topic, topic === "page" ? { pixels: traceWidthPx() } : {});
  pane?.removeAttribute("aria-busy");
  if (answer.error) toast(answer.error, "error");
  if (topic === "page") root().toggleAttribute("data-stale", Boolean(answer.error));
  emit(topic, { ...answer, current: key === topicKey(topic, page.view) });
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  if (!isOpen(page)) return;
  page.busy.delete(topic);
  // After a lost connection, the next change asks again.
  if (answer.lost) delete page.shownKeys[topic];
  else refresh(topic);
}

export function toggleTracesOnly() {
  one(".focus").ariaPressed = root().toggleAttribute("data-traces-only");
}

// Shows the tab even while only the traces are shown.
export function openTab(tab) {
  setView({ tab });
  if (root().hasAttribute("data-traces-only")) toggleTracesOnly();
}

export function openRun(run) {
  emit("leave");
  setAddress({ run, threshold: null, discharge_threshold: null, family: null, segment: null }, Boolean(state.view.run));
  go(location.href, true);
}

export function openFinishedRun(run) {
  if (run && isOpen()) openRun(run);
}

addEventListener("popstate", () => emit("leave"));
addEventListener("click", ({ target }) => target.closest(".header a:not([target])") && emit("leave"), true);

on("page", ({ revision }) => revision > state.view.revision && replaceView({ revision }));
on("decision", ({ summary }) => {
  if (summary) for (const line of all(".summary")) line.textContent = summary;
});
