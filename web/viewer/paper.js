// Draws a sheet of ECG paper, for the screen and for the printer. The pen counts millimetres.

import { spellLength } from "./clock.js";
import { caption, isUnusualBeat } from "./events.js";
import { sampleAt } from "./samples.js";
import { blanks, strokeSamples, write } from "./trace.js";

/** @typedef {import("./layout.js").Sheet} Sheet */
/** @typedef {import("./layout.js").Strip} Strip */
/** @typedef {import("./layout.js").Row} Row */

/**
 * An open file, with all that drawing it needs.
 * @typedef {object} Scene
 * @property {import("../ecgrs.js").Description} record
 * @property {import("./samples.js").Samples} samples
 * @property {import("./scales.js").Scales} scales
 * @property {import("./clock.js").Clock} clock
 * @property {import("./events.js").Events} events
 * @property {import("../ecgrs.js").Annotation} [found] The one that was last looked for.
 */

/**
 * The part of a sheet that is drawn.
 * @typedef {object} Area
 * @property {number} top
 * @property {number} width
 * @property {number} height
 * @property {Row[]} [rows] By default, all that reach into it.
 * @property {boolean} [moving] The trace is then a hairline, which is far quicker to draw.
 */

export const COLOURS = {
  paper: "#fffafa",
  minor: "#fbe3e3",
  major: "#f0b0b0",
  ink: "#14181f",
  quiet: "#566070",
  usual: "#1b5aa8",
  unusual: "#c2190f",
  jump: "#8a3ffc",
  blank: "#8892a033",
  backing: "#fffafad9",
};

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Scene} scene
 * @param {Sheet} sheet
 * @param {Area} area
 */
export function drawPaper(pen, scene, sheet, area) {
  pen.translate(0, -area.top);
  drawGrid(pen, area);
  const isSeen = (/** @type {Row} */ row) =>
    row.top < area.top + area.height && row.top + row.height > area.top;
  const traces = sheet.strips.flatMap((strip, number) => {
    const rows = area.rows ?? strip.rows.filter(isSeen);
    if (!rows.length) return [];
    // In a strip that is taller than the area, the annotations and the axis stay in sight.
    const [top, bottom] = [
      Math.max(strip.top, area.top),
      Math.min(strip.bottom, area.top + area.height),
    ];
    drawAnnotations(pen, scene, sheet, { ...strip, top, bottom });
    drawAxis(pen, scene, sheet, { ...strip, top, bottom });
    return rows.flatMap((row) =>
      prepareRow(pen, scene, sheet, row, `${number} ${strip.rows.indexOf(row)}`),
    );
  });
  if (area.moving) pen.lineWidth = 0.99 * pixelOf(pen);
  // The traces come last, so that no label hides any part of a wave.
  for (const { values, placing } of traces) strokeSamples(pen, values, placing, pixelOf(pen));
}

/** @param {CanvasRenderingContext2D} pen */
function pixelOf(pen) {
  return 1 / pen.getTransform().a;
}

/** @param {CanvasRenderingContext2D} pen @param {Area} area */
function drawGrid(pen, { top, width, height }) {
  const pixel = pixelOf(pen);
  const thickness = pixel * Math.max(Math.round(0.15 / pixel), 1);
  // On whole pixels, or some lines would look fainter than others.
  const snapped = (/** @type {number} */ at) => pixel * Math.round((at - thickness / 2) / pixel);
  pen.fillStyle = COLOURS.paper;
  pen.fillRect(0, top, width + 1, height + 1);
  for (const step of pixel < 0.4 ? [1, 5] : [5]) {
    pen.fillStyle = step === 1 ? COLOURS.minor : COLOURS.major;
    for (let x = 0; x <= width; x += step) pen.fillRect(snapped(x), top, thickness, height);
    for (let y = step * Math.ceil(top / step); y <= top + height; y += step) {
      pen.fillRect(0, top + snapped(y - top), width, thickness);
    }
  }
}

/**
 * Draws all of a row but its traces, and gives those.
 * @param {CanvasRenderingContext2D} pen
 * @param {Scene} scene
 * @param {Sheet} sheet
 * @param {Row} row
 * @param {string} place Tells the row from the others on the page.
 */
