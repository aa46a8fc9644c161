// Paints the charts of dashboard/pages/explore/chart.py on a canvas. A frame is the element that holds one.

import { clamp, decoded, heightOf, LANE_GAP_PX, placeLanes } from "./geometry.js";

const FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
const [INK, MUTED, GRID, PAPER, BACKING] = ["#1b2530", "#5a6775", "#dde3e9", "#ffffff", "#ffffffe0"];
const FLAG_PX = 14;
const SCALE_BAR_PX = 62;
const charts = new WeakMap(); // by frame

export const chartIn = (frame) => charts.get(frame);

export function drawText(ctx, text, x, y, colour, size = 11, align = "left", maxWidth = Infinity) {
  Object.assign(ctx, { font: `${size}px ${FONT}`, fillStyle: colour, textAlign: align, textBaseline: "middle" });
  while (text.length > 2 && ctx.measureText(text).width > maxWidth) text = `${text.replace(/…$/, "").slice(0, -1)}…`;
  ctx.fillText(text, x, y);
}

function widthOf(ctx, text, size = 11) {
  ctx.font = `${size}px ${FONT}`;
  return ctx.measureText(text).width;
}

// Text on a translucent backing, so that it can be read over the traces. `x` is its left edge.
function drawLabel(ctx, text, x, y, colour, size = 11) {
  ctx.fillStyle = BACKING;
  ctx.fillRect(x, y - size / 2 - 1, widthOf(ctx, text, size) + 6, size + 2);
  drawText(ctx, text, x + 3, y + 0.5, colour, size);
}

// One for each kind of mark.
const PAINTERS = {
  line(ctx, mark, { x, y }) {
    const [values, floor, path] = [decoded(mark, "values"), decoded(mark, "floor"), new Path2D()];
    const [first, step] = [x(mark.x0), x(mark.x0 + mark.dx) - x(mark.x0)];
    const area = new Path2D();
    for (let i = 0, joined = false; i < values.length; joined = !Number.isNaN(values[i++])) {
      if (Number.isNaN(values[i])) continue;
      const [across, down] = [first + i * step, y(heightOf(mark, values[i]))];
      if (joined) path.lineTo(across, down);
      else path.moveTo(across, down);
      if (mark.fill) area.rect(across - step / 2, down, step, y(floor?.[i] ?? 0) - down);
    }
    Object.assign(ctx, {
      fillStyle: mark.fill,
      strokeStyle: mark.colour,
      lineWidth: mark.width ?? 1,
      lineJoin: "bevel",
    });
    if (mark.fill) ctx.fill(area);
    if (mark.width !== 0) ctx.stroke(path);
  },
  boxes(ctx, { items, fill, colour, width = 1, dash = [] }, { x, y, left, right, top, bottom }) {
    const across = (t) => Math.round(clamp(x(t), left - 9, right + 9)) + (colour ? 0.5 : 0);
    const down = (value) => Math.round(clamp(y(value), top - 9, bottom + 9)) + (colour ? 0.5 : 0);
    Object.assign(ctx, { fillStyle: fill, strokeStyle: colour, lineWidth: width });
    ctx.setLineDash(dash);
    ctx.beginPath();
    for (const [from, to, low, high] of items) {
      const [a, b, c, d] = [across(from), down(high), across(to), down(low)];
      if (fill) ctx.fillRect(a, b, c - a, d - b);
      else if (a === c || b === d) {
        ctx.moveTo(a, b);
        ctx.lineTo(c, d);
      } else ctx.rect(a, b, c - a, d - b);
    }
    if (colour) ctx.stroke();
    ctx.setLineDash([]);
  },
  image(ctx, mark, { left, right, top, bottom }) {
    const cells = decoded(mark, "cells");
    const picture = new ImageData(mark.columns, cells.length / mark.columns);
    const rgba = ["#00000000", ...mark.palette].flatMap((colour) => `${colour}ff`.slice(1, 9).match(/../g));
    const palette = new Uint32Array(Uint8Array.from(rgba, (part) => parseInt(part, 16)).buffer);
    const pixels = new Uint32Array(picture.data.buffer);
    for (let i = 0; i < cells.length; i++) pixels[i] = palette[cells[i]];
    const small = new OffscreenCanvas(picture.width, picture.height);
    small.getContext("2d").putImageData(picture, 0, 0);
    // Unsmoothed, a narrow chart would drop whole columns.
    ctx.imageSmoothingEnabled = Boolean(mark.smooth) || right - left < mark.columns;
    for (const shift of mark.broad ? [0, 1] : [0]) ctx.drawImage(small, left + shift, top, right - left, bottom - top);
  },
  arrows(ctx, { items, colour }, { x, y }) {
    ctx.fillStyle = colour;
    for (const [t, value] of items) ctx.fill(new Path2D(`M${x(t) + 4} ${y(value)}l-8 -5v10z`));
  },
  pins(ctx, { items, colour }, { x, top, bottom }) {
    ctx.fillStyle = colour;
    for (const [t] of items) ctx.fill(new Path2D(`M${x(t)} ${(top + bottom) / 2 - 4}l3 4l-3 4l-3 -4z`));
  },
  words(ctx, { items }, { x, y }) {
    for (const [t, value, text, colour] of items) drawLabel(ctx, text, x(t), y(value), colour, 9);
  },
  // Each label touches its own line, and rises until it is clear of the others.
  flags(ctx, { items }, { x, left, right, top, bottom }) {
    const levels = Array.from({ length: Math.floor((bottom - top) / FLAG_PX) - 1 }, () => []);
    levels[0]?.push([right - SCALE_BAR_PX, right]);
    for (const [t, words, colour] of items.toReversed()) {
      const [text, pole] = [x(t) < left ? `◂ ${words}` : words, Math.max(x(t), left)];
      const width = widthOf(ctx, text) + 6;
      const from = pole + width > right ? pole - width : pole;
      const level = levels.findIndex((taken) => taken.every(([a, b]) => from + width + 2 < a || b + 2 < from));
      if (level < 0) continue;
      levels[level].push([from, from + width]);
      const middle = bottom - (level + 0.8) * FLAG_PX;
      drawLabel(ctx, text, from, middle, colour);
      ctx.fillRect(pole - 1, middle - FLAG_PX / 2, 2, FLAG_PX);
    }
  },
  bar(ctx, { size, text }, { y, right, bottom }) {
    drawLabel(ctx, text, right - 14 - widthOf(ctx, text), bottom - 10, INK);
    ctx.fillRect(right - 7, bottom - 4, 2.5, y(size) - y(0));
  },
  // Above the lane, each where no earlier one of the list lies.
  headings(ctx, { items }, { x, left, right, top }) {
    const taken = [];
    for (const [t, text, colour] of items) {
      const width = widthOf(ctx, text) + 6;
      const from = clamp(x(t), left, right - width);
      if (!taken.every(([a, b]) => from + width <= a || b <= from)) continue;
      taken.push([from, from + width]);
      drawText(ctx, text, from, top - 7, colour);
    }
  },
};

