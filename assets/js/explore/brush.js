// The brush: the stretch of the traces that the reader has dragged across, with its measurements and its menu.

import { formatAmount, linesOf, valuesOf } from "../chart/readout.js";
import { selectedEvent } from "./editor.js";
import { ask } from "./server.js";
import { byId, on, one } from "./state.js";

export let brushed = null; // {times, trace, channels}

// Between two places of the pointer. The amplitude is that of the trace where the drag began, from peak to peak.
export function drawBrush(from, to) {
  const [start_s, end_s] = [Math.min(from.t, to.t), Math.max(from.t, to.t)];
  const [firstRow, lastRow] = [Math.min(from.row, to.row), Math.max(from.row, to.row)];
  const [length_s, { name, unit }] = [end_s - start_s, from.trace];
  const rows = linesOf(from.lane).slice(firstRow, lastRow + 1);
  const channels = rows.filter((line) => line.derivation).map((line) => line.derivation);
  const times = { onset_s: Number(start_s.toFixed(3)), duration_s: Number(length_s.toFixed(3)) };
  brushed = { times, trace: name, channels: rows.length > 1 ? channels.join(", ") : "" };
  const values = valuesOf(from.trace, start_s, end_s).filter(Number.isFinite);
  const amplitude = values.length ? formatAmount(Math.max(...values) - Math.min(...values), unit) : "no signal";
  const length =
    length_s < 1 ? `${Math.round(1000 * length_s)} ms (${(1 / length_s).toFixed(1)} Hz)` : `${length_s.toFixed(2)} s`;
  const [top, bottom] = [firstRow - 0.5, lastRow + 0.5].map((row) => from.place.y(-row) - 18);
  const band = one(".brush");
  Object.assign(band.style, { left: `${Math.min(from.x, to.x)}px`, width: `${Math.abs(to.x - from.x)}px` });
  band.style.setProperty("--above", `${top}px`);
  band.style.setProperty("--below", `${bottom}px`);
  one(".brush span").textContent = length_s ? `${name}: ${length}, ${amplitude}` : "";
  band.hidden = false;
}

// Beside the stretch where there is room, and else in the half of the page that the measured row is not in.
export async function showBrushMenu(from) {
  const [menu, band, measured] = [one(".brush-actions"), one(".brush"), brushed];
  one(".retime").hidden = !selectedEvent();
  one(".brush-actions p").textContent = "Measuring…";
  byId("spectrum").replaceChildren();
  menu.hidden = false;
  const [after, before] = [band.offsetLeft + band.offsetWidth + 8, band.offsetLeft - menu.offsetWidth - 8];
  const last = one(".chart").offsetWidth - menu.offsetWidth - 8;
  menu.style.left = `${after <= last ? after : before >= 0 ? before : last}px`;
  menu.style.top = `${from.up > 0.5 ? Math.max(one(".traces").offsetHeight - menu.offsetHeight - 20, 0) : 40}px`;
  const { text, error } = await ask("measurement", { ...measured.times, trace: measured.trace });
  if (measured === brushed) one(".brush-actions p").textContent = text ?? error;
}

// True if there was a brush.
export function dropBrush() {
  const had = Boolean(brushed);
  brushed = null;
  one(".brush").hidden = one(".brush-actions").hidden = true;
  return had;
}

// Drops the brush, and hands its times to an action.
export function useBrush(action, more) {
  const times = brushed?.times;
  return dropBrush() && action({ ...times, ...more });
}

on("start", () => (brushed = null));
on("change", (changed) => changed.some((name) => ["t", "span", "montage"].includes(name)) && dropBrush());
