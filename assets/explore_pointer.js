// The pointer on the traces, the strips and the overview: a cursor, clicks, drags and the wheel.
(() => {
  const { act, actions, isOpen, on, one, state, time } = explore;
  const DRAG_PX = 5; // a shorter move is a click
  const WHEEL_PX = 100; // one notch, which moves a tenth of a page
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
  let sources = []; // of each trace shown
  let press = null;
  let brushed = null;
  let wheeled = 0;

  // Where the pointer is in a figure: the time, and the value on each vertical axis.
  function locate(frame, { clientX, clientY }) {
    const plot = frame.querySelector(".js-plotly-plot");
    const { margin, xaxis, yaxis, yaxis2 } = plot?.layout ?? {};
    if (!margin || !xaxis?.fixedrange) return null; // a blank figure
    const box = plot.getBoundingClientRect();
    const [left, width] = [box.left + margin.l, box.width - margin.l - margin.r];
    const up = 1 - (clientY - box.top - margin.t) / (box.height - margin.t - margin.b);
    const along = (axis, share) => axis.range[0] + share * (axis.range[1] - axis.range[0]);
    const height = (axis) => {
      const [low, high] = axis.domain ?? [0, 1];
      return along(axis, (up - low) / (high - low));
    };
    const across = clamp((clientX - left) / width, 0, 1);
    const t = clamp(along(xaxis, across), 0, state().duration_s);
    const x = left + across * width - frame.getBoundingClientRect().left;
    const inMap = yaxis2 && up <= yaxis2.domain[1];
    const mapRow = inMap ? clamp(Math.round(height(yaxis2)), 0, yaxis2.range[0] - 0.5) : null;
    return { plot, t, x, y: height(yaxis), mapRow, up, inside: clientX >= left };
  }

  function nearestCurve({ plot, t, y }) {
    const curves = plot.calcdata.filter(([{ trace }]) => trace.meta);
    const distances = curves
      .map((points) => points.reduce((best, point) => (Math.abs(point.x - t) < Math.abs(best.x - t) ? point : best)))
      .map((point) => (Number.isFinite(point.y) ? Math.abs(point.y - y) : Infinity));
    return curves[distances.indexOf(Math.min(...distances))]?.[0].trace.meta.source ?? 0;
  }

  function click(frame, at) {
    if (frame.matches(".strips")) return act("inspect", { t: at.t, source: at.mapRow ?? nearestCurve(at) });
    if (at.up > 1) return act("selectAt", at.t);
    act("inspect", { t: at.t, source: sources[clamp(Math.round(-at.y), 0, sources.length - 1)] ?? null });
  }

  function jump({ t }) {
    const { span } = state().view;
    act("set", { t: Number((t - span / 2).toFixed(span < 5 ? 1 : 0)) });
  }

  function brush(from, to) {
    const length_s = Math.abs(to.t - from.t);
    const height_uv = Math.abs(to.y - from.y) * state().view.scale;
    brushed = { onset_s: Number(Math.min(from.t, to.t).toFixed(3)), duration_s: Number(length_s.toFixed(3)) };
    const size = length_s < 1 ? `${Math.round(1000 * length_s)} ms (${(1 / length_s).toFixed(1)} Hz)` : `${length_s.toFixed(2)} s`;
    Object.assign(one(".brush").style, { left: `${Math.min(from.x, to.x)}px`, width: `${Math.abs(to.x - from.x)}px` });
    one(".brush span").textContent = length_s ? `${size}, ${Number(height_uv.toPrecision(3))} µV` : "";
    one(".brush").hidden = false;
  }

  function offerActions() {
    const menu = one(".brush-actions");
    one(".retime").hidden = !explore.selected();
    menu.hidden = false;
    menu.style.left = `${Math.min(one(".brush").offsetLeft, one(".chart").offsetWidth - menu.offsetWidth - 8)}px`;
  }

  // Whether there was one.
  function dropBrush() {
    const had = Boolean(brushed);
    brushed = null;
    one(".brush").hidden = one(".brush-actions").hidden = true;
    return had;
  }

  function useBrush(action, more) {
    const times = brushed;
    return dropBrush() && actions[action]({ ...times, ...more });
  }

  actions.addBrushed = (kind) => useBrush("add", { kind });
  actions.retimeBrushed = () => useBrush("retime");
  actions.findLikeBrushed = () => useBrush("findLike");
  explore.dropBrush = dropBrush;

  on("start", () => (brushed = press = null));
  on("page", (answer) => (sources = answer.sources ?? []));
  on("change", (changed) => {
    if (!changed.includes("t") && !changed.includes("span")) return;
    dropBrush();
    one(".cursor").hidden = true;
  });

  document.addEventListener("pointerdown", (event) => {
    const frame = isOpen() && !event.button && event.target.closest(".traces, .strips, .overview");
    const at = frame && locate(frame, event);
    if (!at?.inside) return;
    document.activeElement.blur();
    press = { frame, at, clientX: event.clientX, dismissing: dropBrush() };
    if (frame.matches(".overview")) jump(at);
  });

  document.addEventListener("pointermove", (event) => {
    if (!isOpen()) return;
    const frame = press?.frame ?? event.target.closest?.(".traces, .strips");
    const at = frame && locate(frame, event);
    if (press && at && Math.abs(event.clientX - press.clientX) > DRAG_PX) press.dragged = true;
    if (press?.dragged && at && frame.matches(".overview")) jump(at);
    if (press?.dragged && at && frame.matches(".traces")) brush(press.at, at);
    const cursor = one(".cursor");
    cursor.hidden = !at?.inside || Boolean(press);
    if (cursor.hidden) return;
    cursor.style.transform = `translateX(${at.x}px)`;
    cursor.firstChild.textContent = time(at.t, 2);
  });

  document.addEventListener("pointerup", () => {
    const { frame, at, dragged, dismissing } = press ?? {};
    press = null;
    if (!frame || !isOpen() || frame.matches(".overview")) return;
    if (brushed?.duration_s) offerActions();
    else if (!dropBrush() && !dragged && !dismissing) click(frame, at);
  });

  document.addEventListener("pointercancel", () => (press = null));

  document.addEventListener("wheel", (event) => {
    if (!isOpen() || event.ctrlKey || !event.target.closest(".chart")) return;
    const delta = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY;
    wheeled += event.deltaMode ? Math.sign(delta) * WHEEL_PX : delta;
    const notches = Math.trunc(wheeled / WHEEL_PX);
    wheeled -= notches * WHEEL_PX;
    if (notches) act("turn", notches / 10);
  });
})();
