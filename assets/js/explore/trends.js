// The trends: which are shown, their zoom, and going to a place in them.

import { locate, readout } from "../chart/readout.js";
import { formatTime } from "./clock.js";
import { act } from "./queue.js";
import { all, byId, isOpen, on, one, state } from "./state.js";
import { setView } from "./view.js";

const MIN_SPAN_S = 60;
let dragging = false;

const shownRange = () => (state.view.zoom ? state.view.zoom.split("_").map(Number) : [0, state.duration_s]);

function zoomTo(start_s, span_s) {
  const { duration_s } = state;
  const first = Math.round(Math.min(Math.max(start_s, 0), duration_s - span_s));
  setView({ zoom: span_s < duration_s ? `${first}_${first + Math.round(span_s)}` : "" });
}

// The time that lies `share` of the way across stays there. Without one, the page comes to the middle.
export function zoom(factor, share) {
  const [from, to] = shownRange();
  const anchor_s = share === undefined ? state.view.t + state.view.span / 2 : from + share * (to - from);
  const span_s = Math.max((to - from) * factor, MIN_SPAN_S);
  zoomTo(anchor_s - (share ?? 0.5) * span_s, span_s);
}

export function toggleTrend(name) {
  const names = state.view.trends.split(",");
  const toggled = names.includes(name) ? names.filter((other) => other !== name) : [...names, name];
  setView({ trends: toggled.join(",") || "none" });
}

on("change", (changed) => {
  const [{ t, span, zoom: zoomed, trends }, [from, to]] = [state.view, shownRange()];
  const outside = t + span / 2 < from || t + span / 2 > to;
  if (zoomed && outside && changed.includes("t") && !dragging) return zoomTo(t + span / 2 - (to - from) / 2, to - from);
  const percent = (seconds) => `${(100 * seconds) / (to - from)}%`;
  const width = percent(Math.min(span, state.duration_s - t));
  Object.assign(one(".window div").style, { left: percent(t - from), width });
  one(".unzoom").hidden = !zoomed;
  for (const choice of all(".trend-choices button")) choice.ariaChecked = trends.split(",").includes(choice.value);
});

function followPointer(event) {
  const at = (dragging || event.target.closest?.(".overview")) && locate(byId("overview"), event);
  const text = at?.inside ? [formatTime(at.t, 0), readout(at)].filter(Boolean).join(" · ") : "";
  if (one(".readout").textContent !== text) one(".readout").textContent = text;
  const { span } = state.view;
  if (at && dragging) act(setView, { t: Number((at.t - span / 2).toFixed(span < 5 ? 1 : 0)) });
}

document.addEventListener("pointerdown", (event) => {
  if (!isOpen() || event.button || !event.target.closest(".overview")) return;
  document.activeElement.blur();
  dragging = Boolean(locate(byId("overview"), event)?.inside);
  followPointer(event);
});
document.addEventListener("pointermove", (event) => isOpen() && followPointer(event));
for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, () => (dragging = false));
