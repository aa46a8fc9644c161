// Explore's questions to the server (dashboard/pages/explore/answers.py), and showing what it answers.
(() => {
  const { adjust, chart, isOpen, on, state } = explore;
  const LOST = "The server does not answer. Check that Ictoscope is running, and try again.";
  const PAGES_KEPT = 12;
  const NEWS_MS = 3000;
  let shown = {}; // the children of each component, as JSON
  let pages = new Map(); // answers, or the promises of them, by all that they depend on
  let lastStart = 0;
  let sizes = null;

  // One question at a time on each topic, so that answers cannot cross. None comes once the page has gone.
  function ask(topic, question = {}) {
    const page = state();
    const send = async () => {
      const { view } = page;
      const answer = await (topic === "page" ? pageOf(view, question) : post({ ...question, topic, view }));
      if (!isOpen(page)) return new Promise(() => {});
      for (const [id, children] of Object.entries(answer.children ?? {})) {
        if (shown[id] !== (shown[id] = JSON.stringify(children))) dash_clientside.set_props(id, { children });
      }
      if (topic === "page" && !answer.error) fetchAhead(view, question);
      Object.entries(answer.charts ?? {}).forEach(draw);
      return answer;
    };
    return (page.asked[topic] = (page.asked[topic] ?? Promise.resolve()).then(send, send));
  }

  async function post(question) {
    try {
      const headers = { "Content-Type": "application/json" };
      const response = await fetch("/_explore", { method: "POST", headers, body: JSON.stringify(question) });
      return await response.json();
    } catch {
      return { error: LOST, lost: true };
    }
  }

  function pageOf(view, question) {
    const key = `${explore.stamp("page", view)}${question.pixels}`;
    const answer = pages.get(key) ?? post({ ...question, topic: "page", view });
    pages.delete(key);
    pages.set(key, answer);
    if (pages.size > PAGES_KEPT) pages.delete(pages.keys().next().value);
    answer.then(({ error }) => error && pages.delete(key));
    return answer;
  }

  // The page that the reader's last step leads to next. Other changes, such as a dragged slider, fetch none.
  function fetchAhead(view, question) {
    const step = view.t - (lastStart ?? view.t - view.span);
    lastStart = view.t;
    if (step) pageOf({ ...view, t: explore.startWithin(view.t + (Math.abs(step) <= view.span ? step : view.span)) }, question);
  }

  function draw([id, content]) {
    const frame = document.getElementById(id);
    if (!frame) return;
    chart.paint(frame, content);
    sizes.observe(frame);
  }

  // What other people, or this person's other tabs, have changed.
  async function hearNews() {
    const page = state();
    if (!isOpen() || document.hidden || page.queue.length || page.hearing) return;
    const before = page.view;
    page.hearing = true;
    const { error, lost, ...news } = await post({ topic: "news", view: before });
    page.hearing = false;
    if (error || !isOpen(page) || page.queue.length || Object.keys(news).some((name) => page.view[name] !== before[name])) return;
    if (news.revision > before.revision) ictoscope.toast("A review was changed in another tab, or by somebody else.", "info");
    adjust(news);
  }
  setInterval(hearNews, NEWS_MS);
  document.addEventListener("visibilitychange", hearNews);
  addEventListener("focus", hearNews);

  on("start", () => {
    [shown, pages, lastStart] = [{}, new Map(), null];
    sizes?.disconnect();
    sizes = new ResizeObserver((entries) => requestAnimationFrame(() => entries.forEach(({ target }) => chart.paint(target))));
  });

  Object.assign(explore, { ask, post });
})();
