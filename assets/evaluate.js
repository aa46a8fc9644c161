// Evaluate: sends the user's own Bonn files to the server, whose callback then reads the batch.
(() => {
  // The same bounds as the server's reader, checked here so that a wrong folder is never sent.
  const MOST_FILES = 5000;
  const MOST_BYTES = 128 << 20;
  const AT_ONCE = 4;
  const WANTED = /^([^.].*\.zip|[a-fnosz]?[_-]?\d{1,3}\.txt)$/i;

  const note = (text) => {
    if (document.getElementById("evaluate-upload-note")) {
      dash_clientside.set_props("evaluate-upload-note", { children: text });
    }
  };

  async function ask(url, options) {
    const response = await fetch(url, options);
    const answer = await response.json().catch(() => ({}));
    if (!response.ok) throw new Error(answer.error ?? `The server answered ${response.status}. Try again.`);
    return answer;
  }

  async function send(chosen) {
    const files = chosen.filter((file) => WANTED.test(file.name));
    if (!files.length) throw new Error("Nothing here is a zip, or a Bonn file such as Z001.txt or A001.txt.");
    if (files.length > MOST_FILES || files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) {
      throw new Error("This is far more than the Bonn sets' 500 files and 10 MB. Choose only those.");
    }
    const { batch } = await ask("/uploads", { method: "POST" });
    const waiting = [...files];
    async function work() {
      while (waiting.length) {
        const file = waiting.shift();
        const name = encodeURIComponent(file.webkitRelativePath || file.name);
        await ask(`/uploads/${batch}?name=${name}`, { method: "PUT", body: file });
        if (waiting.length % 20 === 0) note(`Sent ${files.length - waiting.length} of ${files.length} files`);
      }
    }
    try {
      await Promise.all(Array.from({ length: AT_ONCE }, work));
      if (!document.querySelector(".page.evaluate")) {
        throw new Error("The Bonn files were not added, since you left Evaluate. Add them again there.");
      }
    } catch (error) {
      waiting.length = 0;
      fetch(`/uploads/${batch}`, { method: "DELETE" }).catch(() => {});
      throw error;
    }
    dash_clientside.set_props("evaluate-uploaded", { data: batch });
  }

  document.addEventListener("click", ({ target }) => {
    const kind = target.closest("[data-picks-bonn]")?.dataset.picksBonn;
    if (!kind) return;
    const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
    if (kind === "folder") input.webkitdirectory = true;
    else input.accept = ".zip,.txt";
    input.onchange = () => {
      note("Sending");
      send([...input.files]).catch((error) => {
        note("");
        ictoscope.toast(error.message, "error");
      });
    };
    input.click();
  });

  // The grid keeps the keyboard on its cells, so Enter does what a click on one does.
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches(":is(#evaluate-records, #evaluate-errors) .ag-cell")) target.click();
  });

  // The navigation leads back to the tab, parameters and sweep that were last open.
  function remember() {
    const link = document.querySelector('.header nav a[href*="/evaluate"]');
    if (link?.pathname === location.pathname) link.search = location.search;
  }

  addEventListener("click", remember, true);
})();
