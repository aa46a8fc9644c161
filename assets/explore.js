// Explore's view. It lives here, so that a key acts at once; the address mirrors it, and the server is asked
// for whatever a change makes stale. The other explore_*.js files add to `explore.actions` and listen to it.
(() => {
  const MARGINS_PX = 106;
  const DWELL_MS = 1500; // turns quicker than this make one step of Back
  const ALWAYS_IN_ADDRESS = ["recording", "run", "t", "montage"];
  const STEPS_OF_BACK = ["t", "montage", "event", "family"];
  const THRESHOLDS = ["threshold", "discharge_threshold"];
  const DECIDED_BY = [...THRESHOLDS, "revision", "like", "likeness"];
  // The fields of the view that each topic's answer depends on, and the tab that must be open for it to matter.
  const TOPICS = {
    page: { ignores: ["tab", "family", "trends", "zoom", "note"] },
    trends: { fields: [...DECIDED_BY, "measure", "changed", "stamp", "times", "trends", "zoom"] },
    families: { fields: [...DECIDED_BY, "family", "polarity", "changed", "times"], tab: "families" },
    decision: { fields: [...DECIDED_BY, "measure", "changed", "stamp", "times"], also: (view) => view.tab === "score" },
    detail: { fields: [...DECIDED_BY, "event", "times"], tab: "events" },
    inspector: { fields: ["segment", "threshold", "times"], tab: "inspector" },
    channels: { fields: ["montage", "hidden", "gains", "changed"], tab: "channels" },
  };

  const explore = (window.explore = { actions: {} });
  let page = null; // the state of the open page

  const root = () => document.getElementById("explore");
  const all = (selector) => [...(root()?.querySelectorAll(selector) ?? [])];
  const one = (selector) => root()?.querySelector(selector);
  // A page whose address has been left is about to be replaced, and must no longer write to it.
  const isOpen = (state = page) => state === page && state?.root === root() && state.href === location.href;
  const tell = (name, detail) => document.dispatchEvent(new CustomEvent(`explore-${name}`, { detail }));
  const on = (name, listener) => document.addEventListener(`explore-${name}`, ({ detail }) => listener(detail));

  function stamp(topic, view = page.view) {
    const { fields, ignores, also } = TOPICS[topic];
    const names = fields ?? Object.keys(view).filter((name) => !ignores.includes(name));
    return JSON.stringify([names.map((name) => view[name]), also?.(view)]);
  }

  // Across the traces, less their margins.
  const pixels = () => (one(".chart").clientWidth - MARGINS_PX) * devicePixelRatio;

  // While an answer is awaited the view may move on, and then only the latest view is asked for.
  async function refresh(topic) {
    const [state, { tab }] = [page, TOPICS[topic]];
    if (page.busy.has(topic) || page.shown[topic] === stamp(topic) || (tab && tab !== page.view.tab)) return;
    const asked = (page.shown[topic] = stamp(topic));
    page.busy.add(topic);
    const pane = one(topic === "trends" ? ".overview" : `[role=tabpanel][data-tab=${topic}]`);
    pane?.setAttribute("aria-busy", true);
    const answer = await explore.ask(topic, topic === "page" ? { pixels: pixels() } : {});
    pane?.removeAttribute("aria-busy");
    if (answer.error) ictoscope.toast(answer.error, "error");
    if (topic === "page") root().toggleAttribute("data-stale", Boolean(answer.error));
    tell(topic, { ...answer, current: asked === stamp(topic) });
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    if (!isOpen(state)) return;
    page.busy.delete(topic);
    if (answer.lost) delete page.shown[topic]; // the next change asks again
    else refresh(topic);
  }

  const startWithin = (t, span = page.view.span) =>
    Math.min(Math.max(Number(t.toFixed(3)), 0), Math.max(Math.ceil(page.duration_s - span), 0));

  function set(changes) {
    if (!isOpen()) return;
    const view = { ...page.view, ...changes };
    view.t = startWithin(view.t, view.span);
    const changed = Object.keys(view).filter((name) => view[name] !== page.view[name]);
    if (!changed.length) return;
    page.view = view;
    noteInAddress(changed);
    show(changed);
  }

  function noteInAddress(changed) {
    const moved = changed.some((name) => STEPS_OF_BACK.includes(name));
    const turned = moved && STEPS_OF_BACK.every((name) => name === "t" || !changed.includes(name));
    const push = moved && !page.replacing && !(turned && performance.now() - page.turnedAt < DWELL_MS);
    if (moved) page.turnedAt = turned ? performance.now() : -Infinity;
    const query = Object.fromEntries(ALWAYS_IN_ADDRESS.map((name) => [name, page.view[name]]));
    for (const [name, usual] of Object.entries(page.defaults)) {
      if (!(name in query)) query[name] = page.view[name] === usual ? null : page.view[name];
    }
    try {
      ictoscope.setAddress(query, push);
      page.href = location.href;
    } catch {
      // Safari refuses more than 100 changes of address in a few seconds, as a held key makes.
      clearTimeout(page.retry);
      page.retry = setTimeout(() => isOpen() && noteInAddress([]), DWELL_MS);
    }
  }

  function show(changed) {
    const { view } = page;
    for (const topic of Object.keys(TOPICS)) refresh(topic);
    for (const select of all("[data-view]")) select.value = view[select.dataset.view];
    for (const tab of all("[role=tab]")) tab.setAttribute("aria-selected", tab.dataset.tab === view.tab);
    for (const pane of all("[role=tabpanel]")) pane.hidden = pane.dataset.tab !== view.tab;
    const decided = ["run", ...THRESHOLDS].filter((name) => view[name] !== null).map((name) => [name, view[name]]);
    for (const link of all(".exports a")) {
      link.search = new URLSearchParams(decided) + (link.matches(".dated") ? "&with_date=1" : "");
    }
    root().dataset.openTab = view.tab;
    one(".borders")?.setAttribute("aria-pressed", view.borders);
    root().toggleAttribute("data-rethresholded", THRESHOLDS.some((name) => view[name] !== page.defaults[name]));
    const [{ time }, { duration_s }] = [explore, page];
    const whole = view.times === "clock" ? "" : ` of ${time(Math.floor(duration_s))}`;
    one("#explore-position").textContent = `${time(view.t)}–${time(Math.min(view.t + view.span, duration_s))}${whole}`;
    tell("change", changed);
  }

  // A tab, even while only the traces are shown.
  function openTab(tab) {
    set({ tab });
    if (root().hasAttribute("data-traces-only")) explore.actions.focus();
  }

  // Into one of Dash's inputs, at once and so that its next drawing keeps it.
  function write(id, value) {
    one(`#${id}`).value = value;
    dash_clientside.set_props(id, { value });
  }

  // Actions run in the order asked for, each on the view that the last one left, so fast keys lose no step.
  // One that returns false has failed, and those queued behind it are dropped.
  async function act(name, ...given) {
    if (!isOpen()) return;
    const state = page;
    tell("act", name);
    if (state.queue.push([name, given]) > 1) return;
    try {
      while (state.queue.length && isOpen(state)) {
        const [next, values] = state.queue[0];
        const outcome = explore.actions[next](...values);
        if ((outcome instanceof Promise ? await outcome : outcome) === false) break;
        state.queue.shift();
      }
    } finally {
      state.queue.length = 0;
    }
  }

  function openRun(run) {
    tell("leave");
    ictoscope.setAddress({ run, threshold: null, discharge_threshold: null, family: null, segment: null }, Boolean(page.view.run));
    ictoscope.go(location.href, true);
  }

  function start(given) {
    // The callback can come before React has put the new page in place of the old.
    if (location.pathname !== "/explore") return;
    if (!root() || root() === page?.root) return void requestAnimationFrame(() => start(given));
    page = { ...given, root: root(), asked: {}, shown: {}, busy: new Set(), queue: [], turnedAt: -Infinity };
    tell("opening");
    noteInAddress([]);
    tell("start");
    show([]);
  }

  // A change that is no step of the reader's own, and so none of Back either.
  function adjust(changes) {
    page.replacing = true;
    set(changes);
    page.replacing = false;
  }

  addEventListener("popstate", () => tell("leave"));
  addEventListener("click", ({ target }) => target.closest(".header a") && tell("leave"), true);

  on("page", ({ revision }) => revision > page.view.revision && adjust({ revision }));
  on("decision", ({ summary }) => summary && all(".summary").forEach((line) => (line.textContent = summary)));

  Object.assign(explore, { DECIDED_BY, act, adjust, all, isOpen, on, one, openRun, openTab, set, stamp, startWithin, tell, write });
  explore.state = () => page;
  window.dash_clientside = {
    ...window.dash_clientside,
    explore: { start, finished: (run) => void (run && isOpen() && openRun(run)) },
  };
})();
