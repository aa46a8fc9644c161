// The Families tab, and the search for similar waves.

import { toast } from "../shell/toast.js";
import { useBrush } from "./brush.js";
import { formatTime } from "./clock.js";
import { afterSaving, command } from "./commands.js";
import { selectedEvent } from "./editor.js";
import { act } from "./queue.js";
import { decide } from "./review.js";
import { all, byId, isOpen, on, one, state } from "./state.js";
import { replaceView, setView } from "./view.js";

let keys = []; // of the families, in the order of the list

export function stepFamily(by) {
  const ring = ["", ...keys];
  const family = ring.at((Math.max(ring.indexOf(state.view.family), 0) + by) % ring.length);
  setView({ tab: "families", family });
}

export function decideFamily(status) {
  const { tab, family } = state.view;
  if (tab === "families" && keys.includes(family)) return decide(status, { family, onward: true });
  toast("Open a family first: press J.", "info");
}

const selectMember = afterSaving((t) => command("selectMember", { t }));

const findLike = afterSaving(async (times) => {
  const { root } = state;
  root.toggleAttribute("data-searching", true);
  const succeeded = await command("findLike", times);
  root.toggleAttribute("data-searching", false);
  return succeeded;
});

export const findLikeBrushed = () => useBrush(findLike);

export function findLikeSelected() {
  const { kind, onset_s, duration_s } = selectedEvent() ?? {};
  if (kind === "discharge") return findLike({ onset_s, duration_s });
  toast("Select a discharge first, or drag across a wave.", "info");
}

function markMember() {
  for (const tile of all("[data-event]")) tile.ariaCurrent = tile.dataset.event === state.view.event;
}

on("start", () => (keys = []));
on("families", () => requestAnimationFrame(markMember));

on("change", (changed) => {
  one(".back").hidden = !state.view.family;
  if (changed.includes("family")) byId("families").scrollTop = 0;
  markMember();
});

on("form", (form) => {
  one(".member").hidden = !form;
  one(".member span").textContent = form ? `Selected: the ${form.kind} at ${formatTime(form.onset_s, 1)}` : "";
});

on("decision", ({ families, current }) => {
  if (!families) return;
  keys = families.map(([key]) => key);
  const select = one("[data-view=family]");
  select.length = 1;
  for (const [key, name] of families) select.add(new Option(name, key));
  select.value = state.view.family;
  if (current && !keys.includes(state.view.family)) replaceView({ family: "" });
});

document.addEventListener("click", ({ target, offsetX }) => {
  if (isOpen() && target.matches(".when img")) act(selectMember, (offsetX / target.clientWidth) * state.duration_s);
});
