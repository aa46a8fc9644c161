// The list of jobs in the header, which dashboard/ui/jobs.py draws only while it is open.

// Pages look for their jobs when one is added, starts, ends or is dismissed, and not at each step of progress.
let queue = "[]";
export function jobsChanged(jobs) {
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

export const closeJobList = () => document.querySelector(".queue")?.removeAttribute("open");

document.addEventListener("toggle", ({ target }) => target.matches(".queue") && drawJobs(), true);
document.addEventListener("click", ({ target }) => target.isConnected && !target.closest(".queue") && closeJobList());
document.addEventListener("keydown", ({ key }) => key === "Escape" && closeJobList());
