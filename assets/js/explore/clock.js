// Times as dashboard/ui/times.py writes them, and reading the times that a person types.

import { state } from "./state.js";

const DAY_S = 86400;
const twoDigits = (number) => String(number).padStart(2, "0");
const startOfClock = () => (state.view.times === "clock" ? state.times.start_s : null);

export function formatTime(seconds, decimals = Number.isInteger(seconds) ? 0 : 1) {
  const [{ plain, days }, start_s] = [state.times, startOfClock()];
  const rounded = Number((seconds + (start_s ?? 0)).toFixed(decimals));
  if (plain) return `${rounded} s`;
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  if (start_s === null) return hours ? `${hours}:${twoDigits(minutes)}:${rest}` : `${minutes}:${rest}`;
  return `${days ? `d${Math.floor(hours / 24) + 1} ` : ""}${twoDigits(hours % 24)}:${twoDigits(minutes)}:${rest}`;
}

// Seconds from the start, or null. A plain number is seconds, and so is any time after a plus sign. Otherwise, under
// clock time, 23:15 and 23:15:04 are times of day: the first such in the recording, unless "d2" names the day.
export function parseTime(text) {
  const match = /^(\+|d(\d+)\s+)?(\d+(?::\d+){0,2}(?:\.\d*)?)\s*s?$/i.exec(text.trim().replace(",", "."));
  if (!match) return null;
  const [parts, start_s] = [match[3].split(":").map(Number), startOfClock()];
  let t = parts.reduce((sum, part) => 60 * sum + part);
  if (start_s !== null && parts.length > 1 && match[1] !== "+") {
    t = (parts.length === 2 ? 60 * t : t) - start_s;
    t += DAY_S * (match[2] ? match[2] - 1 : t <= -1);
    if (t > -1) t = Math.max(t, 0); // the first sample may lie within its second
  }
  return t >= 0 && t <= state.duration_s ? Number(t.toFixed(3)) : null;
}
