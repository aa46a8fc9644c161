// The buttons that `sends`, `opens` and `CLOSES` of dashboard/ui/controls.py describe.

document.addEventListener("click", ({ target }) => {
  const sender = target.closest("[data-sends]")?.dataset;
  if (sender) {
    dash_clientside.set_props(sender.sends, { data: { value: JSON.parse(sender.value), nonce: Math.random() } });
  }
  const opener = target.closest("[data-opens]");
  if (opener) document.getElementById(opener.dataset.opens).showModal();
  target.closest("[data-closes]")?.closest("dialog").close();
});
