// Sends Explore's questions to dashboard/pages/explore/answers.py, and shows the charts and components it answers with.

import { paint } from "../chart/paint.js";
import { isOpen, on, startWithin, state } from "./state.js";
import { topicKey } from "./topics.js";

const LOST = "The server does not answer. Check that Ictoscope is running, and try again.";
const CACHED_PAGES = 12;
let shownChildren = {}; // of each component, as JSON
let pageCache = new Map(); // the promises of pages of EEG, the most recently used last
let lastStart = 0;
let resizeObserver = null;

// One question at a time on each topic, so that answers cannot cross. None comes once the page has gone.
export function ask(topic, question = {}) {
  const page = state;
  const send = async () => {
    const { view } = page;
    const answer = await (topic === "page" ? fetchPage(view, question) : post({ ...question, topic, view }));
    if (!isOpen(page)) return new Promise(() => {});
    Object.entries(answer.children ?? {}).forEach(showChildren);
    if (topic === "page" && !answer.error) prefetch(view, question);
    Object.entries(answer.charts ?? {}).forEach(showChart);
    return answer;
  };
  page.requests[topic] = (page.requests[topic] ?? Promise.resolve()).then(send, send);
  return page.requests[topic];
}

export async function post(question) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch("/_explore", { method: "POST", headers, body: JSON.stringify(question) });
    return await response.json();
  } catch {
    return { error: LOST, lost: true };
  }
}

function fetchPage(view, question) {
  const key = `${topicKey("page", view)}${question.pixels}`;
  const answer = pageCache.get(key) ?? post({ ...question, topic: "page", view });
  pageCache.delete(key);
  pageCache.set(key, answer);
  if (pageCache.size > CACHED_PAGES) pageCache.delete(pageCache.keys().next().value);
  answer.then(({ error }) => error && pageCache.delete(key));
  return answer;
}

// The page that the reader's last step leads to next. Other changes, such as a dragged slider, fetch none.
function prefetch(view, question) {
  const step = view.t - (lastStart ?? view.t - view.span);
  lastStart = view.t;
  if (step) fetchPage({ ...view, t: startWithin(view.t + (Math.abs(step) <= view.span ? step : view.span)) }, question);
}

function showChildren([id, children]) {
  const json = JSON.stringify(children);
  if (json === shownChildren[id]) return;
  shownChildren[id] = json;
  dash_clientside.set_props(id, { children });
}

function showChart([id, chart]) {
  const frame = document.getElementById(id);
  if (!frame) return;
  paint(frame, chart);
  resizeObserver.observe(frame);
}

on("start", () => {
  [shownChildren, pageCache, lastStart] = [{}, new Map(), null];
  resizeObserver?.disconnect();
  resizeObserver = new ResizeObserver((entries) =>
    requestAnimationFrame(() => {
      for (const { target } of entries) paint(target);
    }),
  );
});
