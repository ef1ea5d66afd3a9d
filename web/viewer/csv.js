// A stretch of every lead as a table.

import { leadsReadTogether, sampleAt } from "./samples.js";

/**
 * A cell that no spreadsheet takes for a formula.
 * @param {string} text
 */
function textCell(text) {
  const plain = text.replace(/[\x00-\x1f\x7f]/g, " ").replace(/^\s*[=+\-@]/, "'$&");
  return /[",;]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
}

/**
 * A row for each time at which any lead has a sample. A gap is NaN, and a lead of another rate has
 * an empty cell. Values are spelled so that they read back exactly.
 * @param {import("./remote.js").Remote} remote
 * @param {import("./paper.js").Scene} scene
 * @param {number} from
 * @param {number} to
 */
export async function asCsv(remote, { record, clock }, from, to) {
  // All are asked for at once, before another file can be opened.
  const reads = leadsReadTogether(record.leads).map(async (leads) => {
    const about = record.leads[leads[0]];
    const first = sampleAt(from, about);
    return {
      leads,
      about,
      first,
      columns: await remote.ask("read", leads, first, sampleAt(to, about)),
    };
  });
  /** @type {Map<number, (number | string)[]>} */
  const rows = new Map();
  for (const { leads, about, first, columns } of await Promise.all(reads)) {
    columns.forEach((values, column) => {
      values.forEach((value, at) => {
        const time = +((first + at) / about.fs).toFixed(9);
        const row = rows.get(time) ?? record.leads.map(() => "");
        row[leads[column]] = value;
        rows.set(time, row);
      });
    });
  }
  const derived = record.leads.filter((lead) => lead.derived).map(({ name }) => name);
  return [
    ...(record.lossless ? [] : [`# ecgrs: lossy, ${record.bounds}`]),
    ...(derived.length ? [`# worked out from I and II: ${derived.join(" ")}`] : []),
    [
      "time (s)",
      ...record.leads.map(({ name, units }) => textCell(units ? `${name} (${units})` : name)),
    ].join(),
    ...[...rows]
      .sort(([a], [b]) => a - b)
      .map(([time, row]) => [+clock.elapsed(time + 1e-9).toFixed(7), ...row].join()),
    "",
  ].join("\n");
}
