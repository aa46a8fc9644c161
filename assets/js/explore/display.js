// Moving through the traces and changing how they are shown: paging, scrolling, gain and hidden channels.

import { clamp } from "../chart/geometry.js";
import { toast } from "../shell/toast.js";
import { formatTime, parseTime } from "./clock.js";
import { fold } from "./preferences.js";
import { act } from "./queue.js";
import { all, isOpen, on, one, state } from "./state.js";
import { setView, toggleTracesOnly } from "./view.js";

const SCROLL_ROWS = 8;
const MAX_GAIN = 64;
let pagingTimer = null;

export const turn = (pages) => setView({ t: state.view.t + pages * state.view.span });
export const showTime = (t) => setView({ t: Math.floor(t - state.view.span / 5) });

export function goToTypedTime(text) {
  const t = parseTime(text);
  if (t === null) {
    const [start, end] = [formatTime(0), formatTime(Math.floor(state.duration_s))];
    return toast(`Give a time from ${start} to ${end}, or the seconds from the start.`, "info");
  }
  act(setView, { t });
  dash_clientside.set_props("explore-go-to", { value: "" });
  document.activeElement.blur();
}

const lastTopRow = () => Math.max((state.rows ?? 0) - state.max_rows, 0);

export function scrollRows(by) {
  setView({ row: clamp(Math.min(state.view.row, lastTopRow()) + by * SCROLL_ROWS, 0, lastTopRow()) });
}

on("page", ({ rows }) => {
  state.rows = rows;
  const top = Math.min(state.view.row, lastTopRow());
  one(".rows").hidden = !(rows > state.max_rows);
  one(".rows span").textContent = `Channels ${top + 1}–${top + state.max_rows} of ${rows}`;
});

// The value of a select that sets a field of the view, in that field's type.
export const valueOfSelect = (select) =>
  typeof state.view[select.dataset.view] === "number" ? Number(select.value) : select.value;

// Moves the select of one of the view's fields to a neighbouring option.
export function stepOption(name, by, wrap = false) {
  const select = one(`[data-view=${name}]`);
  const options = [...select.options].filter((option) => !option.disabled || option.selected);
  const index = options.findIndex((option) => option.selected) + by;
  select.value = (options[wrap ? index % options.length : index] ?? select).value;
  setView({ [name]: valueOfSelect(select) });
}

// Of one trace, by a factor of √2 a step, or else of the page.
export function changeGain(steps, name = state.view.channel) {
  if (!name) return stepOption("scale", -steps);
  const gains = JSON.parse(state.view.gains);
  const halves = Math.round(2 * Math.log2(gains[name] ?? 1)) + steps;
  gains[name] = halves ? clamp(Number((2 ** (halves / 2)).toPrecision(4)), 1 / MAX_GAIN, MAX_GAIN) : undefined;
  setView({ gains: JSON.stringify(gains) });
}

export const toggleBorders = () => setView({ borders: !state.view.borders });
export const hide = (names) => setView({ hidden: JSON.stringify(names) });

export function toggleHidden(name) {
  const hidden = JSON.parse(state.view.hidden);
  hide(hidden.includes(name) ? hidden.filter((other) => other !== name) : [...hidden, name]);
}

// The list of channels is drawn anew after each change, which would drop the keyboard's place in it.
let lastChip = null;
document.addEventListener("focusin", ({ target }) => {
  lastChip = target.matches(".chip") ? target.ariaLabel : null;
});
on("channels", () =>
  requestAnimationFrame(() => {
    const chip = all(".chip").find(({ ariaLabel }) => ariaLabel === lastChip);
    if (document.activeElement === document.body) chip?.focus();
  }),
);

export const togglePaging = () => setPaging(!pagingTimer);

function setPaging(running) {
  clearInterval(pagingTimer);
  pagingTimer = running ? setInterval(turnAutomatically, 1000 / one(".paging").value) : null;
  one(".play")?.setAttribute("aria-pressed", running);
}

// It waits for a page that is late, so that none goes by unseen.
function turnAutomatically() {
  if (!isOpen() || state.view.t + state.view.span >= state.duration_s) setPaging(false);
  else if (!state.busy.has("page") && !document.hidden) turn(1);
}

// Any other action means that the reader has seen something on this page, so automatic paging stops.
const KEEP_PAGING = [togglePaging, changeGain, stepOption, fold, toggleTracesOnly];
on("act", (action) => pagingTimer && !KEEP_PAGING.includes(action) && setPaging(false));
on("start", () => setPaging(false));

document.addEventListener("change", ({ target }) => {
  if (isOpen() && target.matches(".paging") && pagingTimer) setPaging(true);
});
