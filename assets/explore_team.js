// What the team shares besides reviews: notes, montages, the names and the pin of runs, the study's progress, and clips.
(() => {
  const { act, actions, afterSaving, ask, command, isOpen, on, one, set, state, time, write } = explore;
  const field = (name) => one(`#explore-${name}`);
  const view = () => state().view;
  const CLIP_MARGIN_S = 10; // around an event
  let noteLength_s = 0;

  // The page is drawn anew, since the list of montages is the server's.
  function reopen(montage) {
    ictoscope.setAddress({ montage });
    ictoscope.go(location.href, true);
  }

  async function inMontageDialog(name, given, then) {
    const answer = await ask("command", { ...given, name });
    one(".problem").textContent = answer.error ?? "";
    if (answer.say) ictoscope.toast(answer.say, "info");
    if (!answer.error) then(answer);
  }

  Object.assign(actions, {
    draftNote({ onset_s, duration_s = 0 } = {}) {
      explore.openTab("notes");
      noteLength_s = duration_s;
      write("explore-note-time", time(onset_s ?? explore.pointed() ?? view().t + view().span / 2, 1));
      field("note-text").focus();
    },
    async addNote() {
      const [at, text] = [field("note-time").value, field("note-text").value];
      const onset_s = at ? explore.readTime(at) : Math.min(view().t + view().span / 2, state().duration_s);
      if (!(await command("addNote", { onset_s, duration_s: noteLength_s, text }))) return false;
      noteLength_s = 0;
      for (const id of ["explore-note-time", "explore-note-text"]) write(id, "");
      document.activeElement.blur();
    },
    deleteNote: () => command("deleteNote", { note: view().note }),
    showNote: ({ id, t }) => set({ note: id, t: Math.floor(t - view().span / 3) }),

    async editMontage() {
      const { name = "", rows = [] } = await ask("command", { name: "draftMontage" });
      write("explore-montage-name", name);
      field("montage-rows").value = rows.join("\n");
      one(".problem").textContent = "";
      one("#explore-montage-editor .delete").hidden = !name;
      field("montage-editor").showModal();
    },
    saveMontage() {
      const given = { title: field("montage-name").value, rows: field("montage-rows").value };
      return inMontageDialog("saveMontage", given, ({ montage }) => (set({ montage }), reopen(montage)));
    },
    deleteMontage: () => inMontageDialog("deleteMontage", {}, () => reopen(null)),

    editRun(name) {
      write("explore-run-name", name);
      field("run-editor").showModal();
    },
    saveRun(pin) {
      field("run-editor").close();
      return command("saveRun", { title: field("run-name").value, pin });
    },
    signOff: afterSaving(() => command("signOff", { seen: view().revision })),
    withdraw: () => command("withdraw"),
    stepRecording: afterSaving((by) => command("stepRecording", { by })),
    nextUnreviewed: afterSaving(() => command("nextUnreviewed")),
    openRecording: afterSaving((recording) => ictoscope.go(`/explore?${new URLSearchParams({ recording })}`)),
  });

  on("start", async () => {
    noteLength_s = 0;
    await Promise.resolve(); // the traces are asked for first
    const { recordings = [] } = await ask("recordings");
    one(".picker select").replaceChildren(...recordings.map(([id, name]) => new Option(name, id, false, id === view().recording)));
  });

  on("change", () => (one("[data-tab=notes] .delete").hidden = /^(file:|$)/.test(view().note)));

  // The stretch dragged across, or else the selected event if it is on the page, or else the page.
  function offerClip() {
    const [{ t, span }, dragged, event, link] = [view(), explore.brushed(), explore.selected(), one(".clip")];
    const onPage = event && event.onset_s < t + span && event.onset_s + event.duration_s >= t;
    const { onset_s, duration_s } = dragged ?? (onPage ? event : { onset_s: t, duration_s: span });
    const margin_s = !dragged && onPage ? CLIP_MARGIN_S : 0;
    const start_s = Math.max(Math.floor(onset_s - margin_s), 0);
    const end_s = Math.min(Math.ceil(onset_s + duration_s + margin_s), state().duration_s);
    link.search = new URLSearchParams({ ...Object.fromEntries(new URLSearchParams(link.search)), start_s, end_s });
    link.textContent = `Clip of ${time(start_s)}–${time(end_s)} (EDF+)`;
  }
  on("change", () => one(".clip") && offerClip());
  document.addEventListener("click", ({ target }) => isOpen() && target.closest(".exports summary") && offerClip());

  document.addEventListener("change", ({ target }) => {
    if (isOpen() && target.matches(".picker select")) act("openRecording", target.value);
  });

  document.addEventListener("keydown", ({ key, target, isComposing }) => {
    if (key !== "Enter" || isComposing || !isOpen()) return;
    if (target.matches(".new-note input")) act("addNote");
    if (target.id === "explore-run-name") act("saveRun", false);
  });
})();
