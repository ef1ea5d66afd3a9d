// Calipers that lie on the screen as real ones lie on paper, so a rhythm can be marched out by
// scrolling it past them.

import { panelAt, timeAt } from "./layout.js";
import { COLOURS } from "./paper.js";
import { write } from "./trace.js";

/** @typedef {{ x: number, y: number }} Point In the paper's millimetres. */
/** @typedef {import("./layout.js").Sheet} Sheet */

const GRIP_MM = 2.5;

export class Calipers {
  /** @type {Point[]} None, or the end that rests and the end that moves. */
  #ends = [];

  /**
   * Takes hold of an end that is near `point`, or else starts anew there.
   * @param {Point} point
   */
  grab(point) {
    const near = this.#ends.findIndex(({ x, y }) => Math.hypot(x - point.x, y - point.y) < GRIP_MM);
    this.#ends = [near < 0 ? point : this.#ends[1 - near], point];
  }

  /** @param {Point} point */
  drag(point) {
    if (this.#ends.length) this.#ends[1] = point;
  }

  clear() {
    this.#ends = [];
  }

  /**
   * Such as "800 ms · 75 /min · 1.20 mV"; empty if nothing is measured.
   * @param {import("./paper.js").Scene} scene
   * @param {Sheet} sheet
   */
  reading({ record, scales, clock }, sheet) {
    const [from, to] = this.#ends;
    if (!from || (from.x === to.x && from.y === to.y)) return "";
    const { panel } = panelAt(sheet, from.x, from.y);
    const [early, late] = [from, to].map(({ x }) => timeAt(sheet, x, from.y)).sort((a, b) => a - b);
    const seconds = late - early;
    const rate = seconds >= 0.15 ? [`${Math.round(60 / seconds)} /min`] : [];
    const isBroken = clock.jumpsBetween(early, late).length > 0;
    const time = isBroken
      ? ["across a break in the clock"]
      : [`${Math.round(1000 * seconds)} ms`, ...rate];
    const { perUnit, standard } = scales.of(panel.lead, sheet.gain);
    const height = Math.abs(to.y - from.y);
    const units = record.leads[panel.lead].units || "units";
    const size = standard
      ? `${(height / sheet.gain).toFixed(2)} mV`
      : `${+(height / perUnit).toPrecision(3)} ${units}`;
    return [...time, size].join(" · ");
  }

  /** @param {CanvasRenderingContext2D} pen @param {string} reading @param {Sheet} sheet */
  draw(pen, reading, sheet) {
    if (!reading) return;
    const [from, to] = this.#ends;
    const [left, right] = [Math.min(from.x, to.x), Math.max(from.x, to.x)];
    const [top, bottom] = [Math.min(from.y, to.y), Math.max(from.y, to.y)];
    pen.fillStyle = `${COLOURS.usual}18`;
    pen.fillRect(left, top, right - left, bottom - top);
    pen.fillStyle = COLOURS.usual;
    for (const { x, y } of this.#ends) {
      pen.fillRect(x - 0.15, top - 7, 0.3, bottom - top + 14);
      pen.fillRect(x - 1.5, y - 0.15, 3, 0.3);
    }
    pen.fillRect(left, bottom + 5, right - left, 0.3);
    const x = Math.min(Math.max((left + right) / 2, 28), sheet.left + sheet.width - 28);
    write(pen, reading, x, Math.min(bottom + 11.5, sheet.height - 1.5), {
      size: 3.6,
      colour: "#fff",
      bold: true,
      align: "center",
      backing: COLOURS.usual,
    });
  }
}
