// The trends: which are shown, their zoom, and going to a place in them.
(() => {
  const { act, actions, all, chart, isOpen, on, one, set, state, time } = explore;
  const SHORTEST_S = 60;
  const view = () => state().view;
  const stretch = () => (view().zoom ? view().zoom.split("_").map(Number) : [0, state().duration_s]);
  let dragging = false;

  function zoomTo(start_s, span_s) {
    const { duration_s } = state();
    const first = Math.round(Math.min(Math.max(start_s, 0), duration_s - span_s));
    set({ zoom: span_s < duration_s ? `${first}_${first + Math.round(span_s)}` : "" });
  }

  Object.assign(actions, {
    // The time that lies `share` of the way across stays there. Without one, the page comes to the middle.
    zoom(factor, share) {
      const [from, to] = stretch();
      const anchor_s = share === undefined ? view().t + view().span / 2 : from + share * (to - from);
      const span_s = Math.max((to - from) * factor, SHORTEST_S);
      zoomTo(anchor_s - (share ?? 0.5) * span_s, span_s);
    },
    toggleTrend(name) {
      const names = view().trends.split(",");
      set({ trends: (names.includes(name) ? names.filter((other) => other !== name) : [...names, name]).join(",") || "none" });
    },
  });

  on("change", (changed) => {
    const [{ t, span, zoom, trends }, [from, to]] = [view(), stretch()];
    const left = t + span / 2 < from || t + span / 2 > to;
    if (zoom && left && changed.includes("t") && !dragging) return zoomTo(t + span / 2 - (to - from) / 2, to - from);
    const share = (seconds) => `${(100 * seconds) / (to - from)}%`;
    Object.assign(one(".window div").style, { left: share(t - from), width: share(Math.min(span, state().duration_s - t)) });
    one(".unzoom").hidden = !zoom;
    for (const choice of all(".trend-choices button")) choice.ariaChecked = trends.split(",").includes(choice.value);
  });

  function point(event) {
    const at = (dragging || event.target.closest?.(".overview")) && chart.locate(one("#explore-overview"), event);
    const words = at?.inside ? [time(at.t, 0), chart.readout(at)].filter(Boolean).join(" · ") : "";
    if (one(".readout").textContent !== words) one(".readout").textContent = words;
    if (at && dragging) act("set", { t: Number((at.t - view().span / 2).toFixed(view().span < 5 ? 1 : 0)) });
  }

  document.addEventListener("pointerdown", (event) => {
    if (!isOpen() || event.button || !event.target.closest(".overview")) return;
    document.activeElement.blur();
    dragging = Boolean(chart.locate(one("#explore-overview"), event)?.inside);
    point(event);
  });
  document.addEventListener("pointermove", (event) => isOpen() && point(event));
  for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, () => (dragging = false));
})();
