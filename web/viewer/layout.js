// Where each lead goes on the paper. All lengths are in the paper's millimetres.

/**
 * @typedef {{ lead: number, left: number, width: number, start: number }} Panel A stretch of one
 *   lead.
 */
/** @typedef {{ top: number, height: number, panels: Panel[] }} Row */
/**
 * @typedef {{ top: number, bottom: number, start: number, rows: Row[] }} Strip Rows under one axis
 *   of time.
 */

/**
 * @typedef {object} Sheet
 * @property {Strip[]} strips Each goes on where the one above ends.
 * @property {number} left Where time begins. The calibration pulses stand before it.
 * @property {number} width Of a strip.
 * @property {number} height
 * @property {number} start
 * @property {number} seconds Of all strips.
 * @property {number} speed
 * @property {number} gain
 */

/**
 * @typedef {object} Choices
 * @property {number} start
 * @property {number} speed In mm/s.
 * @property {number} gain In mm/mV.
 * @property {number} columns 4 or 2 for the layouts of twelve leads; 1 for a row each.
 * @property {boolean} annotated Whether to leave room for annotations.
 */

const TWELVE = ["i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6"];
const MARGIN = 10;
const AXIS = 5;
/** Ten seconds at the usual speed, with the margin. */
export const PAGE_WIDTH = 250 + MARGIN;

/**
 * The numbers of the twelve standard leads in their order, if each is there once.
 * @param {import("../ecgrs.js").Lead[]} leads
 */
export function twelveLeads(leads) {
  const names = leads.map(({ name }) =>
    name
      .toLowerCase()
      .replace(/^(ecg)?[ _-]*(lead)?[ _]*(?<!^-)/, "")
      .trim(),
  );
  const isThereOnce = (/** @type {string} */ name) =>
    names.filter((other) => other === name).length === 1;
  return TWELVE.every(isThereOnce) ? TWELVE.map((name) => names.indexOf(name)) : null;
}

/**
 * The sheet that best fills `width` by `height`. It is taller if the leads need that.
 * @param {import("../ecgrs.js").Description} record
 * @param {Choices} choices
 * @param {number} width
 * @param {number} height
 * @returns {Sheet}
 */
export function layOut(record, { start, speed, gain, columns, annotated }, width, height) {
  const lines = linesOf(record.leads, columns);
  const inColumns = lines[0].length > 1;
  const left = MARGIN + (inColumns ? 5 * Math.max(Math.floor((width - PAGE_WIDTH) / 10), 0) : 0);
  const room = Math.max((inColumns ? PAGE_WIDTH : width) - MARGIN, 10) / speed;
  // With columns, a short record is shared out, so that every lead is seen.
  const seconds = inColumns ? Math.min(room, record.duration) : Math.floor(room + 1e-9) || room;

  const above = annotated ? 10 : 5;
  const usual = lines.length > 4 && lines[0].length < 4 ? 20 : 30;
  const leastRow = 5 * Math.ceil((usual * Math.max(gain / 10, 0.7)) / 5);
  const fitting = Math.floor(height / (above + lines.length * leastRow + AXIS));
  const count = inColumns
    ? 1
    : Math.max(Math.min(fitting, Math.ceil(record.duration / seconds - 1e-9)), 1);
  const spare = 5 * Math.floor((height / count - above - AXIS) / lines.length / 5);
  const rowHeight = Math.max(leastRow, Math.min(spare, 2 * leastRow));
  const stripHeight = above + lines.length * rowHeight + AXIS;

  const first = Math.max(Math.min(start, record.duration - count * seconds), 0);
  const strips = Array.from({ length: count }, (_, n) => {
    const [top, begins] = [n * stripHeight, first + n * seconds];
    const rows = lines.map((leads, line) => {
      const share = seconds / leads.length;
      const panels = leads.map((lead, column) => ({
        lead,
        left: left + column * share * speed,
        width: share * speed,
        start: begins + column * share,
      }));
      return { top: top + above + line * rowHeight, height: rowHeight, panels };
    });
    return { top, bottom: top + stripHeight, start: begins, rows };
  });
  const size = { left, width: seconds * speed, height: count * stripHeight };
  return { strips, ...size, start: first, seconds: count * seconds, speed, gain };
}

/**
 * The leads of each row. Under the columns come lead II and any others.
 * @param {import("../ecgrs.js").Lead[]} leads
 * @param {number} columns
 */
function linesOf(leads, columns) {
  const twelve = twelveLeads(leads) ?? [];
  const others = leads.map((_, lead) => lead).filter((lead) => !twelve.includes(lead));
  if (columns === 1 || !twelve.length) return [...twelve, ...others].map((lead) => [lead]);
  const rows = twelve.length / columns;
  const grid = Array.from({ length: rows }, (_, row) =>
    twelve.filter((_, at) => at % rows === row),
  );
  return [...grid, ...[twelve[1], ...others].map((lead) => [lead])];
}

/**
 * The strip, row and panel nearest to a point.
 * @param {Sheet} sheet
 * @param {number} x
 * @param {number} y
 */
export function panelAt({ strips }, x, y) {
  const strip = strips.find(({ bottom }) => y < bottom) ?? strips[strips.length - 1];
  const row =
    strip.rows.find(({ top, height }) => y < top + height) ?? strip.rows[strip.rows.length - 1];
  const panel =
    row.panels.find(({ left, width }) => x < left + width) ?? row.panels[row.panels.length - 1];
  return { strip, row, panel };
}

/**
 * The time at a point.
 * @param {Sheet} sheet
 * @param {number} x
 * @param {number} y
 */
export function timeAt(sheet, x, y) {
  return panelAt(sheet, x, y).strip.start + (x - sheet.left) / sheet.speed;
}
