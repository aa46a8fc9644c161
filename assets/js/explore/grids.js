// The grids of the side panel's tables: how each is sorted and filtered, and which of its rows are selected.
// tables.js fills them.

import { toast } from "../shell/toast.js";
import { ask } from "./server.js";
import { all, byId, on, one, state } from "./state.js";

// For each table, the field of the view that holds its selected row, and the inputs that filter it.
export const TABLES = {
  events: { field: "event", inputs: { search: "search" } },
  notes: { field: "note", inputs: { search: "note-search" } },
  segments: { field: "segment", inputs: { min_lyapunov: "min-lyapunov", max_lyapunov: "max-lyapunov" } },
};
export const grids = new Map(); // AG Grid's API of each table that is ready
let picked = new Set(); // the ids of several selected events
let anchorRow = null; // from which Shift with a click selects
let revealedRow = null; // of the event last selected
let countText = ""; // shown while no events are picked

on("start", () => {
  grids.clear();
  [picked, anchorRow, revealedRow, countText] = [new Set(), null, null, ""];
});

export function tableQuery(name) {
  const columns = grids.get(name)?.getColumnState();
  const sorted = columns?.find((column) => column.sort);
  return Object.fromEntries([
    ...all(`[role=tabpanel][data-tab=${name}] [data-filter]`).map((select) => [select.dataset.filter, select.value]),
    ...Object.entries(TABLES[name].inputs).map(([key, id]) => [key, byId(id).value]),
    ["family", state.view.family],
    ["sort", sorted?.colId],
    ["descending", sorted?.sort === "desc"],
  ]);
}

export function markSelected(name) {
  const isSelected = (id) =>
    name === "events" && picked.size ? picked.has(id) : id === state.view[TABLES[name].field];
  grids.get(name)?.forEachNode((node) => node.data && node.setSelected(isSelected(node.data.id)));
}

// Scrolls the table of events to a row, by default the last one revealed.
export function revealEvent(row = revealedRow) {
  const grid = grids.get("events");
  anchorRow = revealedRow = row;
  if (row !== null && row < grid?.getDisplayedRowCount()) grid.ensureIndexVisible(row);
}

export function showEventCount(text) {
  countText = text;
  pick(picked);
}

export const pickedIds = () => [...picked];

function pick(ids) {
  picked = new Set(ids);
  state.root.toggleAttribute("data-picking", picked.size > 0);
  one(".picking span").textContent = picked.size ? `${picked.size.toLocaleString("en")} selected` : countText;
  markSelected("events");
}

async function pickRows(rows) {
  const answer = await ask("command", { name: "pick", rows, table_query: tableQuery("events") });
  if (answer.error) toast(answer.error, "error");
  else pick(answer.picked);
}

export const pickAll = () => pickRows([]);
export const pickUpTo = (row) => pickRows([anchorRow ?? row, row]);

export function togglePicked(id, row) {
  const ids = new Set(picked.size ? picked : [state.view.event].filter(Boolean));
  if (!ids.delete(id)) ids.add(id);
  anchorRow = row;
  pick(ids);
}

export function unpick() {
  if (picked.size) pick([]);
}
