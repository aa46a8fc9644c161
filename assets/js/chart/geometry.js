// Where the lanes and marks of a chart lie. dashboard/pages/explore/chart.py describes the charts.

export const LANE_GAP_PX = 2;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function decodeBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const out = new Uint8Array(binary.length);
  for (let i = 0; i < out.length; i++) out[i] = binary.charCodeAt(i);
  return out;
}

// A mark's numbers, decoded once.
export function decoded(mark, field) {
  if (typeof mark[field] !== "string") return mark[field];
  const bytes = decodeBase64(mark[field]);
  return (mark[field] = field === "cells" ? bytes : new Float32Array(bytes.buffer));
}

// Each lane with its box in the frame, and the scales from its values to pixels.
export function placeLanes(chart, frame) {
  const [left, right] = [chart.left, frame.clientWidth - chart.right];
  const room = frame.clientHeight - chart.top - chart.bottom - LANE_GAP_PX * (chart.lanes.length - 1);
  const total = chart.lanes.reduce((sum, lane) => sum + lane.height, 0);
  const x = (t) => left + ((t - chart.x[0]) / (chart.x[1] - chart.x[0])) * (right - left);
  let next = chart.top;
  return chart.lanes.map((lane) => {
    const [top, bottom] = [Math.round(next), Math.round(next + (room * lane.height) / total)];
    next += (room * lane.height) / total + LANE_GAP_PX;
    const y = (value) => bottom - ((value - lane.y[0]) / (lane.y[1] - lane.y[0])) * (bottom - top);
    return { lane, left, right, top, bottom, x, y };
  });
}

// Where a line's value lies on its lane's axis.
export const heightOf = ({ offset = 0, gain = 1, clip = Infinity }, value) => offset + clamp(gain * value, -clip, clip);
