// Times as dashboard/ui/times.py writes them, and reading what a person types.
(() => {
  const DAY_S = 86400;
  const two = (number) => String(number).padStart(2, "0");
  const startOfClock = () => (explore.state().view.times === "clock" ? explore.state().times.start_s : null);

  function time(seconds, decimals = Number.isInteger(seconds) ? 0 : 1) {
    const [{ plain, days }, start_s] = [explore.state().times, startOfClock()];
    const rounded = Number((seconds + (start_s ?? 0)).toFixed(decimals));
    if (plain) return `${rounded} s`;
    const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
    const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
    if (start_s === null) return hours ? `${hours}:${two(minutes)}:${rest}` : `${minutes}:${rest}`;
    return `${days ? `d${Math.floor(hours / 24) + 1} ` : ""}${two(hours % 24)}:${two(minutes)}:${rest}`;
  }

  // Seconds from the start, or null. A plain number is seconds, and so is any time after a plus sign. Otherwise, under
  // clock time, 23:15 and 23:15:04 are times of day: the first such in the recording, unless "d2" names the day.
  function readTime(text) {
    const match = /^(\+|d(\d+)\s+)?(\d+(?::\d+){0,2}(?:\.\d*)?)\s*s?$/i.exec(text.trim().replace(",", "."));
    if (!match) return null;
    const [parts, start_s] = [match[3].split(":").map(Number), startOfClock()];
    let t = parts.reduce((sum, part) => 60 * sum + part);
    if (start_s !== null && parts.length > 1 && match[1] !== "+") {
      t = (parts.length === 2 ? 60 * t : t) - start_s;
      t += DAY_S * (match[2] ? match[2] - 1 : t <= -1);
      if (t > -1) t = Math.max(t, 0); // the first sample may lie within its second
    }
    return t >= 0 && t <= explore.state().duration_s ? Number(t.toFixed(3)) : null;
  }

  Object.assign(explore, { readTime, time });
})();
