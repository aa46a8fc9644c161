// Explore's keys, toolbar and channel list.
(() => {
  const { act, actions, all, isOpen, on, one, set, state } = explore;
  const ROWS_A_STEP = 8;
  const LARGEST_REFERENCE_BYTES = 2 ** 19;
  const THRESHOLDS = { "explore-threshold": "threshold", "explore-discharge-threshold": "discharge_threshold" };
  const ONCE_A_PRESS = ["decideFamily", "play", "saveImage", "toggleVoltages"]; // held, the first would decide unseen families
  const view = () => state().view;
  const setValue = (id, value) => dash_clientside.set_props(id, { value });
  const KEYS = {
    PageDown: ["turn", 1],
    PageUp: ["turn", -1],
    ArrowRight: ["turn", 0.1],
    ArrowLeft: ["turn", -0.1],
    "Shift+ArrowRight": ["turn", 1],
    "Shift+ArrowLeft": ["turn", -1],
    ArrowDown: ["scroll", 1],
    ArrowUp: ["scroll", -1],
    Home: ["set", { t: 0 }],
    End: ["set", { t: Infinity }],
    "+": ["gain", 1],
    "=": ["gain", 1],
    "-": ["gain", -1],
    "]": ["shift", "span", 1],
    "[": ["shift", "span", -1],
    m: ["shift", "montage", 1, true],
    f: ["focus"],
    " ": ["play"],
    v: ["toggleVoltages"],
    i: ["saveImage"],
    t: ["draftNote"],
    ">": ["stepRecording", 1],
    "<": ["stepRecording", -1],
    "Shift+N": ["nextUnreviewed"],
    g: ["askTime"],
    n: ["step", 1],
    p: ["step", -1],
    s: ["step", 1, { kind: "seizure" }],
    "Shift+S": ["step", -1, { kind: "seizure" }],
    a: ["verdict", "accepted"],
    r: ["verdict", "rejected"],
    "Shift+A": ["decideFamily", "accepted"],
    "Shift+R": ["decideFamily", "rejected"],
    j: ["stepFamily", 1],
    k: ["stepFamily", -1],
    l: ["findLikeSelected"],
    c: ["comment"],
    e: ["draft"],
    u: ["undo"],
    ".": ["inspect", { by: 1 }],
    ",": ["inspect", { by: -1 }],
    Escape: ["deselect"],
    "?": ["help"],
  };

  const chosen = (select) => (typeof view()[select.dataset.view] === "number" ? Number(select.value) : select.value);
  const lastRow = () => Math.max((state().rows ?? 0) - state().most_rows, 0);

  // Discharges follow the threshold until they are given their own.
  function showThresholds(sliding) {
    for (const [id, name] of Object.entries(THRESHOLDS)) {
      const value = view()[name] ?? view().threshold;
      if (!one(`#${id}`)) continue;
      explore.write(id, value);
      if (sliding !== `${id}-slider`) setValue(`${id}-slider`, value);
    }
  }

  function setThreshold({ id, valueAsNumber: value }) {
    const [least, most] = state().screens ? [0.001, 0.999] : [-10, 10];
    if (value >= least && value <= most) set({ [THRESHOLDS[id.replace("-slider", "")]]: value });
    else ictoscope.toast(`Give a threshold between ${state().screens ? "0 and 1" : "−10 and 10"}.`, "info");
    showThresholds(id);
  }

  function goTo(text) {
    const t = explore.readTime(text);
    if (t === null) {
      const [start, end] = [0, Math.floor(state().duration_s)].map((seconds) => explore.time(seconds));
      return ictoscope.toast(`Give a time from ${start} to ${end}, or the seconds from the start.`, "info");
    }
    act("set", { t });
    setValue("explore-go-to", "");
    document.activeElement.blur();
  }

  Object.assign(actions, {
    set,
    turn: (pages) => set({ t: view().t + pages * view().span }),
    scroll: (by) => set({ row: Math.min(Math.max(Math.min(view().row, lastRow()) + by * ROWS_A_STEP, 0), lastRow()) }),
    shift(name, by, round = false) {
      const select = one(`[data-view=${name}]`);
      const options = [...select.options].filter((option) => !option.disabled || option.selected);
      const index = options.findIndex((option) => option.selected) + by;
      select.value = (options[round ? index % options.length : index] ?? select).value;
      set({ [name]: chosen(select) });
    },
    focus: () => void (one(".focus").ariaPressed = state().root.toggleAttribute("data-traces-only")),
    help: () => one("#explore-help").showModal(),
    askTime: () => one("#explore-go-to").focus(),
    toggleBorders: () => set({ borders: !view().borders }),
    resetThresholds() {
      set(Object.fromEntries(Object.values(THRESHOLDS).map((name) => [name, state().defaults[name]])));
      showThresholds();
    },
    hide: (names) => set({ hidden: JSON.stringify(names) }),
    toggleHidden(name) {
      const hidden = JSON.parse(view().hidden);
      actions.hide(hidden.includes(name) ? hidden.filter((other) => other !== name) : [...hidden, name]);
    },
    toggleBad: (channel) => explore.command("toggleBad", { channel }),
    toggleKept: (channel) => explore.command("toggleKept", { channel }),
    analyse: () => explore.command("analyse"),
    inspect: (given) => explore.command("inspect", given),
    reference: (given) => explore.command("reference", given),
    removeReference: () => explore.command("reference", { content: null }),
    correctNote: (given) => explore.command("correctNote", given),
    showTime: (t) => set({ t: Math.floor(t - view().span / 5) }),
    chooseReference() {
      const input = Object.assign(document.createElement("input"), { type: "file", accept: ".tsv,.csv,.txt" });
      input.onchange = () => {
        const [file] = input.files;
        if (file.size > LARGEST_REFERENCE_BYTES) {
          return ictoscope.toast(`${file.name} is too large for a list of events. Choose a SzCORE events file.`, "error");
        }
        const reader = new FileReader();
        reader.onload = () => act("reference", { file: file.name, content: reader.result.split(",")[1] ?? "" });
        reader.readAsDataURL(file);
      };
      input.click();
    },
  });

  on("page", ({ rows }) => {
    const { most_rows } = Object.assign(state(), { rows });
    const top = Math.min(view().row, lastRow());
    one(".rows").hidden = !(rows > most_rows);
    one(".rows span").textContent = `Channels ${top + 1}–${top + most_rows} of ${rows}`;
  });

  // A control that was used with the pointer gives the keys back to the page.
  let byPointer = false;
  const release = (control) => byPointer && control.blur();
  document.addEventListener("pointerdown", () => (byPointer = true), true);

  const closeMenus = (but) => all(".menu").forEach((menu) => menu !== but && menu.removeAttribute("open"));

  // The keys that a focused control needs for itself.
  function keeps(target, key) {
    if (target.matches("[type=range]") || target.closest(".ag-root")) return /^(Arrow|Page|Home|End)/.test(key);
    return target.matches("input, textarea, select") || (key === " " && target.matches(":is(button, summary):focus-visible"));
  }

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (!isOpen() || document.querySelector("dialog[open]") || event.isComposing) return;
    byPointer = false;
    if (key === "Enter" && target.id === "explore-go-to") return goTo(target.value);
    if (key === "Escape") closeMenus();
    if (keeps(target, key)) return key === "Escape" && target.blur();
    let call = KEYS[`${event.shiftKey ? "Shift+" : ""}${key}`] ?? KEYS[key] ?? KEYS[key.toLowerCase()];
    // AltGr, which some layouts need for brackets, reports itself as Ctrl and Alt.
    if ((event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph")) {
      call = event.altKey ? null : { z: ["undo"], a: view().tab === "events" && ["pickAll"] }[key];
    }
    if (!call) return;
    event.preventDefault();
    // A held key would queue commands faster than the server answers them.
    if (event.repeat && ONCE_A_PRESS.includes(call[0])) return;
    if (!event.repeat || !state().queue.length) act(...call);
  });

  document.addEventListener("click", ({ target }) => {
    if (!isOpen()) return;
    const call = target.closest("[data-action]")?.dataset.action;
    if (call) act(...JSON.parse(call));
    closeMenus(target.closest("a") ? null : target.closest(".menu"));
  });

  document.addEventListener("change", ({ target }) => {
    if (!isOpen()) return;
    if (target.dataset.view) act("set", { [target.dataset.view]: chosen(target) });
    if (target.dataset.choice) {
      const [action, field, given] = JSON.parse(target.dataset.choice);
      act(action, { ...given, [field]: target.value });
    }
    if (target.dataset.run) explore.openRun(target.value);
    if (target.id in THRESHOLDS) setThreshold(target);
    if (target.matches(".explore-bar select, .caption select, .filters select, .search select, [data-choice], [type=range]")) release(target);
  });

  document.addEventListener("input", ({ target }) => {
    if (isOpen() && target.matches(".threshold [type=range]")) setThreshold(target);
  });

  document.addEventListener("keyup", ({ key, target }) => {
    if (key === "Enter" && target.id in THRESHOLDS) target.blur();
  });

  // The list of channels is drawn anew after each change, which would drop the keyboard's place in it.
  let lastChip = null;
  document.addEventListener("focusin", ({ target }) => (lastChip = target.matches(".chip") ? target.ariaLabel : null));
  on("channels", () =>
    requestAnimationFrame(() => {
      if (document.activeElement === document.body) all(".chip").find((chip) => chip.ariaLabel === lastChip)?.focus();
    }),
  );
})();
