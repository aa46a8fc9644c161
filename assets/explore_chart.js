// Paints the charts of dashboard/pages/explore/chart.py on a canvas, and says what lies under the pointer.
(() => {
  const FAMILY = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif';
  const [INK, MUTED, GRID, PAPER, VEIL] = ["#1b2530", "#5a6775", "#dde3e9", "#ffffff", "#ffffffe0"];
  const LANE_GAP_PX = 2;
  const FLAG_PX = 14;
  const SCALE_BAR_PX = 62;
  const PIN_REACH_PX = 5;
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
  const charts = new WeakMap(); // by frame

  function bytes(text) {
    if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
    const binary = atob(text);
    const out = new Uint8Array(binary.length);
    for (let i = 0; i < out.length; i++) out[i] = binary.charCodeAt(i);
    return out;
  }

  // A mark's numbers, decoded once.
  function numbers(mark, field) {
    if (typeof mark[field] !== "string") return mark[field];
    const decoded = bytes(mark[field]);
    return (mark[field] = field === "cells" ? decoded : new Float32Array(decoded.buffer));
  }

  // Each lane with its box in the frame, and the scales from its values to pixels.
  function arrange(chart, frame) {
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

  function write(pen, text, x, y, colour, size = 11, align = "left", most = Infinity) {
    Object.assign(pen, { font: `${size}px ${FAMILY}`, fillStyle: colour, textAlign: align, textBaseline: "middle" });
    while (text.length > 2 && pen.measureText(text).width > most) text = `${text.replace(/…$/, "").slice(0, -1)}…`;
    pen.fillText(text, x, y);
  }

  function widthOf(pen, text, size = 11) {
    pen.font = `${size}px ${FAMILY}`;
    return pen.measureText(text).width;
  }

  // Text on a veil, so that it can be read over the traces. `x` is its left edge.
  function tag(pen, text, x, y, colour, size = 11) {
    pen.fillStyle = VEIL;
    pen.fillRect(x, y - size / 2 - 1, widthOf(pen, text, size) + 6, size + 2);
    write(pen, text, x + 3, y + 0.5, colour, size);
  }

  const heightOf = ({ offset = 0, gain = 1, clip = Infinity }, value) => offset + clamp(gain * value, -clip, clip);

  const PAINTERS = {
    line(pen, mark, { x, y }) {
      const [values, floor, path] = [numbers(mark, "values"), numbers(mark, "floor"), new Path2D()];
      const [first, step] = [x(mark.x0), x(mark.x0 + mark.dx) - x(mark.x0)];
      const area = new Path2D();
      for (let i = 0, joined = false; i < values.length; joined = !Number.isNaN(values[i++])) {
        if (Number.isNaN(values[i])) continue;
        const [across, down] = [first + i * step, y(heightOf(mark, values[i]))];
        if (joined) path.lineTo(across, down);
        else path.moveTo(across, down);
        if (mark.fill) area.rect(across - step / 2, down, step, y(floor?.[i] ?? 0) - down);
      }
      Object.assign(pen, { fillStyle: mark.fill, strokeStyle: mark.colour, lineWidth: mark.width ?? 1, lineJoin: "bevel" });
      if (mark.fill) pen.fill(area);
      if (mark.width !== 0) pen.stroke(path);
    },
    boxes(pen, { items, fill, colour, width = 1, dash = [] }, { x, y, left, right, top, bottom }) {
      const across = (t) => Math.round(clamp(x(t), left - 9, right + 9)) + (colour ? 0.5 : 0);
      const down = (value) => Math.round(clamp(y(value), top - 9, bottom + 9)) + (colour ? 0.5 : 0);
      Object.assign(pen, { fillStyle: fill, strokeStyle: colour, lineWidth: width });
      pen.setLineDash(dash);
      pen.beginPath();
      for (const [from, to, low, high] of items) {
        const [a, b, c, d] = [across(from), down(high), across(to), down(low)];
        if (fill) pen.fillRect(a, b, c - a, d - b);
        else if (a === c || b === d) pen.moveTo(a, b), pen.lineTo(c, d);
        else pen.rect(a, b, c - a, d - b);
      }
      if (colour) pen.stroke();
      pen.setLineDash([]);
    },
    image(pen, mark, { left, right, top, bottom }) {
      const cells = numbers(mark, "cells");
      const picture = new ImageData(mark.columns, cells.length / mark.columns);
      const rgba = ["#00000000", ...mark.palette].flatMap((colour) => `${colour}ff`.slice(1, 9).match(/../g));
      const palette = new Uint32Array(Uint8Array.from(rgba, (part) => parseInt(part, 16)).buffer);
      const pixels = new Uint32Array(picture.data.buffer);
      cells.forEach((cell, i) => (pixels[i] = palette[cell]));
      const small = new OffscreenCanvas(picture.width, picture.height);
      small.getContext("2d").putImageData(picture, 0, 0);
      // Unsmoothed, a narrow chart would drop whole columns.
      pen.imageSmoothingEnabled = Boolean(mark.smooth) || right - left < mark.columns;
      for (const shift of mark.broad ? [0, 1] : [0]) pen.drawImage(small, left + shift, top, right - left, bottom - top);
    },
    arrows(pen, { items, colour }, { x, y }) {
      pen.fillStyle = colour;
      for (const [t, value] of items) pen.fill(new Path2D(`M${x(t) + 4} ${y(value)}l-8 -5v10z`));
    },
    pins(pen, { items, colour }, { x, top, bottom }) {
      pen.fillStyle = colour;
      for (const [t] of items) pen.fill(new Path2D(`M${x(t)} ${(top + bottom) / 2 - 4}l3 4l-3 4l-3 -4z`));
    },
    words(pen, { items }, { x, y }) {
      for (const [t, value, text, colour] of items) tag(pen, text, x(t), y(value), colour, 9);
    },
    // Each label touches its own line, and rises until it is clear of the others.
    flags(pen, { items }, { x, left, right, top, bottom }) {
      const levels = Array.from({ length: Math.floor((bottom - top) / FLAG_PX) - 1 }, () => []);
      levels[0]?.push([right - SCALE_BAR_PX, right]);
      for (const [t, words, colour] of items.toReversed()) {
        const [text, pole] = [x(t) < left ? `◂ ${words}` : words, Math.max(x(t), left)];
        const width = widthOf(pen, text) + 6;
        const from = pole + width > right ? pole - width : pole;
        const level = levels.findIndex((taken) => taken.every(([a, b]) => from + width + 2 < a || b + 2 < from));
        if (level < 0) continue;
        levels[level].push([from, from + width]);
        const middle = bottom - (level + 0.8) * FLAG_PX;
        tag(pen, text, from, middle, colour);
        pen.fillRect(pole - 1, middle - FLAG_PX / 2, 2, FLAG_PX);
      }
    },
    bar(pen, { size, text }, { y, right, bottom }) {
      tag(pen, text, right - 14 - widthOf(pen, text), bottom - 10, INK);
      pen.fillRect(right - 7, bottom - 4, 2.5, y(size) - y(0));
    },
    // Above the lane, each where no earlier one of the list lies.
    headings(pen, { items }, { x, left, right, top }) {
      const taken = [];
      for (const [t, text, colour] of items) {
        const width = widthOf(pen, text) + 6;
        const from = clamp(x(t), left, right - width);
        if (!taken.every(([a, b]) => from + width <= a || b <= from)) continue;
        taken.push([from, from + width]);
        write(pen, text, from, top - 7, colour);
      }
    },
  };

  function paintLane(pen, place, ticks) {
    const { lane, left, right, top, bottom, x, y } = place;
    pen.fillStyle = GRID;
    for (const [t] of ticks) pen.fillRect(Math.round(x(t)), top, 1, bottom - top);
    if (lane.title) pen.fillRect(left, bottom, right - left, 1);
    for (const mark of lane.marks) {
      pen.save();
      if (mark.kind !== "headings") pen.clip(new Path2D(`M${left} ${top}H${right}V${bottom}H${left}z`));
      PAINTERS[mark.kind](pen, mark, place);
      pen.restore();
    }
    const size = lane.title === undefined ? clamp((bottom - top) / lane.labels.length, 8, 11) : 8.5;
    for (const [value, text, colour] of lane.labels) {
      write(pen, text, left - 4, clamp(y(value), top + 4, bottom - 4), colour, size, "right", left - 6);
    }
    const lines = lane.title?.split("\n") ?? [];
    lines.forEach((text, i) => write(pen, text, 6, (top + bottom) / 2 + 10 * i - 5 * (lines.length - 1), MUTED, 9.5));
    if (lane.message) write(pen, lane.message, (left + right) / 2, (top + bottom) / 2, MUTED, 10, "center");
  }

  function paint(frame, chart = charts.get(frame)) {
    charts.set(frame, chart);
    const canvas = frame.firstChild ?? frame.appendChild(Object.assign(document.createElement("canvas"), { role: "img" }));
    canvas.ariaLabel = chart.lanes.flatMap((lane) => lane.title ?? lane.labels.map(([, text]) => text)).join(", ");
    const natural = chart.lanes.reduce((sum, lane) => sum + lane.height + LANE_GAP_PX, chart.top + chart.bottom);
    frame.style.setProperty("--natural-height", `${natural}px`);
    const [width, height] = [frame.clientWidth, frame.clientHeight];
    if (!width || !height) return; // it is folded
    Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = PAPER;
    pen.fillRect(0, 0, width, height);
    if (chart.message) write(pen, chart.message, width / 2, height / 2, MUTED, 12, "center");
    const places = arrange(chart, frame);
    for (const place of places) paintLane(pen, place, chart.ticks);
    const labelled = chart.ticks.filter(([, text]) => text);
    const needed = labelled.length * (widthOf(pen, labelled.at(-1)?.[1] ?? "", 10) + 10);
    labelled.forEach(([t, text], i) => {
      if (i % Math.ceil(needed / (width - chart.left))) return;
      write(pen, text, Math.min(places[0].x(t), width - widthOf(pen, text, 10) / 2 - 1), height - 7, MUTED, 10, "center");
    });
  }

  // The time, the lane and the value on its axis at the pointer; null in a blank chart.
  function locate(frame, { clientX, clientY }) {
    const chart = charts.get(frame);
    if (!chart?.lanes.length) return null;
    const [box, places] = [frame.getBoundingClientRect(), arrange(chart, frame)];
    const [across, down] = [clientX - box.left, clientY - box.top];
    const place = places.find(({ bottom }) => down <= bottom + 1) ?? places.at(-1);
    const { lane, left, right, top, bottom } = place;
    const [x, up] = [clamp(across, left, right), (bottom - down) / (bottom - top)];
    const share = (x - left) / (right - left);
    const [t, y] = [chart.x[0] + share * (chart.x[1] - chart.x[0]), lane.y[0] + up * (lane.y[1] - lane.y[0])];
    return { lane, place, t, x, y, share, up, inside: across >= left };
  }

  const linesOf = (lane) => lane.marks.filter((mark) => mark.kind === "line");
  const indexAt = (mark, t) => Math.round((t - mark.x0) / mark.dx);
  const valueAt = (mark, t) => numbers(mark, "values")[indexAt(mark, t)];
  const valuesOf = (mark, from, to) => numbers(mark, "values").subarray(Math.max(indexAt(mark, from), 0), indexAt(mark, to) + 1);
  const amount = (value, unit) => `${Number(value.toPrecision(3))} ${unit}`.replace("-", "−").trim();

  // Of the lines that have a unit, the one that passes closest.
  function nearestLine({ lane, t, y }) {
    const distance = (mark) => Math.abs(heightOf(mark, valueAt(mark, t)) - y);
    const lines = linesOf(lane).filter((mark) => "unit" in mark && !Number.isNaN(distance(mark)));
    return lines.toSorted((a, b) => distance(a) - distance(b))[0];
  }

  function readout(at, line = nearestLine(at)) {
    const { lane, place, t, x, y, share, up } = at;
    if (line) return Number.isFinite(valueAt(line, t)) ? `${line.name}: ${amount(valueAt(line, t), line.unit)}` : "";
    const pins = lane.marks.find((mark) => mark.kind === "pins")?.items;
    if (pins) return pins.find(([time]) => Math.abs(place.x(time) - x) < PIN_REACH_PX)?.[1] ?? "";
    const picture = lane.marks.find((mark) => mark.kind === "image");
    if (!picture) return "";
    const [cells, part] = [numbers(picture, "cells"), (of, count) => clamp(Math.floor(of * count), 0, count - 1)];
    const meaning = picture.meanings[cells[part(1 - up, cells.length / picture.columns) * picture.columns + part(share, picture.columns)] - 1];
    return meaning && lane.unit ? `${y.toFixed(1)} ${lane.unit}: ${meaning}` : (meaning ?? "");
  }

  explore.chart = { amount, linesOf, locate, nearestLine, of: (frame) => charts.get(frame), paint, readout, valuesOf, write };
})();
