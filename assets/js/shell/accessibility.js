// What Dash's controls and AG Grid lack for screen readers and the keyboard.

const NAMING_MS = 250;
const UNNAMED = "button.dash-dropdown, [role=slider], .dash-range-slider-input";

// Dash names a dropdown by its value alone and a slider not at all, so tie each to its field's label.
let labels = 0;
let naming;
function nameControls() {
  naming = null;
  for (const control of document.querySelectorAll(`.field :is(${UNNAMED}):not([data-named])`)) {
    const label = control.closest(".field").querySelector(".field-label");
    if (!label) continue;
    label.id ||= `field-label-${++labels}`;
    control.setAttribute("aria-labelledby", `${label.id} ${control.getAttribute("aria-labelledby") ?? ""}`.trim());
    control.dataset.named = "true";
  }
}

new MutationObserver(() => (naming ??= setTimeout(nameControls, NAMING_MS))).observe(document.body, {
  childList: true,
  subtree: true,
});

// A grid would lead Tab through every one of its cells. The arrows do that, and Tab leaves it.
function leaveGrid(event) {
  const grid = event.key === "Tab" && event.target.closest(".ag-root-wrapper-body");
  if (!grid) return;
  event.stopPropagation();
  grid.inert = true; // while the browser looks for the next control
  setTimeout(() => (grid.inert = false));
}
addEventListener("keydown", leaveGrid, true);
