// The tables of events, notes and segments. They fetch a block of rows at a time, sorted and filtered by the server.
(() => {
  const { act, actions, all, ask, isOpen, on, one, state } = explore;
  const TABLES = {
    events: { field: "event", inputs: { search: "search" }, choose: ({ id }) => act("select", id) },
    notes: { field: "note", inputs: { search: "note-search" }, choose: (note) => act("showNote", note) },
    segments: { field: "segment", inputs: { least: "least", most: "most" }, choose: ({ id }) => act("inspect", { segment: id }) },
  };
  let grids = {};
  let revealed = null; // the row of the event last selected
  let picked = new Set(); // the ids of several selected events
  let anchor = null; // the row from which Shift with a click selects
  let listed = "";

  function listing(name) {
    const sorted = grids[name]?.getColumnState().find((column) => column.sort);
    return Object.fromEntries([
      ...all(`[role=tabpanel][data-tab=${name}] [data-filter]`).map((select) => [select.dataset.filter, select.value]),
      ...Object.entries(TABLES[name].inputs).map(([key, id]) => [key, one(`#explore-${id}`).value]),
      ["family", state().view.family],
      ["sort", sorted?.colId],
      ["descending", sorted?.sort === "desc"],
    ]);
  }

  function markSelected(name) {
    const isSelected = (id) => (name === "events" && picked.size ? picked.has(id) : id === state().view[TABLES[name].field]);
    grids[name]?.forEachNode((node) => node.data && node.setSelected(isSelected(node.data.id)));
  }

  function pick(ids) {
    picked = new Set(ids);
    state().root.toggleAttribute("data-picking", picked.size > 0);
    one(".picking span").textContent = picked.size ? `${picked.size.toLocaleString("en")} selected` : listed;
    markSelected("events");
  }

  async function pickRows(rows) {
    const answer = await ask("command", { name: "pick", rows, listing: listing("events") });
    if (answer.error) ictoscope.toast(answer.error, "error");
    else pick(answer.picked);
  }

  Object.assign(actions, {
    pickAll: () => pickRows([]),
    pickTo: (row) => pickRows([anchor ?? row, row]),
    pickToo(id, row) {
      const ids = new Set(picked.size ? picked : [state().view.event].filter(Boolean));
      if (!ids.delete(id)) ids.add(id);
      anchor = row;
      pick(ids);
    },
    // True if there was a selection.
    unpick: () => (picked.size ? (pick([]), true) : undefined),
  });

  function choose(name, { data, rowIndex, event }) {
    if (name === "events" && event.shiftKey) return act("pickTo", rowIndex);
    if (name === "events" && (event.ctrlKey || event.metaKey)) return act("pickToo", data.id, rowIndex);
    act("unpick");
    TABLES[name].choose(data);
  }

  const datasource = (name) => ({
    async getRows({ startRow, successCallback, failCallback }) {
      if (!isOpen()) return;
      const { rows, count, note, error } = await ask(name, { first: startRow, listing: listing(name) });
      if (error) return failCallback();
      successCallback(rows, count);
      grids[name].setRowCount(count, true);
      markSelected(name);
      if (name === "events") (listed = note), pick(picked);
      else one(`[data-tab=${name}] .count`).textContent = `${count.toLocaleString("en")} listed`;
    },
  });

  // An empty table has no block that a refresh would fetch again.
  function reload(name, fromTop = false) {
    const grid = grids[name];
    if (grid && !fromTop && grid.getDisplayedRowCount()) grid.refreshInfiniteCache();
    else grid?.setGridOption("datasource", datasource(name));
  }

  function connect(name) {
    const page = state();
    if (!isOpen() || grids[name] || page.view.tab !== name) return;
    let grid;
    try {
      grid = dash_ag_grid.getApi(`explore-${name}`);
    } catch {
      // The grid's script is still loading.
    }
    // Once ready, the grid installs a datasource of its own, which mixes up answers that cross. Ours replaces it.
    const ready = grid && !grid.isDestroyed() && grid.getGridOption("datasource");
    if (!ready) return void setTimeout(() => isOpen(page) && connect(name), 30);
    grids[name] = grid;
    grid.addEventListener("rowClicked", (click) => {
      if (click.data) choose(name, click);
      document.activeElement.blur();
    });
    grid.addEventListener("cellKeyDown", (press) => press.data && press.event.key === "Enter" && choose(name, press));
    if (name === "events") grid.addEventListener("gridSizeChanged", () => reveal(revealed));
    reload(name, true);
  }

  on("start", () => ([grids, revealed, picked, anchor, listed] = [{}, null, new Set(), null, ""]));

  on("change", (changed) => {
    const touched = (...names) => names.some((name) => changed.includes(name));
    // A selection must not outlast the list that it was made in, or a verdict would reach unseen events.
    if (touched("tab", "family", "event", ...explore.DECIDED_BY.filter((name) => name !== "revision"))) actions.unpick();
    if (touched("family")) reload("events", true);
    else if (touched(...explore.DECIDED_BY)) later("events");
    if (touched("stamp", "changed")) later("notes");
    if (touched("times")) Object.keys(TABLES).forEach(later);
    if (touched("t", "span") && listing("segments").where) later("segments");
    for (const name of Object.keys(TABLES)) {
      connect(name);
      if (touched(TABLES[name].field)) markSelected(name);
    }
  });

  // A dragged slider changes the view many times for each answer, and one reload serves them all.
  const due = new Set();
  on("start", () => due.clear());
  async function later(name) {
    if (due.has(name)) return;
    due.add(name);
    await state().asked[name];
    due.delete(name);
    reload(name);
  }

  document.addEventListener("input", ({ target }) => {
    if (!isOpen() || !target.closest(".filters") || target.dataset.view) return;
    actions.unpick();
    reload(target.closest("[role=tabpanel]").dataset.tab, true);
  });

  // After a click on a heading, the arrows turn pages again.
  document.addEventListener("click", ({ target }) => {
    if (isOpen() && target.closest(".ag-header")) document.activeElement.blur();
  });

  function reveal(index) {
    anchor = revealed = index;
    if (index !== null && index < grids.events?.getDisplayedRowCount()) grids.events.ensureIndexVisible(index);
  }

  Object.assign(explore, { listing, reveal, picked: () => [...picked] });
})();
