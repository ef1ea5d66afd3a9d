// What the page says in words: about the record, and about what went wrong.

import { spellLength } from "./clock.js";
import { byId, withText } from "./page.js";

/** @typedef {import("../ecgrs.js").Description} Description */

/** @type {Record<string, string>} */
const MEASURED = {
  heart_rate: "Rate",
  rr: "RR",
  pr: "PR",
  qrs: "QRS",
  qt: "QT",
  qtc: "QTc",
  p_axis: "P axis",
  qrs_axis: "QRS axis",
  t_axis: "T axis",
};
// A page of anything faster has more samples than a browser can draw.
const FASTEST_RATE = 200_000;
const MOST_LINES = 500;

/**
 * Why the viewer cannot show a sound file, if it cannot.
 * @param {Description} record
 */
export function refusal({ leads, duration }) {
  if (!leads.length) return "it holds annotations or headers only, and no lead";
  if (!duration) return "its leads have no samples";
  const fast = leads.find(({ fs }) => fs > FASTEST_RATE);
  return (
    fast && `${fast.name} is sampled at ${fast.fs} Hz, and the limit here is ${FASTEST_RATE} Hz`
  );
}

/** @param {Description} record */
export function summary({ leads, duration, recorded }) {
  const stored = leads.filter(({ derived }) => !derived);
  const rates = [...new Set(stored.map(({ fs }) => +fs.toPrecision(6)))].sort((a, b) => b - a);
  const count = `${stored.length} lead${stored.length > 1 ? "s" : ""}`;
  const date = recorded ? [recorded.slice(0, 19).replace("T", " ")] : [];
  return [
    ...date,
    spellLength(duration),
    `${count} at ${rates.slice(0, 4).join(", ")}${rates.length > 4 ? "…" : ""} Hz`,
  ].join(" · ");
}

/** @param {Description} record */
export function promise({ lossless, bounds }) {
  return lossless
    ? "Lossless"
    : `Lossy, ${bounds.replaceAll("<=", "≤").replaceAll(" uV", " µV").replace(" x ", " × ")}`;
}

/** @param {Description} record @returns {[name: string, value: string][]} */
export function measurements(record) {
  const rank = (/** @type {{ name: string }} */ { name }) => Object.keys(MEASURED).indexOf(name);
  const sorted = [...record.measurements].sort((a, b) => rank(a) - rank(b));
  return sorted.map(({ name, value, units }) => [
    MEASURED[name] ?? name,
    `${Math.round(value)}${units === "deg" ? "°" : ` ${units}`}`,
  ]);
}

/** @param {Description} record @param {string} file @param {boolean} salvaged */
export function showFacts(record, file, salvaged) {
  const derived = record.leads.filter((lead) => lead.derived).map(({ name }) => name);
  const twice = record.lossless ? "" : ", and may have twice their error";
  const filters = record.leads
    .filter((lead) => lead.filters)
    .map(({ name, filters }) => `${name}: ${filters}`);
  byId("name").textContent = record.name || file;
  byId("summary").textContent = summary(record);
  Object.assign(byId("bounds"), {
    hidden: false,
    textContent: promise(record),
    className: record.lossless ? "lossless" : "",
  });
  byId("measurements").replaceChildren(
    ...measurements(record).flatMap(([name, value]) => [
      withText("dt", name),
      withText("dd", value),
    ]),
  );
  const lists = [
    fillList("personal", [
      ...record.patient.map(([field, value]) => `${field.replace("_", " ")}: ${value}`),
      ...record.statements,
    ]),
    fillList("remarks", [
      ...record.comments,
      ...filters,
      ...record.series.map(
        (name) => `The file also holds the series “${name}”, which is not shown here.`,
      ),
    ]),
  ];
  byId("measurements").hidden = !record.measurements.length;
  byId("report").hidden = !record.measurements.length && !lists.includes(true);
  const warnings = [
    ...(salvaged
      ? [
          "This file is damaged. What is lost is shown as “no signal”, and annotations may be missing.",
        ]
      : []),
    ...(record.live
      ? ["The recording was not closed: it is still going on, or its recorder stopped."]
      : []),
    ...(record.comments.some((text) => text.startsWith("ecgrs: lossy"))
      ? ["The original was itself lossy already; see its comments."]
      : []),
    ...[...record.alerts, ...record.notes].map(asSentence),
    ...(derived.length ? [`* ${derived.join(", ")} are worked out from I and II${twice}.`] : []),
  ];
  byId("warnings").replaceChildren(
    ...warnings.slice(0, MOST_LINES).map((text) => withText("li", text)),
  );
}

export function clearFacts() {
  byId("name").textContent = "ECG viewer";
  byId("summary").textContent = byId("printout").textContent = "";
  byId("bounds").hidden = byId("message").hidden = true;
}

/**
 * Fills a folded list, and tells whether it has anything.
 * @param {string} id
 * @param {string[]} lines
 */
function fillList(id, lines) {
  const more = lines.length > MOST_LINES ? [`… and ${lines.length - MOST_LINES} more`] : [];
  const details = Object.assign(byId(id, "details"), { open: false, hidden: !lines.length });
  details.lastElementChild?.replaceChildren(
    ...[...lines.slice(0, MOST_LINES), ...more].map((line) => withText("li", line)),
  );
  return lines.length > 0;
}

/** @param {string} text */
function asSentence(text) {
  // Only a word in lower case is changed, since the first may be a lead's name such as aVR.
  return `${text.replace(/^[a-z]+\b(?!\.)/, (word) => word[0].toUpperCase() + word.slice(1))}.`;
}

/** @param {string} file @param {import("./remote.js").Failure} failure @param {boolean} salvaged */
export function showFailure(file, { kind, message }, salvaged) {
  const [cause, hint] = message.split("; a salvage");
  const verdicts = {
    input: "cannot be shown",
    corrupt: hint ? "is damaged" : "cannot be read",
    mismatch: "does not decode",
    unsupported: "needs a newer viewer",
    io: "could not be read",
    internal: "could not be decoded",
  };
  byId("message-text").textContent = `${file} ${verdicts[kind]}: ${cause}.`;
  byId("salvage").hidden = salvaged || !hint;
  byId("message").hidden = false;
}
