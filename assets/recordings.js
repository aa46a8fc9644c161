(() => {
  const MOST_NAMED = 8;
  const dropZone = () => document.getElementById("recordings-drop");

  async function add(files) {
    const outcome = await ictoscope.upload(files);
    if (!outcome) return;
    const { added, refused } = outcome;
    if (!dropZone()) { // the user has moved on meanwhile
      const causes = refused.map(({ file, error }) => (error.includes(file) ? error : `${file}: ${error}`));
      const summary = `Added ${added.length} recording${added.length === 1 ? "" : "s"}.`;
      ictoscope.toast([summary, ...causes.slice(0, 3)].join(" "), refused.length ? "error" : "success");
    } else if (added.length === 1 && !refused.length) {
      ictoscope.go(`/?recording=${added[0].id}`);
    } else {
      dash_clientside.set_props("recordings-uploaded", { data: { ...outcome, nonce: Math.random() } });
    }
  }

  // The whole window takes a drop, on every page: a browser would otherwise leave the app to show the file.
  const holdsFiles = (event) => event.dataTransfer?.types.includes("Files") && !event.defaultPrevented;
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = dropZone() ? "copy" : "none";
    dropZone()?.classList.add("over");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || dropZone()?.classList.remove("over"));
  addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    if (!dropZone()) return;
    dropZone().classList.remove("over");
    const unreadable = () => ictoscope.toast("The browser could not read what was dropped. Use “Choose files”.", "error");
    ictoscope.droppedFiles(event.dataTransfer).then(add, unreadable);
  });
  document.addEventListener("click", ({ target }) => target.closest("#recordings-drop") && ictoscope.pickFiles(add));

  // The grid keeps the keyboard on its cells, so Enter follows the link within one.
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches("#recordings-grid .ag-cell")) target.querySelector("a")?.click();
  });

  const shownIn = ({ data, colDef }) => data.shown[colDef.field];

  function RecordingCell(cell) {
    const { text, href, tone, note, title = note ? `${text} · ${note}` : text } = shownIn(cell) ?? {};
    const className = tone === undefined ? undefined : `badge ${tone}`;
    const main = React.createElement(href ? "a" : "span", { href, className, tabIndex: href && -1 }, text);
    const aside = note && React.createElement("span", { className: "muted" }, ` · ${note}`);
    return React.createElement("span", { title }, main, aside);
  }

  function recordingText(cell) {
    const { text = "", note = "" } = shownIn(cell) ?? {};
    return `${text} ${note}`;
  }

  window.dashAgGridComponentFunctions = { ...window.dashAgGridComponentFunctions, RecordingCell };
  window.dashAgGridFunctions = { ...window.dashAgGridFunctions, recordingText };
  window.dash_clientside = {
    ...window.dash_clientside,
    recordings: {
      async search(text) {
        (await dash_ag_grid.getApiAsync("recordings-grid")).setGridOption("quickFilterText", text);
      },

      forget: (deleted) => ictoscope.forget(deleted),

      select(selected) {
        const rows = Array.isArray(selected) ? selected : [];
        const names = rows.map(({ name }) => name);
        const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
        const question = `${names.slice(0, MOST_NAMED).join(", ")}${more} will be deleted, with all runs and reviews.`;
        const label = names.length ? `Analyse ${names.length} selected` : "Analyse selected";
        return [label, !names.length, !names.length, `${question} This cannot be undone.`, !rows.some((row) => row.needsRate)];
      },
    },
  };
})();
