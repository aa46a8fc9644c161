// Fills the tables of events, notes and segments, a block of rows at a time, sorted and filtered by the server.

import { inspect } from "./commands.js";
import {
  grids,
  markSelected,
  pickUpTo,
  revealEvent,
  showEventCount,
  TABLES,
  tableQuery,
  togglePicked,
  unpick,
} from "./grids.js";
import { showNote } from "./notes.js";
import { act } from "./queue.js";
import { selectEvent } from "./review.js";
import { ask } from "./server.js";
import { isOpen, on, one, state } from "./state.js";
import { EVENT_FIELDS } from "./topics.js";

const pendingReloads = new Set();

function chooseRow(name, { data, rowIndex, event }) {
  if (name === "events" && event.shiftKey) return act(pickUpTo, rowIndex);
  if (name === "events" && (event.ctrlKey || event.metaKey)) return act(togglePicked, data.id, rowIndex);
  act(unpick);
  if (name === "events") act(selectEvent, data.id);
  else if (name === "notes") act(showNote, data);
  else act(inspect, { segment: data.id });
}

const datasource = (name) => ({
  async getRows({ startRow, successCallback, failCallback }) {
    if (!isOpen()) return;
    const { rows, count, note, error } = await ask(name, { first: startRow, table_query: tableQuery(name) });
    if (error) return failCallback();
    successCallback(rows, count);
    grids.get(name).setRowCount(count, true);
    markSelected(name);
    if (name === "events") showEventCount(note);
    else one(`[data-tab=${name}] .count`).textContent = `${count.toLocaleString("en")} listed`;
  },
});

// An empty table has no block that a refresh would fetch again.
function reload(name, fromTop = false) {
  const grid = grids.get(name);
  if (grid && !fromTop && grid.getDisplayedRowCount()) grid.refreshInfiniteCache();
  else grid?.setGridOption("datasource", datasource(name));
}

// A dragged slider changes the view many times for each answer, and one reload serves them all.
async function reloadSoon(name) {
  if (pendingReloads.has(name)) return;
  pendingReloads.add(name);
  await state.requests[name];
  pendingReloads.delete(name);
  reload(name);
}

function connect(name) {
  const page = state;
  if (!isOpen() || grids.has(name) || page.view.tab !== name) return;
  let grid;
  try {
    grid = dash_ag_grid.getApi(`explore-${name}`);
  } catch {
    // The grid's script is still loading.
  }
  // Once ready, the grid installs a datasource of its own, which mixes up answers that cross. Ours replaces it.
  const ready = grid && !grid.isDestroyed() && grid.getGridOption("datasource");
  if (!ready) return void setTimeout(() => isOpen(page) && connect(name), 30);
  grids.set(name, grid);
  grid.addEventListener("rowClicked", (click) => {
    if (click.data) chooseRow(name, click);
    document.activeElement.blur();
  });
  grid.addEventListener("cellKeyDown", (press) => press.data && press.event.key === "Enter" && chooseRow(name, press));
  if (name === "events") grid.addEventListener("gridSizeChanged", () => revealEvent());
  reload(name, true);
}

on("start", () => pendingReloads.clear());

on("change", (changed) => {
  const touched = (...names) => names.some((name) => changed.includes(name));
  // A selection must not outlast the list that it was made in, or a verdict would reach unseen events.
  if (touched("tab", "family", "event", ...EVENT_FIELDS.filter((name) => name !== "revision"))) unpick();
  if (touched("family")) reload("events", true);
  else if (touched(...EVENT_FIELDS)) reloadSoon("events");
  if (touched("metadata_key", "changed")) reloadSoon("notes");
  if (touched("times")) Object.keys(TABLES).forEach(reloadSoon);
  if (touched("t", "span") && tableQuery("segments").where) reloadSoon("segments");
  for (const name of Object.keys(TABLES)) {
    connect(name);
    if (touched(TABLES[name].field)) markSelected(name);
  }
});

document.addEventListener("input", ({ target }) => {
  if (!isOpen() || !target.closest(".filters") || target.dataset.view) return;
  unpick();
  reload(target.closest("[role=tabpanel]").dataset.tab, true);
});

// After a click on a heading, the arrows turn pages again.
document.addEventListener("click", ({ target }) => {
  if (isOpen() && target.closest(".ag-header")) document.activeElement.blur();
});
