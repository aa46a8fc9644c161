// Says when the server stops answering, which Dash would tell only the console, and carries on when it is back.
// When a session ends under an open page, it leads to the sign-in page, and from there back to the same view.
// Dash has no hook for either, so this wraps `fetch`.

import { toast } from "./toast.js";

const LEAVING_MS = 2000; // requests that fail this soon after leaving the page were only cut off
const PROXY_FAILURES = [502, 503, 504];
const RETRY_MS = 1000;
const LOST = "The server does not answer. Check that Ictoscope is running; this page will carry on when it does.";
const nativeFetch = window.fetch;
const never = new Promise(() => {});
let leftAt = -Infinity;
let lost = false;
addEventListener("beforeunload", () => (leftAt = performance.now()));

async function fetchSignedIn(url, options) {
  const response = await nativeFetch(url, options);
  if (response.status !== 401) return response;
  location.assign(`/login?${new URLSearchParams({ next: location.pathname + location.search })}`);
  return never; // the page is leaving, and has no use for an error
}

function reportConnection(answering) {
  if (lost === answering) toast(...(answering ? ["The server answers again."] : [LOST, "error"]));
  lost = !answering;
  // The poll pauses itself while it waits, and a failure would leave it so.
  if (lost) dash_clientside.set_props("shell-tick", { disabled: false });
}

async function fetchCallback(url, options) {
  try {
    const response = await fetchSignedIn(url, options);
    reportConnection(!PROXY_FAILURES.includes(response.status));
    return response;
  } catch (error) {
    if (performance.now() - leftAt < LEAVING_MS) return never;
    reportConnection(false);
    throw error;
  }
}

// Dash gives up a background callback at its first failed poll, and goes on polling for a page that has gone.
async function fetchPoll(url, options) {
  const panel = JSON.parse(options.body).outputs[0].id;
  while (document.getElementById(panel)) {
    const response = await fetchCallback(url, options).catch(() => null);
    if (response && !PROXY_FAILURES.includes(response.status)) return response;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
  return new Response(null, { status: 204 });
}

window.fetch = (url, options) => {
  if (!String(url).includes("/_dash-update-component")) return fetchSignedIn(url, options);
  return (String(url).includes("cacheKey=") ? fetchPoll : fetchCallback)(url, options);
};
