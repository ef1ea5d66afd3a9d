// The two strips under a long record: the minutes around the page, and the whole. The pens count
// CSS pixels.

import { COLOURS } from "./paper.js";
import { quantiles, roundUp } from "./scales.js";
import { blanks, penFor, strokeSamples, write } from "./trace.js";

/** @typedef {import("./paper.js").Scene} Scene */
/** @typedef {import("./layout.js").Sheet} Sheet */
/** @typedef {{ start: number, seconds: number }} Span */

const NEARBY_SECONDS = 120;
const NEARBY_SAMPLES = 1 << 18;
const TICK_STEPS = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400,
];
const TICK_PIXELS = 110;
const SMALL = { size: 11, colour: COLOURS.quiet };

/** @param {HTMLCanvasElement} canvas */
function blankPen(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const pen = penFor(canvas, width, height, devicePixelRatio);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width + 1, height + 1);
  return { pen, width, height };
}

/**
 * Shades where the page lies in `span`.
 * @param {ReturnType<typeof blankPen>} surface
 * @param {Span} span
 * @param {Sheet} sheet
 */
function markPage({ pen, width, height }, span, sheet) {
  const size = Math.max((sheet.seconds / span.seconds) * width, 3);
  const left = Math.min(((sheet.start - span.start) / span.seconds) * width, width - size);
  pen.fillStyle = `${COLOURS.usual}24`;
  pen.fillRect(left, 0, size, height);
  pen.fillStyle = COLOURS.usual;
  for (const x of [left, left + size - 1]) pen.fillRect(x, 0, 1, height);
}

/**
 * The stretch of the first lead that the upper strip shows.
 * @param {Scene} scene
 * @param {Sheet} sheet
 * @returns {Span}
 */
export function nearbySpan({ record }, sheet) {
  const usual = Math.min(NEARBY_SECONDS, NEARBY_SAMPLES / record.leads[0].fs);
  const seconds = Math.min(Math.max(usual, 2 * sheet.seconds), record.duration);
  const start = Math.min(
    Math.max(sheet.start + (sheet.seconds - seconds) / 2, 0),
    record.duration - seconds,
  );
  return { start, seconds };
}

/** @param {HTMLCanvasElement} canvas @param {Scene} scene @param {Sheet} sheet */
export function drawNearby(canvas, scene, sheet) {
  const surface = blankPen(canvas);
  const { pen, width, height } = surface;
  const span = nearbySpan(scene, sheet);
  const { name, fs } = scene.record.leads[0];
  const stretch = scene.samples.stretch(0, span.start, span.start + span.seconds);
  const step = width / span.seconds / fs;
  const xOf = (/** @type {number} */ sample) => (sample - span.start * fs) * step;
  pen.fillStyle = COLOURS.blank;
  for (const { start, stop } of blanks(stretch))
    pen.fillRect(xOf(start), 0, Math.max((stop - start) * step, 1), height);
  // Its own scale, in steps that seldom change: this strip is for rhythm, and not for amplitude.
  const [least, centre, most] = quantiles(stretch.values, [0, 0.5, 1]);
  const perUnit = (0.7 * height) / roundUp(most - least);
  pen.strokeStyle = "#3b4554";
  pen.lineWidth = 1 / devicePixelRatio;
  strokeSamples(
    pen,
    stretch.values,
    { x: xOf(stretch.first), step, y: 0.6 * height, perUnit, centre },
    1,
  );
  markPage(surface, span, sheet);
  write(pen, name.slice(0, 30), 6, 13, { ...SMALL, backing: "#ffffffd9" });
}

/** The whole record, from its annotations and its clock alone, so that nothing need be decoded. */
export class Timeline {
  /** What does not change as the page moves. */
  #backdrop = document.createElement("canvas");
  /** @type {unknown[]} */
  #drawnFor = [];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Scene} scene
   * @param {Sheet} sheet
   * @param {import("../ecgrs.js").Annotation[] | undefined} marked
   */
  draw(canvas, scene, sheet, marked) {
    const surface = blankPen(canvas);
    const { width, height } = surface;
    const causes = [scene.events, marked, scene.clock.showsDay, canvas.width, canvas.height];
    if (causes.some((cause, at) => cause !== this.#drawnFor[at])) {
      this.#drawnFor = causes;
      drawBackdrop(
        { pen: penFor(this.#backdrop, width, height, devicePixelRatio), width, height },
        scene,
        marked ?? [],
      );
    }
    surface.pen.drawImage(this.#backdrop, 0, 0, width, height);
    markPage(surface, { start: 0, seconds: scene.record.duration }, sheet);
  }
}

/**
 * @param {ReturnType<typeof blankPen>} surface
 * @param {Scene} scene
 * @param {import("../ecgrs.js").Annotation[]} marked
 */
function drawBackdrop({ pen, width, height }, { record, clock, events }, marked) {
  const xOf = (/** @type {number} */ time) => (time / record.duration) * width;
  const floor = height - 17;
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width + 1, height + 1);
  const least = (record.duration * TICK_PIXELS) / width;
  let freeFrom = 0;
  for (const time of clock.ticks(
    0,
    record.duration,
    TICK_STEPS.find((step) => step >= least) ?? 86400 * Math.ceil(least / 86400),
  )) {
    pen.fillStyle = "#e1e5eb";
    pen.fillRect(Math.round(xOf(time)), 0, 1, height);
    const text =
      clock.showsDay && least > 30 ? clock.spell(time).replace(/:00$/, "") : clock.spell(time);
    if (xOf(time) >= freeFrom)
      freeFrom = xOf(time) + 8 + write(pen, text, xOf(time) + 4, height - 4, SMALL);
  }
  if (events.beats.length > 1)
    drawRates(
      pen,
      events.rates(record.duration, Math.ceil(Math.min(width / 2, record.duration / 5))),
      width,
      floor - 9,
    );
  pen.fillStyle = COLOURS.unusual;
  for (const x of new Set(marked.map(({ time }) => Math.floor(xOf(time)))))
    pen.fillRect(x, floor - 6, 1, 6);
  pen.fillStyle = COLOURS.jump;
  for (const { at } of record.jumps) pen.fillRect(xOf(at) - 1, 0, 2, floor);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Float64Array} rates
 * @param {number} width
 * @param {number} floor
 */
function drawRates(pen, rates, width, floor) {
  const known = rates.filter(Number.isFinite);
  const low = 10 * Math.floor(known.reduce((a, b) => Math.min(a, b), 60) / 10);
  const high = 10 * Math.ceil(known.reduce((a, b) => Math.max(a, b), 100) / 10);
  const step = width / rates.length;
  pen.strokeStyle = COLOURS.usual;
  pen.lineWidth = 1.2;
  strokeSamples(
    pen,
    rates,
    { x: step / 2, step, y: floor, perUnit: (floor - 5) / (high - low), centre: low },
    1,
  );
  const legend = `Rate from the beat labels, on a scale of ${low} to ${high} /min`;
  write(pen, legend, width - 6, 12, { ...SMALL, backing: "#ffffffd9", align: "right" });
}
