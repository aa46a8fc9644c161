// Routing. Pages render from the store "shell-address", which changes on every navigation, Back included.
// A page that only records its view in the address calls setAddress instead.

import { closeJobList } from "./jobs.js";
import { dismissError } from "./toast.js";

const KEPT_KEYS = ["recording", "run", "t", "montage"];
const navLinks = () => [...document.querySelectorAll(".header nav a, .header a[data-page]")];
const currentAddress = () => ({ path: location.pathname, search: location.search, nonce: Math.random() });

// The navigation keeps the recording last opened in this tab.
function updateNavigation() {
  const query = new URLSearchParams(location.search);
  if (query.has("recording")) {
    const kept = [...query].filter(([key]) => KEPT_KEYS.includes(key));
    sessionStorage.setItem("recording", `?${new URLSearchParams(kept)}`);
  }
  for (const link of navLinks()) {
    if (link.dataset.keepsRecording) link.search = sessionStorage.getItem("recording") ?? "";
    if (link.pathname === location.pathname) {
      link.setAttribute("aria-current", "page");
      document.title = `${link.dataset.page ?? link.textContent} · Ictoscope`;
    } else {
      link.removeAttribute("aria-current");
    }
  }
}

// The navigation must not lead to a recording that was deleted.
export function forgetRecordings(recordings) {
  const kept = new URLSearchParams(sessionStorage.getItem("recording") ?? "").get("recording");
  if (recordings.includes(kept)) sessionStorage.removeItem("recording");
  updateNavigation();
}

function render() {
  updateNavigation();
  dismissError();
  closeJobList();
  dash_clientside.set_props("shell-address", { data: currentAddress() });
}

export function go(href, replace = false) {
  history[replace ? "replaceState" : "pushState"](null, "", href);
  scrollTo(0, 0);
  render();
}

// Change query values (null removes one) without rendering the page anew. With `push`, Back undoes it.
export function setAddress(changes, push = false) {
  const url = new URL(location);
  for (const [key, value] of Object.entries(changes)) {
    if (value === null || value === undefined) url.searchParams.delete(key);
    else url.searchParams.set(key, value);
  }
  if (url.href !== location.href) history[push ? "pushState" : "replaceState"](null, "", url);
  updateNavigation();
}

function followPageLink(event) {
  const link = event.target.closest("a[href]");
  const modified = event.button || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey;
  if (!link || modified || link.target || link.origin !== location.origin || link.hash) return;
  if (!navLinks().some((page) => page.pathname === link.pathname)) return;
  event.preventDefault();
  event.stopPropagation();
  go(link.href);
}

// The address that the app was opened at.
export function firstAddress() {
  updateNavigation();
  return currentAddress();
}

addEventListener("popstate", render);
document.addEventListener("click", followPageLink, true);
