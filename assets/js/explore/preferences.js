// What the browser remembers for each reader: montage, filters and gain, and which parts are folded or resized.

import { chooseTheme, chosenTheme } from "../shell/theme.js";
import { all, isOpen, on, one, state } from "./state.js";

// Not a single trace's gain, which on the next person's EEG could pass for an asymmetry.
const REMEMBERED = [
  "montage",
  "highpass",
  "lowpass",
  "notch",
  "scale",
  "polarity",
  "span",
  "times",
  "trends",
  "borders",
];
const MAX_SCALE_RATIO = 5; // a scale further than this from a recording's own is for another kind of signal
const SHORT_WINDOW_PX = 760; // below it, λ and the map start folded
const PARTS = { strips: ".strips", overview: "#explore-overview", panel: ".explore-panel" };
let preferences = {};
let resizing = null;

const storageKey = () => `explore:${state.reader}`;
const load = () => ({ view: {}, folded: {}, sizes: {}, ...JSON.parse(localStorage.getItem(storageKey())) });

function remember(group, values) {
  preferences = load(); // another tab may have changed the rest
  Object.assign(preferences[group], values);
  localStorage.setItem(storageKey(), JSON.stringify(preferences));
}

// What the address names counts first, and a choice that this recording cannot have is passed over.
on("opening", () => {
  preferences = load();
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(state.eeg ? preferences.view : {})) {
    const select = one(`[data-view=${name}]`);
    const offered = select
      ? [...select.options].some((option) => option.value === String(value) && !option.disabled)
      : typeof value !== "number";
    const suits = name !== "scale" || Math.abs(Math.log(value / state.view.scale)) <= Math.log(MAX_SCALE_RATIO);
    if (offered && suits && !query.has(name)) state.view[name] = value;
  }
});

on("start", () => {
  layOut();
  one(".theme").value = chosenTheme();
});

on("change", (changed) => {
  const chosen = changed.filter((name) => REMEMBERED.includes(name) && state.eeg);
  if (chosen.length) remember("view", Object.fromEntries(chosen.map((name) => [name, state.view[name]])));
});

document.addEventListener("change", ({ target }) => {
  if (isOpen() && target.matches(".theme")) chooseTheme(target.value);
});

const isFolded = (part) => preferences.folded[part] ?? (part === "strips" && innerHeight < SHORT_WINDOW_PX);

function layOut() {
  for (const part of Object.keys(PARTS)) {
    state.root.toggleAttribute(`data-folded-${part}`, isFolded(part));
    state.root.style.setProperty(`--${part}-stretch`, preferences.sizes[part] ?? 1);
  }
  for (const button of all("[data-fold]")) button.ariaExpanded = !isFolded(button.dataset.fold);
}

export function fold(part) {
  remember("folded", { [part]: !isFolded(part) });
  layOut();
}

function resize(part, stretch) {
  remember("sizes", { [part]: stretch });
  layOut();
}

document.addEventListener("pointerdown", (event) => {
  const part = isOpen() && event.target.dataset.grip;
  if (!part) return;
  const { width, height } = one(PARTS[part]).getBoundingClientRect();
  const [axis, size] = part === "panel" ? ["clientX", width] : ["clientY", height];
  const spare = part === "panel" ? one(".explore-stage").clientWidth - 400 : one(".traces").clientHeight - 120;
  resizing = { part, axis, size, spare, from: event[axis], stretch: preferences.sizes[part] ?? 1 };
  event.target.setPointerCapture(event.pointerId);
  event.preventDefault();
});

document.addEventListener("pointermove", (event) => {
  if (!resizing) return;
  const { part, axis, size, spare, from, stretch } = resizing;
  const grown = Math.min(from - event[axis], spare);
  resize(part, Math.max((stretch * (size + grown)) / size, part === "panel" ? 0.9 : 0.6));
});

for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, () => (resizing = null));

document.addEventListener("dblclick", ({ target }) => {
  if (isOpen() && target.dataset.grip) resize(target.dataset.grip, 1);
});
