// Selecting and reviewing events. What a reviewer has typed stays in the editor until it is saved or cancelled.
(() => {
  const { act, actions, adjust, isOpen, on, one, set, state } = explore;
  const field = (name) => one(`#explore-${name}`);
  const FIELDS = { onset_s: "onset", duration_s: "duration", kind: "kind", comment: "comment", channels: "event-channels" };
  const undoStacks = {}; // by recording, so that they outlast Back and a change of run
  const undoStack = () => (undoStacks[state().view.recording] ??= []);
  let form = null; // the selected event as the server last gave it; without `ref`, one that is being added
  let typed = {}; // the fields that the reviewer has changed since

  const isDirty = () => Boolean(form) && (!form.ref || Object.keys(typed).length > 0);

  function fill(given, kept = {}) {
    [form, typed] = [given, kept];
    field("editor").hidden = !form;
    field("problem").textContent = "";
    state().root.toggleAttribute("data-adding", Boolean(form && !form.ref));
    explore.tell("form", form?.ref ? form : null);
    if (!form) return;
    const values = { ...form, ...typed };
    for (const [name, id] of Object.entries(FIELDS)) {
      if (name === "onset_s" && name in typed) continue; // it stays as it was typed
      const text = name === "onset_s" ? explore.time(values[name], 2) : String(values[name] ?? "");
      if (field(id).value !== text) field(id).value = text;
    }
    for (const place of ["#explore-editor", ".member"]) {
      one(`${place} .accept`).ariaPressed = form.status === "accepted";
      one(`${place} .reject`).ariaPressed = form.status === "rejected";
      one(`${place} .like`).hidden = form.kind !== "discharge" || !form.ref;
    }
    one(".remove").textContent = form.added ? "Delete" : "Reset";
    one(".remove").hidden = !form.reviewed;
    field("editor").toggleAttribute("data-dirty", isDirty());
  }

  // False if the command failed.
  async function command(name, given = {}) {
    const sent = { ...typed };
    const answer = await explore.ask("command", { ...given, name, listing: explore.listing("events") });
    const { undo, error, say } = answer;
    if (undo) undoStack().push(undo);
    if (answer.lost && given.step) undoStack().push(given.step);
    const since = Object.entries(typed).filter(([key, value]) => error || sent[key] !== value);
    if ("form" in answer) fill(answer.form, ["edit", "add"].includes(name) ? Object.fromEntries(since) : {});
    if (answer.view) (["step", "select", "selectMember", "inspect", "findLike", "nextUnreviewed"].includes(name) ? set : adjust)(answer.view);
    if ("index" in answer) explore.reveal(answer.index);
    if (answer.job) {
      dash_clientside.set_props("explore-watched", { data: answer.job });
      dash_clientside.set_props("shell-poll", { data: Math.random() });
    }
    if (answer.go) ictoscope.go(answer.go);
    if (answer.run) explore.openRun(answer.run);
    if (say) ictoscope.toast(say, "info");
    if (error && form && ["edit", "add"].includes(name)) {
      set({ tab: "events" });
      field("problem").textContent = error;
    } else if (error) {
      ictoscope.toast(error, "error");
    }
    return !error;
  }

  function save(more = {}) {
    if (!form.ref) return command("add", { ...form, ...typed });
    return command("edit", { ref: form.ref, ...typed, ...more });
  }

  // Moving on saves the editor first, and stays put if that fails.
  const afterSaving = (next) => async (...given) => (isDirty() && !(await save()) ? false : next(...given));

  function needsEvent() {
    if (!form) ictoscope.toast("Select an event first: press N, or choose one in the list.", "info");
    return !form;
  }

  function focus(name) {
    explore.openTab("events");
    field(name).focus();
  }

  Object.assign(actions, {
    step: afterSaving((by, only) => command("step", { by, ...only })),
    select: afterSaving((event) => command("select", { event })),
    selectAt: afterSaving((t) => command("selectAt", { t })),
    add: afterSaving((event) => command("add", event)),
    retime: (times) => !needsEvent() && save(times),
    verdict(status) {
      const events = explore.picked();
      if (actions.unpick()) return actions.decide(status, { events });
      return !needsEvent() && Boolean(form.ref) && save({ status });
    },
    decide: afterSaving((status, which) => command("decide", { ...which, status, seen: state().view.revision })),
    save: () => !isDirty() || save(),
    remove: () => command("remove", { ref: form.ref }),
    discard: () => fill(form.ref ? form : null),
    comment: () => needsEvent() || focus("comment"),
    undo: afterSaving(() => {
      const step = undoStack().pop();
      return step ? command("undo", { step }) : ictoscope.toast("There is nothing to undo.", "info");
    }),
    draft: afterSaving(() => {
      const { view, duration_s } = state();
      const shown_s = Math.min(view.span, duration_s - view.t);
      const [onset_s, length_s] = [view.t + 0.4 * shown_s, 0.2 * shown_s].map((s) => Number(s.toFixed(2)));
      fill({ onset_s, duration_s: length_s, kind: "seizure", comment: "" });
      adjust({ event: "" });
      focus("onset");
    }),
    deselect() {
      if (explore.dropBrush() || actions.unpick()) return;
      if (state().view.channel) return set({ channel: "" });
      if (!form && state().view.tab === "families") return set({ family: "" });
      if (form && !form.ref) return fill(null);
      return afterSaving(() => (fill(null), adjust({ event: "", segment: "" })))();
    },
  });

  on("start", () => fill(null));

  on("leave", async () => {
    if (!isDirty() || !form.ref) return;
    const [edit, { comment }] = [{ name: "edit", ref: form.ref, ...typed }, typed];
    typed = {};
    const { error } = await explore.post({ ...edit, topic: "command", view: state().view });
    if (error) ictoscope.toast(comment ? `${error} You had written: ${comment}` : error, "error");
  });

  // Somebody else's review, or another threshold, reaches the editor only while nothing is typed into it.
  on("detail", ({ form: fresh, current, error }) => {
    if (error || !current || isDirty() || state().queue.length) return;
    const problem = field("problem").textContent;
    const same = fresh && fresh.id === form?.id;
    fill(fresh);
    if (same) field("problem").textContent = problem;
    if (fresh) adjust({ event: fresh.id });
  });

  document.addEventListener("input", ({ target }) => {
    const name = Object.keys(FIELDS).find((key) => target.id === `explore-${FIELDS[key]}`);
    if (!isOpen() || !form || !name) return;
    typed[name] = target.type !== "number" ? target.value : target.value === "" ? null : target.valueAsNumber;
    if (name === "onset_s") typed[name] = explore.readTime(target.value);
    if (typed[name] === form[name]) delete typed[name];
    field("editor").toggleAttribute("data-dirty", isDirty());
  });

  document.addEventListener("keydown", (event) => {
    const { key, target, shiftKey, isComposing } = event;
    if (key !== "Enter" || shiftKey || isComposing || !target.matches("#explore-editor :is(input, textarea)")) return;
    event.preventDefault();
    target.blur();
    act("save");
  });

  addEventListener("beforeunload", (event) => isOpen() && isDirty() && event.preventDefault());

  Object.assign(explore, { afterSaving, command, selected: () => (form?.ref ? form : null) });
})();
