// Sheets for the printer, on which a millimetre is a millimetre. They fit A4 and US Letter.

import { measurements, promise, summary } from "./facts.js";
import { layOut, PAGE_WIDTH } from "./layout.js";
import { byId, withText } from "./page.js";
import { drawPaper } from "./paper.js";
import { penFor } from "./trace.js";

const PRINTED_HEIGHT = 160;
const DOTS_PER_MM = 12;
const MOST_SHEETS = 20;

/**
 * Lays out the paper that begins where the screen does.
 * @param {import("./paper.js").Scene} scene
 * @param {import("./layout.js").Choices} choices
 */
export function preparePrintout(scene, choices) {
  const { record, clock } = scene;
  const sheet = layOut(record, choices, PAGE_WIDTH, PRINTED_HEIGHT);
  const stop = Math.min(sheet.start + sheet.seconds, record.duration);
  const shown = (/** @type {string} */ query) =>
    [...document.querySelectorAll(query)].map((item) => item.textContent);
  // The patient's name is printed only if it is on screen.
  const above = [
    `${byId("name").textContent} · ${summary(record)}`,
    measurements(record)
      .map((pair) => pair.join(" "))
      .join(" · "),
    shown("#personal[open] li").join(" · "),
  ];
  const below = [
    `${clock.spell(sheet.start)} to ${clock.spell(stop)} · ${sheet.speed} mm/s · ${sheet.gain} mm/mV · ${promise(record)}`,
    ...shown("#warnings li"),
    "To scale when printed at 100 %: a large square is 5 mm. ecgrs is not a medical device.",
  ];
  const paragraphs = (/** @type {string[]} */ lines) =>
    lines.filter(Boolean).map((line) => withText("p", line.slice(0, 330)));
  const areas = cutIntoPages(sheet);
  const sections = areas.slice(0, MOST_SHEETS).map((area, number) => {
    const [section, canvas] = [document.createElement("section"), document.createElement("canvas")];
    drawPaper(penFor(canvas, area.width, area.height, DOTS_PER_MM), scene, sheet, area);
    Object.assign(canvas.style, { width: `${area.width}mm`, height: `${area.height}mm` });
    const count = areas.length > 1 ? ` · sheet ${number + 1} of ${areas.length}` : "";
    section.append(
      ...paragraphs(above),
      canvas,
      ...paragraphs([below[0] + count, below.slice(1).join(" ")]),
    );
    return section;
  });
  byId("printout").replaceChildren(...sections);
}

/**
 * Whole rows, with room above and below for the annotations and the axis.
 * @param {import("./layout.js").Sheet} sheet
 */
function cutIntoPages({ strips, height }) {
  if (height <= PRINTED_HEIGHT) return [{ top: 0, width: PAGE_WIDTH, height }];
  const [{ rows }] = strips;
  const perPage = Math.max(Math.floor((PRINTED_HEIGHT - 15) / rows[0].height), 1);
  return rows
    .filter((_, at) => at % perPage === 0)
    .map((row, page) => {
      const own = rows.slice(page * perPage, (page + 1) * perPage);
      return {
        top: row.top - rows[0].top,
        width: PAGE_WIDTH,
        height: rows[0].top + own.length * row.height + 5,
        rows: own,
      };
    });
}
