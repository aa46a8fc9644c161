// The tables of events and segments. They fetch a block of rows at a time, sorted and filtered by the server.
(() => {
  const { act, all, ask, isOpen, on, one, state } = explore;
  const TABLES = {
    events: { field: "event", inputs: ["search"], choose: (event) => act("select", event) },
    segments: { field: "segment", inputs: ["least", "most"], choose: (segment) => act("inspect", { segment }) },
  };
  let grids = {};
  let revealed = null; // the row of the event last selected

  function listing(name) {
    const sorted = grids[name]?.getColumnState().find((column) => column.sort);
    return Object.fromEntries([
      ...all(`[role=tabpanel][data-tab=${name}] [data-filter]`).map((select) => [select.dataset.filter, select.value]),
      ...TABLES[name].inputs.map((input) => [input, one(`#explore-${input}`).value]),
      ["sort", sorted?.colId],
      ["descending", sorted?.sort === "desc"],
    ]);
  }

  function markSelected(name) {
    const id = state().view[TABLES[name].field];
    grids[name]?.forEachNode((node) => node.data && node.setSelected(node.data.id === id));
  }

  const datasource = (name) => ({
    async getRows({ startRow, successCallback, failCallback }) {
      if (!isOpen()) return;
      const { rows, count, error } = await ask(name, { first: startRow, listing: listing(name) });
      if (error) return failCallback();
      successCallback(rows, count);
      grids[name].setRowCount(count, true);
      markSelected(name);
      if (name === "segments") one(".count").textContent = `${count.toLocaleString("en")} listed`;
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
    grid.addEventListener("rowClicked", ({ data }) => {
      if (data) TABLES[name].choose(data.id);
      document.activeElement.blur();
    });
    grid.addEventListener("cellKeyDown", ({ data, event }) => data && event.key === "Enter" && TABLES[name].choose(data.id));
    if (name === "events") grid.addEventListener("gridSizeChanged", () => reveal(revealed));
    reload(name, true);
  }

  on("start", () => ([grids, revealed] = [{}, null]));

  on("change", (changed) => {
    const touched = (...names) => names.some((name) => changed.includes(name));
    if (touched("threshold", "revision")) later("events");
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
    if (isOpen() && target.closest(".filters")) reload(target.closest("[role=tabpanel]").dataset.tab, true);
  });

  // After a click on a heading, the arrows turn pages again.
  document.addEventListener("click", ({ target }) => {
    if (isOpen() && target.closest(".ag-header")) document.activeElement.blur();
  });

  function reveal(index) {
    revealed = index;
    if (index !== null && index < grids.events?.getDisplayedRowCount()) grids.events.ensureIndexVisible(index);
  }

  Object.assign(explore, { listing, reveal });
})();
