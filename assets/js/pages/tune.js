// Tune: holds back the preview while a person types, and keeps the draft parameters in the address.

import { go, setAddress } from "../shell/navigation.js";

const TYPING_PAUSE_MS = 120;
let timer;

function publish(checked) {
  dash_clientside.set_props("tune-debounced", { data: checked });
  if (checked.draft) setAddress({ parameters: checked.draft, baseline: checked.baseline });
}

// After a new run, Explore is to open that and not the one that the address named.
document.addEventListener("click", ({ target }) => target.closest("#tune-run") && setAddress({ run: null }));

export const openInTune = (recording) => go(`/tune?${new URLSearchParams({ recording })}`);

// The form is checked at every key; what is costly to draw waits for a pause.
export function debounceForm(checked, debounced) {
  clearTimeout(timer);
  if (!debounced) return checked;
  if (JSON.stringify(checked) !== JSON.stringify(debounced)) {
    const form = document.getElementById("tune-preset");
    timer = setTimeout(() => form?.isConnected && publish(checked), TYPING_PAUSE_MS);
  }
  return dash_clientside.no_update;
}
