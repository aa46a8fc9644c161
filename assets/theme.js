// The light or the dark theme: the system's, unless the person has chosen one in this browser.
(() => {
  const system = matchMedia("(prefers-color-scheme: dark)");

  // Given "light", "dark" or "", it chooses. It returns the choice.
  function theme(choice) {
    if (typeof choice === "string") localStorage.setItem("theme", choice);
    const chosen = localStorage.getItem("theme") ?? "";
    document.documentElement.dataset.theme = chosen || (system.matches ? "dark" : "light");
    return chosen;
  }

  theme();
  system.addEventListener("change", theme);
  addEventListener("storage", theme);
  window.ictoscope = { ...window.ictoscope, theme };
})();
