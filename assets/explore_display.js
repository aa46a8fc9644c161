// How this reader likes the page, which the browser remembers: montage, filters and gain, and the parts' sizes.
// Also automatic paging, and the page as an image.
(() => {
  const { actions, all, chart, isOpen, on, one, set, state, time } = explore;
  // Not a single trace's gain, which on the next person's EEG could pass for an asymmetry.
  const REMEMBERED = ["montage", "highpass", "lowpass", "notch", "scale", "polarity", "span", "times", "trends", "borders"];
  const SCALE_REACH = 5; // a gain further than this from a recording's own is for another kind of signal
  const MOST_GAIN = 64;
  const SHORT_WINDOW_PX = 760; // below it, λ and the map start folded
  const PARTS = { strips: ".strips", overview: "#explore-overview", panel: ".explore-panel" };
  const view = () => state().view;
  let liked = {};
  let pager = null;
  let grip = null;

  const storageKey = () => `explore:${state().reader}`;
  const recall = () => ({ view: {}, folded: {}, sizes: {}, ...JSON.parse(localStorage.getItem(storageKey())) });
  function remember(group, values) {
    liked = recall(); // another tab may have changed the rest
    Object.assign(liked[group], values);
    localStorage.setItem(storageKey(), JSON.stringify(liked));
  }

  // What the address names counts first, and a choice that this recording cannot have is passed over.
  on("opening", () => {
    liked = recall();
    const named = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(state().eeg ? liked.view : {})) {
      const select = one(`[data-view=${name}]`);
      const offered = select ? [...select.options].some((o) => o.value === String(value) && !o.disabled) : typeof value !== "number";
      const suits = name !== "scale" || Math.abs(Math.log(value / view().scale)) <= Math.log(SCALE_REACH);
      if (offered && suits && !named.has(name)) view()[name] = value;
    }
  });

  on("change", (changed) => {
    const chosen = changed.filter((name) => REMEMBERED.includes(name) && state().eeg);
    if (chosen.length) remember("view", Object.fromEntries(chosen.map((name) => [name, view()[name]])));
  });

  const isFolded = (part) => liked.folded[part] ?? (part === "strips" && innerHeight < SHORT_WINDOW_PX);

  function arrange() {
    for (const part of Object.keys(PARTS)) {
      state().root.toggleAttribute(`data-folded-${part}`, isFolded(part));
      state().root.style.setProperty(`--${part}-stretch`, liked.sizes[part] ?? 1);
    }
    for (const button of all("[data-fold]")) button.ariaExpanded = !isFolded(button.dataset.fold);
  }

  function play(on) {
    clearInterval(pager);
    pager = on ? setInterval(turnByItself, 1000 / one(".paging").value) : null;
    one(".play")?.setAttribute("aria-pressed", on);
  }

  // It waits for a page that is late, so that none goes by unseen.
  function turnByItself() {
    if (!isOpen() || view().t + view().span >= state().duration_s) play(false);
    else if (!state().busy.has("page") && !document.hidden) actions.turn(1);
  }

  function saveImage() {
    const parts = all(".chart > :is(.traces, .strips) canvas").filter((canvas) => canvas.offsetHeight);
    const [captionPx, sheet] = [22, document.createElement("canvas")];
    sheet.width = parts[0].width;
    sheet.height = parts.reduce((sum, part) => sum + part.height, captionPx * devicePixelRatio);
    const pen = sheet.getContext("2d");
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, sheet.width, sheet.height);
    parts.reduce((top, part) => (pen.drawImage(part, 0, top), top + part.height), 0);
    const settings = ["montage", "polarity", "highpass", "lowpass", "notch"].flatMap((name) => all(`[data-view=${name}]`));
    const words = settings.map((select) => `${select.ariaLabel}: ${select.selectedOptions[0].text}`);
    pen.scale(devicePixelRatio, devicePixelRatio);
    chart.write(pen, words.join(" · "), 8, sheet.height / devicePixelRatio - captionPx / 2, "#5a6775");
    const download = `${one("h1").textContent.replace(/\.\w+$/, "")} ${time(view().t).replaceAll(":", "-")}.png`;
    Object.assign(document.createElement("a"), { href: sheet.toDataURL(), download }).click();
  }

  Object.assign(actions, {
    saveImage,
    play: () => play(!pager),
    fold: (part) => (remember("folded", { [part]: !isFolded(part) }), arrange()),
    // Of one trace, or else of the page.
    gain(steps, name = view().channel) {
      if (!name) return actions.shift("scale", -steps);
      const gains = JSON.parse(view().gains);
      const halves = Math.round(2 * Math.log2(gains[name] ?? 1)) + steps;
      gains[name] = halves ? Math.min(Math.max(Number((2 ** (halves / 2)).toPrecision(4)), 1 / MOST_GAIN), MOST_GAIN) : undefined;
      set({ gains: JSON.stringify(gains) });
    },
  });

  on("start", () => {
    play(false);
    arrange();
    one(".theme").value = ictoscope.theme();
  });
  // Anything but a change of the display takes the reader's attention to this page.
  on("act", (name) => pager && !["play", "gain", "shift", "fold", "focus"].includes(name) && play(false));

  document.addEventListener("change", ({ target }) => {
    if (isOpen() && target.matches(".theme")) ictoscope.theme(target.value);
    if (isOpen() && target.matches(".paging") && pager) play(true);
  });

  document.addEventListener("pointerdown", (event) => {
    const part = isOpen() && event.target.dataset.grip;
    if (!part) return;
    const { width, height } = one(PARTS[part]).getBoundingClientRect();
    const [along, size] = part === "panel" ? ["clientX", width] : ["clientY", height];
    const spare = part === "panel" ? one(".explore-stage").clientWidth - 400 : one(".traces").clientHeight - 120;
    grip = { part, along, size, spare, from: event[along], stretch: liked.sizes[part] ?? 1 };
    event.target.setPointerCapture(event.pointerId);
    event.preventDefault();
  });

  document.addEventListener("pointermove", (event) => {
    if (!grip) return;
    const grown = Math.min(grip.from - event[grip.along], grip.spare);
    const stretch = Math.max((grip.stretch * (grip.size + grown)) / grip.size, grip.part === "panel" ? 0.9 : 0.6);
    remember("sizes", { [grip.part]: stretch });
    arrange();
  });
  for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, () => (grip = null));

  document.addEventListener("dblclick", ({ target }) => {
    if (isOpen() && target.dataset.grip) remember("sizes", { [target.dataset.grip]: 1 }), arrange();
  });
})();
