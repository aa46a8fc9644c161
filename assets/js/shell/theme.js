// The light or the dark theme: the system's, unless the person has chosen one in this browser.

const system = matchMedia("(prefers-color-scheme: dark)");

// "light", "dark", or "" for the system's.
export const chosenTheme = () => localStorage.getItem("theme") ?? "";

export function chooseTheme(choice) {
  localStorage.setItem("theme", choice);
  applyTheme();
}

function applyTheme() {
  document.documentElement.dataset.theme = chosenTheme() || (system.matches ? "dark" : "light");
}

applyTheme();
system.addEventListener("change", applyTheme);
addEventListener("storage", applyTheme);
