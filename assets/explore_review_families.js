// The Families tab, and the search for similar waves.
(() => {
  const { act, actions, afterSaving, all, command, isOpen, on, one, set, state, time } = explore;
  const view = () => state().view;
  let keys = []; // of the families, in the order of the list

  Object.assign(actions, {
    stepFamily(by) {
      const ring = ["", ...keys];
      const family = ring.at((Math.max(ring.indexOf(view().family), 0) + by) % ring.length);
      set({ tab: "families", family });
    },
    decideFamily(status) {
      const { tab, family } = view();
      if (tab === "families" && keys.includes(family)) return actions.decide(status, { family, onward: true });
      ictoscope.toast("Open a family first: press J.", "info");
    },
    selectMember: afterSaving((t) => command("selectMember", { t })),
    findLike: afterSaving(async (stretch) => {
      const { root } = state();
      root.toggleAttribute("data-searching", true);
      const found = await command("findLike", stretch);
      root.toggleAttribute("data-searching", false);
      return found;
    }),
    findLikeSelected() {
      const { kind, onset_s, duration_s } = explore.selected() ?? {};
      if (kind === "discharge") return actions.findLike({ onset_s, duration_s });
      ictoscope.toast("Select a discharge first, or drag across a wave.", "info");
    },
  });

  function markMember() {
    for (const tile of all("[data-event]")) tile.ariaCurrent = tile.dataset.event === view().event;
  }

  on("start", () => (keys = []));
  on("families", () => requestAnimationFrame(markMember));

  on("change", (changed) => {
    one(".back").hidden = !view().family;
    if (changed.includes("family")) one("#explore-families").scrollTop = 0;
    markMember();
  });

  on("form", (form) => {
    one(".member").hidden = !form;
    one(".member span").textContent = form ? `Selected: the ${form.kind} at ${time(form.onset_s, 1)}` : "";
  });

  on("decision", ({ families, current }) => {
    if (!families) return;
    keys = families.map(([key]) => key);
    const select = one("[data-view=family]");
    select.length = 1;
    for (const [key, name] of families) select.add(new Option(name, key));
    select.value = view().family;
    if (current && !keys.includes(view().family)) explore.adjust({ family: "" });
  });

  document.addEventListener("click", ({ target, offsetX }) => {
    if (isOpen() && target.matches(".when img")) act("selectMember", (offsetX / target.clientWidth) * state().duration_s);
  });
})();
