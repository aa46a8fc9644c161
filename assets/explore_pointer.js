// The pointer on the traces and the strips: a cursor, the voltage map, clicks, drags and the wheel.
(() => {
  const { act, actions, chart, isOpen, on, one, state, time } = explore;
  const DRAG_PX = 5; // a shorter move is a click
  const WHEEL_PX = 100; // one notch, which moves a tenth of a page
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
  let sources = []; // of each trace shown
  let press = null;
  let brushed = null;
  let pointed = null; // the time under the pointer
  let mapping = false; // whether a voltage map is on its way
  let wheeled = 0;

  function locate(frame, event) {
    const at = chart.locate(frame, event);
    if (!at) return null;
    const lines = chart.linesOf(at.lane);
    const row = clamp(Math.round(-at.y), 0, lines.length - 1);
    return { ...at, t: clamp(at.t, 0, state().duration_s), ...(frame.matches(".traces") && { row, trace: lines[row] }) };
  }

  function click(frame, at) {
    if (at.lane.name === "map") return act("inspect", { t: at.t, source: clamp(Math.round(at.y), 0, at.lane.y[0] - 0.5) });
    if (frame.matches(".strips")) return act("inspect", { t: at.t, source: chart.nearestLine(at)?.source ?? 0 });
    if (at.up > 1) return act("selectAt", at.t);
    act("inspect", { t: at.t, source: sources[at.row] ?? null });
  }

  // The size is that of the signal in the row where the drag began.
  function brush(from, to) {
    const [start_s, end_s] = [Math.min(from.t, to.t), Math.max(from.t, to.t)];
    const [length_s, { name, unit }] = [end_s - start_s, from.trace];
    const rows = chart.linesOf(from.lane).slice(Math.min(from.row, to.row), Math.max(from.row, to.row) + 1);
    const named = rows.filter((line) => line.of_recording).map((line) => line.of_recording);
    const times = { onset_s: Number(start_s.toFixed(3)), duration_s: Number(length_s.toFixed(3)) };
    brushed = { times, trace: name, channels: rows.length > 1 ? named.join(", ") : "" };
    const values = chart.valuesOf(from.trace, start_s, end_s).filter(Number.isFinite);
    const size = values.length ? chart.amount(Math.max(...values) - Math.min(...values), unit) : "no signal";
    const length = length_s < 1 ? `${Math.round(1000 * length_s)} ms (${(1 / length_s).toFixed(1)} Hz)` : `${length_s.toFixed(2)} s`;
    const [top, bottom] = [Math.min(from.row, to.row) - 0.5, Math.max(from.row, to.row) + 0.5].map((row) => from.place.y(-row) - 18);
    Object.assign(one(".brush").style, { left: `${Math.min(from.x, to.x)}px`, width: `${Math.abs(to.x - from.x)}px` });
    one(".brush").style.setProperty("--above", `${top}px`);
    one(".brush").style.setProperty("--below", `${bottom}px`);
    one(".brush span").textContent = length_s ? `${name}: ${length}, ${size}` : "";
    one(".brush").hidden = false;
  }

  // Beside the stretch where there is room, and else in the half of the page that the measured row is not in.
  async function offerActions(from) {
    const [menu, band, asked] = [one(".brush-actions"), one(".brush"), brushed];
    one(".retime").hidden = !explore.selected();
    one(".brush-actions p").textContent = "Measuring…";
    one("#explore-spectrum").replaceChildren();
    menu.hidden = false;
    const [after, before] = [band.offsetLeft + band.offsetWidth + 8, band.offsetLeft - menu.offsetWidth - 8];
    const last = one(".chart").offsetWidth - menu.offsetWidth - 8;
    menu.style.left = `${after <= last ? after : before >= 0 ? before : last}px`;
    menu.style.top = `${from.up > 0.5 ? Math.max(one(".traces").offsetHeight - menu.offsetHeight - 20, 0) : 40}px`;
    const { text, error } = await explore.ask("measurement", { ...asked.times, trace: asked.trace });
    if (asked === brushed) one(".brush-actions p").textContent = text ?? error;
  }

  // Whether there was one.
  function dropBrush() {
    const had = Boolean(brushed);
    brushed = null;
    one(".brush").hidden = one(".brush-actions").hidden = true;
    return had;
  }

  function useBrush(action, more) {
    const times = brushed?.times;
    return dropBrush() && actions[action]({ ...times, ...more });
  }

  // While a map is awaited the pointer may move on, and then only its latest time is asked for.
  async function mapVoltages() {
    const [panel, { t: start, span }] = [one(".voltage-map"), state().view];
    if (panel.hidden || mapping) return;
    const [asked, t] = [`${pointed} ${start}`, pointed ?? start + span / 2];
    mapping = true;
    const { picture, text, error } = await explore.ask("voltages", { t });
    mapping = false;
    Object.assign(panel.firstChild, picture && { src: picture }, { hidden: !picture });
    panel.lastChild.textContent = text ?? error;
    panel.classList.toggle("left", t > start + 0.6 * span);
    if (asked !== `${pointed} ${state().view.t}`) mapVoltages();
  }

  Object.assign(actions, {
    addBrushed: (kind) => useBrush("add", { kind, channels: brushed?.channels }),
    noteBrushed: () => useBrush("draftNote"),
    retimeBrushed: () => useBrush("retime"),
    findLikeBrushed: () => useBrush("findLike"),
    toggleVoltages() {
      one(".mapping").ariaPressed = !one(".voltage-map").toggleAttribute("hidden");
      mapVoltages();
    },
  });
  Object.assign(explore, { dropBrush, brushed: () => brushed?.times, pointed: () => pointed });

  on("start", () => ([brushed, press, pointed, mapping] = [null, null, null, false]));
  on("page", (answer) => ((sources = answer.sources ?? []), mapVoltages()));
  on("change", (changed) => {
    if (!changed.some((name) => ["t", "span", "montage"].includes(name))) return;
    dropBrush();
    [one(".cursor").hidden, pointed] = [true, null];
  });

  document.addEventListener("pointerdown", (event) => {
    const frame = isOpen() && !event.button && event.target.closest(".traces, .strips");
    const at = frame && locate(frame, event);
    if (!at) return;
    document.activeElement.blur();
    if (at.inside) press = { frame, at, clientX: event.clientX, dismissing: dropBrush() };
    else if (at.trace) act("set", { channel: at.trace.name === state().view.channel ? "" : at.trace.name });
  });

  document.addEventListener("pointermove", (event) => {
    if (!isOpen()) return;
    const frame = press?.frame ?? event.target.closest?.(".traces, .strips");
    const at = frame && locate(frame, event);
    if (press && at && Math.abs(event.clientX - press.clientX) > DRAG_PX) press.dragged = true;
    if (press?.dragged && at?.trace) brush(press.at, at);
    const cursor = one(".cursor");
    cursor.hidden = !at?.inside || Boolean(press);
    if (cursor.hidden) return;
    pointed = at.t;
    cursor.style.transform = `translateX(${at.x}px)`;
    cursor.classList.toggle("early", at.share < 0.3);
    cursor.firstChild.textContent = [time(at.t, 2), chart.readout(at, at.trace)].filter(Boolean).join(" · ");
    mapVoltages();
  });

  document.addEventListener("pointerup", () => {
    const { frame, at, dragged, dismissing } = press ?? {};
    press = null;
    if (!frame || !isOpen()) return;
    if (brushed?.times.duration_s) offerActions(at);
    else if (!dropBrush() && !dragged && !dismissing) click(frame, at);
  });

  document.addEventListener("pointercancel", () => (press = null));

  function wheel(event) {
    const frame = isOpen() && !event.ctrlKey && event.target.closest(".traces, .strips, #explore-overview");
    if (!frame) return;
    event.preventDefault();
    const delta = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY;
    wheeled += event.deltaMode ? Math.sign(delta) * WHEEL_PX : delta;
    const [notches, at] = [Math.trunc(wheeled / WHEEL_PX), locate(frame, event)];
    wheeled -= notches * WHEEL_PX;
    if (!notches) return;
    if (frame.id === "explore-overview") act("zoom", 1.5 ** notches, at?.share);
    else if (at?.trace && !at.inside) act("gain", -notches, at.trace.name);
    else act("turn", notches / 10);
  }
  on("start", () => one(".explore-stage").addEventListener("wheel", wheel, { passive: false }));
})();