function paintLane(ctx, place, ticks) {
  const { lane, left, right, top, bottom, x, y } = place;
  ctx.fillStyle = GRID;
  for (const [t] of ticks) ctx.fillRect(Math.round(x(t)), top, 1, bottom - top);
  if (lane.title) ctx.fillRect(left, bottom, right - left, 1);
  for (const mark of lane.marks) {
    ctx.save();
    if (mark.kind !== "headings") ctx.clip(new Path2D(`M${left} ${top}H${right}V${bottom}H${left}z`));
    PAINTERS[mark.kind](ctx, mark, place);
    ctx.restore();
  }
  const size = lane.title === undefined ? clamp((bottom - top) / lane.labels.length, 8, 11) : 8.5;
  for (const [value, text, colour] of lane.labels) {
    drawText(ctx, text, left - 4, clamp(y(value), top + 4, bottom - 4), colour, size, "right", left - 6);
  }
  const lines = lane.title?.split("\n") ?? [];
  for (const [i, text] of lines.entries()) {
    drawText(ctx, text, 6, (top + bottom) / 2 + 10 * i - 5 * (lines.length - 1), MUTED, 9.5);
  }
  if (lane.message) drawText(ctx, lane.message, (left + right) / 2, (top + bottom) / 2, MUTED, 10, "center");
}

export function paint(frame, chart = charts.get(frame)) {
  charts.set(frame, chart);
  const canvas =
    frame.firstChild ?? frame.appendChild(Object.assign(document.createElement("canvas"), { role: "img" }));
  canvas.ariaLabel = chart.lanes.flatMap((lane) => lane.title ?? lane.labels.map(([, text]) => text)).join(", ");
  const natural = chart.lanes.reduce((sum, lane) => sum + lane.height + LANE_GAP_PX, chart.top + chart.bottom);
  frame.style.setProperty("--natural-height", `${natural}px`);
  const [width, height] = [frame.clientWidth, frame.clientHeight];
  if (!width || !height) return; // it is folded
  Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
  const ctx = canvas.getContext("2d");
  ctx.scale(devicePixelRatio, devicePixelRatio);
  ctx.fillStyle = PAPER;
  ctx.fillRect(0, 0, width, height);
  if (chart.message) drawText(ctx, chart.message, width / 2, height / 2, MUTED, 12, "center");
  const places = placeLanes(chart, frame);
  for (const place of places) paintLane(ctx, place, chart.ticks);
  const labelled = chart.ticks.filter(([, text]) => text);
  const needed = labelled.length * (widthOf(ctx, labelled.at(-1)?.[1] ?? "", 10) + 10);
  labelled.forEach(([t, text], i) => {
    if (i % Math.ceil(needed / (width - chart.left))) return;
    drawText(
      ctx,
      text,
      Math.min(places[0].x(t), width - widthOf(ctx, text, 10) / 2 - 1),
      height - 7,
      MUTED,
      10,
      "center",
    );
  });
}
