// Evaluate: the keyboard in its tables, and the way back to what was last open.

// The grid keeps the keyboard on its cells, so Enter does what a click on one does.
document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.matches(":is(#evaluate-records, #evaluate-errors) .ag-cell")) target.click();
});

// The navigation leads back to the tab, parameters and sweep that were last open.
function remember() {
  const link = document.querySelector('.header nav a[href*="/evaluate"]');
  if (link?.pathname === location.pathname) link.search = location.search;
}

addEventListener("click", remember, true);
