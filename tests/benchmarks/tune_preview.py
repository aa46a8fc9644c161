"""How long Tune's preview takes, from a changed control to the redrawn figure, timed in the browser."""

# A key's event reaches React only through the native setter.
_TIME_ONE_CHANGE = """([selector, text]) => new Promise((resolve) => {
  const input = document.querySelector(selector);
  const start = performance.now();
  document.querySelector("#tune-preview .js-plotly-plot").once("plotly_afterplot", () =>
    requestAnimationFrame(() => resolve((performance.now() - start) / 1000)));
  Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(input, text);
  input.dispatchEvent(new Event("input", { bubbles: true }));
})"""
_REST_MS = 300


def time_preview(page, url, recording_id, repeats=9):
    """Open Tune in a Playwright page, and return the seconds that each of `repeats` changes of N took.

    Each N is new, so its networks are trained afresh. The pause that the page leaves for typing is included.
    The first preview, which also separates the recording's sources, is not.
    """
    page.goto(f"{url.rstrip('/')}/tune?recording={recording_id}")
    page.wait_for_selector("#tune-preview-table table")
    page.wait_for_selector("#tune-preview .scatterlayer .trace", state="attached")
    first = int(page.input_value("#tune-field-window")) + 1
    seconds = []
    for window in range(first, first + repeats):
        page.wait_for_timeout(_REST_MS)
        seconds.append(page.evaluate(_TIME_ONE_CHANGE, ["#tune-field-window", str(window)]))
    return seconds
