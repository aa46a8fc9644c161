// The cells of the lists that dashboard/ui/cells.py describes.
(() => {
  const shownIn = ({ data, colDef }) => data.shown[colDef.field] ?? {};
  const linked = (text, href, className) => React.createElement(href ? "a" : "span", { href, className, tabIndex: href && -1 }, text);

  function ShownCell(cell) {
    const { text, href, tone, note, noteHref, title = note ? `${text} · ${note}` : text } = shownIn(cell);
    const main = linked(text, href, tone === undefined ? undefined : `badge ${tone}`);
    const aside = note && React.createElement("span", { className: "muted" }, " · ", linked(note, noteHref));
    return React.createElement("span", { title }, main, aside);
  }

  function shownText(cell) {
    const { text = "", note = "" } = shownIn(cell);
    return `${text} ${note}`;
  }

  // The grid keeps the keyboard on its cells, so Enter follows the link within one.
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches(".cells .ag-cell")) target.querySelector("a")?.click();
  });

  window.dashAgGridComponentFunctions = { ...window.dashAgGridComponentFunctions, ShownCell };
  window.dashAgGridFunctions = { ...window.dashAgGridFunctions, shownText };
  window.dash_clientside = {
    ...window.dash_clientside,
    cells: {
      async search(text, grid) {
        (await dash_ag_grid.getApiAsync(grid)).setGridOption("quickFilterText", text);
      },
    },
  };
})();
