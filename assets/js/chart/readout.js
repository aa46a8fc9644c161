// What lies under the pointer in a painted chart.

import { clamp, decoded, heightOf, placeLanes } from "./geometry.js";
import { chartIn } from "./paint.js";

const PIN_REACH_PX = 5;

// The time, the lane and the value on its axis at the pointer; null in a blank chart.
export function locate(frame, { clientX, clientY }) {
  const chart = chartIn(frame);
  if (!chart?.lanes.length) return null;
  const [box, places] = [frame.getBoundingClientRect(), placeLanes(chart, frame)];
  const [across, down] = [clientX - box.left, clientY - box.top];
  const place = places.find(({ bottom }) => down <= bottom + 1) ?? places.at(-1);
  const { lane, left, right, top, bottom } = place;
  const [x, up] = [clamp(across, left, right), (bottom - down) / (bottom - top)];
  const share = (x - left) / (right - left);
  const [t, y] = [chart.x[0] + share * (chart.x[1] - chart.x[0]), lane.y[0] + up * (lane.y[1] - lane.y[0])];
  return { lane, place, t, x, y, share, up, inside: across >= left };
}

export const linesOf = (lane) => lane.marks.filter((mark) => mark.kind === "line");
const indexAt = (mark, t) => Math.round((t - mark.x0) / mark.dx);
const valueAt = (mark, t) => decoded(mark, "values")[indexAt(mark, t)];
export const valuesOf = (mark, from, to) =>
  decoded(mark, "values").subarray(Math.max(indexAt(mark, from), 0), indexAt(mark, to) + 1);
export const formatAmount = (value, unit) => `${Number(value.toPrecision(3))} ${unit}`.replace("-", "−").trim();

// Of the lines that have a unit, the one that passes closest.
export function nearestLine({ lane, t, y }) {
  const distance = (mark) => Math.abs(heightOf(mark, valueAt(mark, t)) - y);
  const lines = linesOf(lane).filter((mark) => "unit" in mark && !Number.isNaN(distance(mark)));
  return lines.toSorted((a, b) => distance(a) - distance(b))[0];
}

export function readout(at, line = nearestLine(at)) {
  const { lane, place, t, x, y, share, up } = at;
  if (line)
    return Number.isFinite(valueAt(line, t)) ? `${line.name}: ${formatAmount(valueAt(line, t), line.unit)}` : "";
  const pins = lane.marks.find((mark) => mark.kind === "pins")?.items;
  if (pins) return pins.find(([time]) => Math.abs(place.x(time) - x) < PIN_REACH_PX)?.[1] ?? "";
  const picture = lane.marks.find((mark) => mark.kind === "image");
  if (!picture) return "";
  const [cells, part] = [decoded(picture, "cells"), (of, count) => clamp(Math.floor(of * count), 0, count - 1)];
  const meaning =
    picture.meanings[
      cells[part(1 - up, cells.length / picture.columns) * picture.columns + part(share, picture.columns)] - 1
    ];
  return meaning && lane.unit ? `${y.toFixed(1)} ${lane.unit}: ${meaning}` : (meaning ?? "");
}
