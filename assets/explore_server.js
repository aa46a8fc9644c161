// Explore's questions to the server (dashboard/pages/explore/answers.py), and drawing what it answers.
(() => {
  const { isOpen, on, state } = explore;
  const LOST = "The server does not answer. Check that Ictoscope is running, and try again.";
  const PLOTLY_POLL_MS = 20;
  let drawn = {}; // what each component shows, as JSON
  let sizes = null;

  // One question at a time on each topic, so that answers cannot cross. None comes once the page has gone.
  function ask(topic, question = {}) {
    const page = state();
    const send = async () => {
      const answer = await post({ ...question, topic, view: page.view });
      while (answer.figures && !window.Plotly && isOpen(page)) {
        await new Promise((resolve) => setTimeout(resolve, PLOTLY_POLL_MS));
      }
      if (!isOpen(page)) return new Promise(() => {});
      for (const [id, children] of news(answer.children)) dash_clientside.set_props(id, { children });
      await Promise.all(news(answer.figures).map(draw));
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

  // The entries that differ from what is shown.
  function news(contents = {}) {
    return Object.entries(contents).filter(([id, content]) => drawn[id] !== (drawn[id] = JSON.stringify(content)));
  }

  function draw([id, { data, layout }]) {
    const frame = document.getElementById(id);
    if (!frame.firstChild) {
      frame.append(document.createElement("div"));
      sizes.observe(frame);
    }
    const config = { ...state().config, staticPlot: id === "explore-traces" };
    return Plotly.react(frame.firstChild, data, { ...layout, ...sizeOf(frame) }, config);
  }

  // A hidden frame has no size, and plotly wants one.
  const sizeOf = (frame) => ({ width: frame.clientWidth || 600, height: frame.clientHeight || 100 });

  function refit(entries) {
    for (const { target } of entries) {
      const [plot, size] = [target.firstChild, sizeOf(target)];
      const fits = size.width === plot.layout?.width && size.height === plot.layout?.height;
      if (target.clientWidth && !fits) Plotly.relayout(plot, size);
    }
  }

  on("start", () => {
    drawn = {};
    sizes?.disconnect();
    sizes = new ResizeObserver(refit);
  });

  Object.assign(explore, { ask, post });
})();
