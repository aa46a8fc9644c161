// What leaves the page: the links of the Export menu, which follow the view, and the page of EEG as an image.

import { drawText } from "../chart/paint.js";
import { brushed } from "./brush.js";
import { formatTime } from "./clock.js";
import { selectedEvent } from "./editor.js";
import { all, isOpen, on, one, state } from "./state.js";
import { THRESHOLDS } from "./topics.js";

const CLIP_MARGIN_S = 10; // around an event
const CAPTION_PX = 22;

function updateLinks() {
  const names = ["run", ...THRESHOLDS].filter((name) => state.view[name] !== null);
  const query = new URLSearchParams(names.map((name) => [name, state.view[name]]));
  for (const link of all(".exports a")) link.search = query + (link.matches(".dated") ? "&with_date=1" : "");
  const clip = one(".clip");
  if (!clip) return;
  const { start_s, end_s } = clipTimes();
  clip.search += `&${new URLSearchParams({ start_s, end_s })}`;
  clip.textContent = `Clip of ${formatTime(start_s)}–${formatTime(end_s)} (EDF+)`;
}

// The stretch dragged across, or else the selected event if it is on the page, or else the page.
function clipTimes() {
  const [{ t, span }, event] = [state.view, selectedEvent()];
  const onPage = event && event.onset_s < t + span && event.onset_s + event.duration_s >= t;
  const { onset_s, duration_s } = brushed?.times ?? (onPage ? event : { onset_s: t, duration_s: span });
  const margin_s = !brushed && onPage ? CLIP_MARGIN_S : 0;
  return {
    start_s: Math.max(Math.floor(onset_s - margin_s), 0),
    end_s: Math.min(Math.ceil(onset_s + duration_s + margin_s), state.duration_s),
  };
}

on("change", updateLinks);
document.addEventListener("click", ({ target }) => isOpen() && target.closest(".exports summary") && updateLinks());

export function saveImage() {
  const parts = all(".chart > :is(.traces, .strips) canvas").filter((canvas) => canvas.offsetHeight);
  const image = document.createElement("canvas");
  image.width = parts[0].width;
  image.height = parts.reduce((sum, part) => sum + part.height, CAPTION_PX * devicePixelRatio);
  const ctx = image.getContext("2d");
  ctx.fillStyle = "#fff";
  ctx.fillRect(0, 0, image.width, image.height);
  let top = 0;
  for (const part of parts) {
    ctx.drawImage(part, 0, top);
    top += part.height;
  }
  const selects = ["montage", "polarity", "highpass", "lowpass", "notch"].flatMap((name) => all(`[data-view=${name}]`));
  const caption = selects.map((select) => `${select.ariaLabel}: ${select.selectedOptions[0].text}`).join(" · ");
  ctx.scale(devicePixelRatio, devicePixelRatio);
  drawText(ctx, caption, 8, image.height / devicePixelRatio - CAPTION_PX / 2, "#5a6775");
  const download = `${one("h1").textContent.replace(/\.\w+$/, "")} ${formatTime(state.view.t).replaceAll(":", "-")}.png`;
  Object.assign(document.createElement("a"), { href: image.toDataURL(), download }).click();
}
