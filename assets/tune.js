(() => {
  const TYPING_PAUSE_MS = 120;
  let timer;

  window.dash_clientside = {
    ...window.dash_clientside,
    tune: {
      pick: (recording) => ictoscope.go(`/tune?${new URLSearchParams({ recording })}`),

      // The form is checked at every key; what is costly to draw waits for a pause.
      settle(checked, settled) {
        clearTimeout(timer);
        if (!settled) return checked;
        if (JSON.stringify(checked) !== JSON.stringify(settled)) {
          const form = document.getElementById("tune-preset");
          const publish = () => form.isConnected && dash_clientside.set_props("tune-settled", { data: checked });
          timer = setTimeout(publish, TYPING_PAUSE_MS);
        }
        return dash_clientside.no_update;
      },
    },
  };
})();