function prepareRow(pen, { record, samples, scales, clock }, { speed, gain }, row, place) {
  // R waves mostly point up, so they get more of the room.
  const y = row.top + 5 * Math.round((0.6 * row.height) / 5);
  pen.strokeStyle = COLOURS.ink;
  pen.lineWidth = Math.max(0.25, 1.15 * pixelOf(pen));
  return row.panels.flatMap(({ lead, left, width, start }, column) => {
    const { name, fs, units, derived } = record.leads[lead];
    const stretch = samples.stretch(lead, start, start + width / speed);
    const scale = scales.fit(lead, place, stretch.values, gain);
    const xOf = (/** @type {number} */ sample) => left + (sample / fs - start) * speed;
    for (const blank of blanks(stretch)) {
      const [from, to] = [xOf(blank.start), Math.min(xOf(blank.stop), left + width)];
      pen.fillStyle = COLOURS.blank;
      pen.fillRect(from, row.top + 1, Math.max(to - from, pixelOf(pen)), row.height - 2);
      if (to - from > 20)
        write(pen, blank.reason, (from + to) / 2, y, {
          size: 3,
          colour: COLOURS.quiet,
          align: "center",
        });
    }
    if (column) {
      // One lead ends here and another begins. A line through the trace would look like pacing.
      pen.fillStyle = COLOURS.quiet;
      for (const top of [y - 6, y + 3]) pen.fillRect(left - 0.15, top, 0.3, 3);
    } else if (scale.standard) {
      drawPulse(pen, left, y, speed, gain);
    }
    const size = scale.standard
      ? ""
      : `  (${+(10 / scale.perUnit).toPrecision(3)} ${units || "units"}/cm)`;
    const label = `${name.slice(0, 60)}${derived ? "*" : ""}${size}`;
    write(pen, label, left + 1.2, row.top + 4.2, {
      size: 3.4,
      colour: COLOURS.ink,
      bold: true,
      backing: COLOURS.backing,
    });
    // The step across a break in the clock is no wave, so the pen is lifted there.
    const [first, last] = [stretch.first, stretch.first + stretch.values.length];
    const breaks = clock
      .jumpsBetween(start, start + width / speed)
      .map(({ at }) => sampleAt(at, record.leads[lead]));
    const edges = [first, ...breaks.filter((at) => first < at && at < last), last];
    return edges.slice(1).map((stop, n) => ({
      values: stretch.values.subarray(edges[n] - first, stop - first),
      placing: { x: xOf(edges[n]), step: speed / fs, y, ...scale },
    }));
  });
}

/**
 * One millivolt for 200 ms, or for as long as the margin allows.
 * @param {CanvasRenderingContext2D} pen
 * @param {number} left
 * @param {number} y
 * @param {number} speed
 * @param {number} gain
 */
function drawPulse(pen, left, y, speed, gain) {
  const [rises, falls] = [left - 2.5 - Math.min(0.2 * speed, 5), left - 2.5];
  pen.beginPath();
  pen.moveTo(rises - 1.5, y);
  for (const [x, up] of [
    [rises, 0],
    [rises, gain],
    [falls, gain],
    [falls, 0],
    [falls + 1.5, 0],
  ])
    pen.lineTo(x, y - up);
  pen.stroke();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Scene} scene
 * @param {Sheet} sheet
 * @param {Strip} strip
 */
function drawAnnotations(pen, { events, found }, { left, width, speed }, { top, bottom, start }) {
  const xOf = (/** @type {number} */ time) =>
    left + Math.min(Math.max((time - start) * speed, 0), width);
  // Where each of the two lines of captions is free again.
  const freeFrom = [0, 0];
  for (const annotation of events.between(start, start + width / speed)) {
    const [x, text] = [xOf(annotation.time), caption(annotation)];
    const bold = isUnusualBeat(annotation);
    const colour = bold ? COLOURS.unusual : COLOURS.usual;
    pen.fillStyle = `${colour}22`;
    if (annotation === found) pen.fillRect(x - 2.5, top + 1, 5, bottom - top - 6);
    pen.fillStyle = colour;
    pen.fillRect(x - 0.12, top + 8.4, 0.24, 1.6);
    if (annotation.duration)
      pen.fillRect(x, top + 8.9, xOf(annotation.time + annotation.duration) - x, 0.6);
    const line = freeFrom.findIndex((free) => free < x - 1);
    if (line < 0) continue;
    const align = text.length > 1 ? "left" : "center";
    const style = { size: 3, colour, bold, backing: COLOURS.backing };
    freeFrom[line] =
      x +
      write(pen, text, x, top + 7.6 - 3.8 * line, { ...style, align }) / (text.length > 1 ? 1 : 2);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Scene} scene
 * @param {Sheet} sheet
 * @param {Strip} strip
 */
function drawAxis(pen, { record, clock }, { left, width, speed }, { top, bottom, start }) {
  const stop = Math.min(start + width / speed, record.duration);
  const style = { size: 2.8, colour: COLOURS.quiet, backing: COLOURS.backing };
  pen.fillStyle = COLOURS.quiet;
  for (const time of clock.ticks(start, stop, 1))
    pen.fillRect(left + (time - start) * speed - 0.12, bottom - 5, 0.24, 1.6);
  for (const time of clock.ticks(start, stop, 50 / speed < 8 ? Math.max(50 / speed, 1) : 10)) {
    write(pen, clock.spell(time), left + (time - start) * speed + 0.8, bottom - 1.6, style);
  }
  for (const { at, seconds } of clock.jumpsBetween(start, stop)) {
    const x = left + (at - start) * speed;
    const text = `${spellLength(Math.abs(seconds))} ${seconds > 0 ? "missing" : "back"}`;
    pen.fillStyle = COLOURS.jump;
    pen.fillRect(x - 0.25, top + 1, 0.5, bottom - top - 2);
    write(pen, text, x + 1.2, bottom - 6, {
      ...style,
      size: 3.2,
      colour: COLOURS.jump,
      bold: true,
    });
  }
}
