// Routing, messages and dialogs. Pages render from the store "shell-address", which changes on every
// navigation, Back included; a page that only notes its view in the address calls ictoscope.setAddress.
(() => {
  const TOAST_MS = 5000;
  const LEAVING_MS = 2000; // requests that fail this soon after leaving the page were only cut off
  const PROXY_FAILURES = [502, 503, 504];
  const RETRY_MS = 1000;
  const NAMING_MS = 250;
  const UNNAMED = "button.dash-dropdown, [role=slider], .dash-range-slider-input";
  const KEPT_KEYS = ["recording", "run", "t", "montage"];
  const navLinks = () => [...document.querySelectorAll(".header nav a, .header a[data-page]")];
  const here = () => ({ path: location.pathname, search: location.search, nonce: Math.random() });

  // The navigation keeps the recording last opened in this tab.
  function updateNavigation() {
    const query = new URLSearchParams(location.search);
    if (query.has("recording")) {
      const kept = [...query].filter(([key]) => KEPT_KEYS.includes(key));
      sessionStorage.setItem("recording", `?${new URLSearchParams(kept)}`);
    }
    for (const link of navLinks()) {
      if (link.dataset.keepsRecording) link.search = sessionStorage.getItem("recording") ?? "";
      if (link.pathname === location.pathname) {
        link.setAttribute("aria-current", "page");
        document.title = `${link.dataset.page ?? link.textContent} · Ictoscope`;
      } else {
        link.removeAttribute("aria-current");
      }
    }
  }

  function forget(recordings) {
    const kept = new URLSearchParams(sessionStorage.getItem("recording") ?? "").get("recording");
    if (recordings.includes(kept)) sessionStorage.removeItem("recording");
    updateNavigation();
  }

  function render() {
    updateNavigation();
    document.querySelector(".toast.error")?.remove();
    document.querySelector(".queue[open]")?.removeAttribute("open");
    dash_clientside.set_props("shell-address", { data: here() });
  }

  function go(href, replace = false) {
    history[replace ? "replaceState" : "pushState"](null, "", href);
    scrollTo(0, 0);
    render();
  }

  // Change query values (null removes one) without rendering the page anew. With `push`, Back undoes it.
  function setAddress(changes, push = false) {
    const url = new URL(location);
    for (const [key, value] of Object.entries(changes)) {
      if (value === null || value === undefined) url.searchParams.delete(key);
      else url.searchParams.set(key, value);
    }
    if (url.href !== location.href) history[push ? "pushState" : "replaceState"](null, "", url);
    updateNavigation();
  }

  function toast(text, kind = "success") {
    document.querySelector(".toast")?.remove();
    const box = Object.assign(document.createElement("div"), { className: `toast notice ${kind}` });
    const close = Object.assign(document.createElement("button"), { className: "button quiet small" });
    close.textContent = "Dismiss";
    close.onclick = () => box.remove();
    box.setAttribute("role", kind === "error" ? "alert" : "status");
    box.append(text, close);
    document.body.append(box);
    if (kind !== "error") setTimeout(() => box.remove(), TOAST_MS);
  }

  function followPageLink(event) {
    const link = event.target.closest("a[href]");
    const modified = event.button || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey;
    if (!link || modified || link.target || link.origin !== location.origin || link.hash) return;
    if (!navLinks().some((page) => page.pathname === link.pathname)) return;
    event.preventDefault();
    event.stopPropagation();
    go(link.href);
  }

  function followButton({ target }) {
    const sender = target.closest("[data-sends]")?.dataset;
    if (sender) dash_clientside.set_props(sender.sends, { data: { value: JSON.parse(sender.value), nonce: Math.random() } });
    const opener = target.closest("[data-opens]");
    if (opener) document.getElementById(opener.dataset.opens).showModal();
    target.closest("[data-closes]")?.closest("dialog").close();
    if (target.isConnected && !target.closest(".queue")) document.querySelector(".queue")?.removeAttribute("open");
  }

  // Dash tells only the console when the server is gone.
  function watchConnection() {
    const LOST = "The server does not answer. Check that Ictoscope is running; this page will carry on when it does.";
    const send = window.fetch;
    const never = new Promise(() => {});
    let leftAt = -Infinity;
    let lost = false;
    addEventListener("beforeunload", () => (leftAt = performance.now()));

    function note(answers) {
      if (lost === answers) toast(...(answers ? ["The server answers again."] : [LOST, "error"]));
      lost = !answers;
      // The poll pauses itself while it waits, and a failure would leave it so.
      if (lost) dash_clientside.set_props("shell-tick", { disabled: false });
    }

    async function ask(url, options) {
      try {
        const response = await send(url, options);
        note(!PROXY_FAILURES.includes(response.status));
        return response;
      } catch (error) {
        if (performance.now() - leftAt < LEAVING_MS) return never;
        note(false);
        throw error;
      }
    }

    // Dash gives up a background callback at its first failed poll, and goes on polling for a page that has gone.
    async function poll(url, options) {
      const panel = JSON.parse(options.body).outputs[0].id;
      while (document.getElementById(panel)) {
        const response = await ask(url, options).catch(() => null);
        if (response && !PROXY_FAILURES.includes(response.status)) return response;
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
      return new Response(null, { status: 204 });
    }

    window.fetch = (url, options) => {
      if (!String(url).includes("/_dash-update-component")) return send(url, options);
      return (String(url).includes("cacheKey=") ? poll : ask)(url, options);
    };
  }

  // Pages look for their jobs when one is added, starts, ends or is dismissed, and not at each step of progress.
  let queue = "[]";
  function jobsChanged(jobs) {
    const now = JSON.stringify(jobs.map(([id, state, finishedAt]) => [id, state, finishedAt]));
    if (now !== queue) dash_clientside.set_props("shell-queue", { data: Math.random() });
    queue = now;
    drawJobs();
  }

  function drawJobs() {
    const list = document.querySelector(".queue[open] .queue-panel");
    // Dash drops an answer that a newer request overtakes, so a request waits for the one before it.
    if (list?.dataset.dashIsLoading) setTimeout(drawJobs, 100);
    else if (list) dash_clientside.set_props("shell-jobs-open", { data: Math.random() });
  }

  // Dash names a dropdown by its value alone and a slider not at all, so tie each to its field's label.
  let labels = 0;
  let naming;
  function nameControls() {
    naming = null;
    for (const control of document.querySelectorAll(`.field :is(${UNNAMED}):not([data-named])`)) {
      const label = control.closest(".field").querySelector(".field-label");
      if (!label) continue;
      label.id ||= `field-label-${++labels}`;
      control.setAttribute("aria-labelledby", `${label.id} ${control.getAttribute("aria-labelledby") ?? ""}`.trim());
      control.dataset.named = "true";
    }
  }

  new MutationObserver(() => (naming ??= setTimeout(nameControls, NAMING_MS))).observe(document.body, {
    childList: true,
    subtree: true,
  });
  watchConnection();
  document.addEventListener("toggle", ({ target }) => target.matches(".queue") && drawJobs(), true);
  addEventListener("popstate", render);
  document.addEventListener("click", followPageLink, true);
  document.addEventListener("click", followButton);
  document.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") document.querySelector(".queue")?.removeAttribute("open");
  });

  // A grid would lead Tab through every one of its cells. The arrows do that, and Tab leaves it.
  function leaveGrid(event) {
    const grid = event.key === "Tab" && event.target.closest(".ag-root-wrapper-body");
    if (!grid) return;
    event.stopPropagation();
    grid.inert = true; // while the browser looks for the next control
    setTimeout(() => (grid.inert = false));
  }
  addEventListener("keydown", leaveGrid, true);

  window.ictoscope = { ...window.ictoscope, forget, go, setAddress, toast };
  window.dash_clientside = {
    ...window.dash_clientside,
    shell: {
      start() {
        updateNavigation();
        return here();
      },
      jobsChanged,
      go: ({ href, replace }) => go(href, replace),
      toast: ({ text, kind }) => toast(text, kind),
    },
  };
})();
