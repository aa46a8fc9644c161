// Clicks, drags and the wheel on the traces and on the strips below them.

import { clamp } from "../chart/geometry.js";
import { linesOf, locate, nearestLine } from "../chart/readout.js";
import { brushed, drawBrush, dropBrush, showBrushMenu } from "./brush.js";
import { inspect } from "./commands.js";
import { moveCursor } from "./cursor.js";
import { changeGain, turn } from "./display.js";
import { act } from "./queue.js";
import { selectAt } from "./review.js";
import { isOpen, on, one, state } from "./state.js";
import { zoom } from "./trends.js";
import { setView } from "./view.js";

const DRAG_PX = 5; // a shorter move is a click
const WHEEL_PX = 100; // one notch, which moves a tenth of a page
let sources = []; // of each trace shown
let press = null;
let wheelRemainderPx = 0;

// The pointer's place in a chart. On the traces, it has the row and the trace too.
function placeOf(frame, event) {
  const at = locate(frame, event);
  if (!at) return null;
  const lines = linesOf(at.lane);
  const row = clamp(Math.round(-at.y), 0, lines.length - 1);
  return { ...at, t: clamp(at.t, 0, state.duration_s), ...(frame.matches(".traces") && { row, trace: lines[row] }) };
}

function click(frame, at) {
  const { t, lane } = at;
  if (lane.name === "map") act(inspect, { t, source: clamp(Math.round(at.y), 0, lane.y[0] - 0.5) });
  else if (frame.matches(".strips")) act(inspect, { t, source: nearestLine(at)?.source ?? 0 });
  else if (at.up > 1) act(selectAt, t);
  else act(inspect, { t, source: sources[at.row] ?? null });
}

function wheel(event) {
  const frame = isOpen() && !event.ctrlKey && event.target.closest(".traces, .strips, #explore-overview");
  if (!frame) return;
  event.preventDefault();
  const delta = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY;
  wheelRemainderPx += event.deltaMode ? Math.sign(delta) * WHEEL_PX : delta;
  const [notches, at] = [Math.trunc(wheelRemainderPx / WHEEL_PX), placeOf(frame, event)];
  wheelRemainderPx -= notches * WHEEL_PX;
  if (!notches) return;
  if (frame.id === "explore-overview") act(zoom, 1.5 ** notches, at?.share);
  else if (at?.trace && !at.inside) act(changeGain, -notches, at.trace.name);
  else act(turn, notches / 10);
}

on("start", () => {
  press = null;
  one(".explore-stage").addEventListener("wheel", wheel, { passive: false });
});
on("page", (answer) => (sources = answer.sources ?? []));

document.addEventListener("pointerdown", (event) => {
  const frame = isOpen() && !event.button && event.target.closest(".traces, .strips");
  const at = frame && placeOf(frame, event);
  if (!at) return;
  document.activeElement.blur();
  if (at.inside) press = { frame, at, clientX: event.clientX, dismissing: dropBrush() };
  else if (at.trace) act(setView, { channel: at.trace.name === state.view.channel ? "" : at.trace.name });
});

document.addEventListener("pointermove", (event) => {
  if (!isOpen()) return;
  const frame = press?.frame ?? event.target.closest?.(".traces, .strips");
  const at = frame && placeOf(frame, event);
  if (press && at && Math.abs(event.clientX - press.clientX) > DRAG_PX) press.dragged = true;
  if (press?.dragged && at?.trace) drawBrush(press.at, at);
  moveCursor(at?.inside && !press ? at : null);
});

document.addEventListener("pointerup", () => {
  const { frame, at, dragged, dismissing } = press ?? {};
  press = null;
  if (!frame || !isOpen()) return;
  if (brushed?.times.duration_s) showBrushMenu(at);
  else if (!dropBrush() && !dragged && !dismissing) click(frame, at);
});

document.addEventListener("pointercancel", () => (press = null));
