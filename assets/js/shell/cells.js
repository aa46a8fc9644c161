// The cells of the lists that dashboard/ui/cells.py describes.

const shownIn = ({ data, colDef }) => data.shown[colDef.field] ?? {};
const linked = (text, href, className) =>
  React.createElement(href ? "a" : "span", { href, className, tabIndex: href && -1 }, text);

export function ShownCell(cell) {
  const { text, href, tone, note, noteHref, title = note ? `${text} · ${note}` : text } = shownIn(cell);
  const main = linked(text, href, tone === undefined ? undefined : `badge ${tone}`);
  const aside = note && React.createElement("span", { className: "muted" }, " · ", linked(note, noteHref));
  return React.createElement("span", { title }, main, aside);
}

export function shownText(cell) {
  const { text = "", note = "" } = shownIn(cell);
  return `${text} ${note}`;
}

export async function searchGrid(text, gridId) {
  (await dash_ag_grid.getApiAsync(gridId)).setGridOption("quickFilterText", text);
}

// The grid keeps the keyboard on its cells, so Enter follows the link within one.
document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.matches(".cells .ag-cell")) target.querySelector("a")?.click();
});
