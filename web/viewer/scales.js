// How a panel's values become heights. A scale changes only when it must, or scrolling would shake.

/**
 * @typedef {object} Scale
 * @property {number} centre The value at the row's middle.
 * @property {number} perUnit Millimetres.
 * @property {boolean} standard Whether that is the chosen mm/mV. If not, the lead's label says so.
 */

const PROBES = 400;
// A voltage that is mostly this tall has been through an amplifier.
const TALLEST_MICROVOLTS = 10_000;
const DRIFT_MM = 4;

/**
 * The next of 1, 2, 5, 10, 20 and so on.
 * @param {number} value
 */
export function roundUp(value) {
  if (!(value > 1e-300 && value < 1e300)) return 1;
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((step) => step * decade >= value * (1 - 1e-9)) ?? 10);
}

/**
 * The values that so many `shares` of the samples are below; NaN if there is none.
 * @param {Float64Array} values
 * @param {number[]} shares
 */
export function quantiles(values, shares) {
  const step = Math.max(values.length / PROBES, 1);
  const probes = Float64Array.from(
    { length: Math.min(values.length, PROBES) },
    (_, n) => values[Math.floor(n * step)],
  );
  const sorted = probes.filter(Number.isFinite).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? NaN);
}

export class Scales {
  /**
   * @type {Map<number, number | null>} Each lead's units to a centimetre at 10 mm/mV; null for a
   *   millivolt.
   */
  #sizes = new Map();
  /** @type {Map<string, number>} */
  #centres = new Map();

  /** @param {import("../ecgrs.js").Lead[]} leads */
  constructor(leads) {
    this.leads = leads;
  }

  /**
   * Fits the scale of the panel called `place` to its values.
   * @param {number} lead
   * @param {string} place
   * @param {Float64Array} values
   * @param {number} gain
   * @returns {Scale}
   */
  fit(lead, place, values, gain) {
    const [least, low, median, high, most] = quantiles(values, [0, 0.1, 0.5, 0.9, 1]);
    const { microvolts } = this.leads[lead];
    const [size, range] = [this.#sizes.get(lead), most - least];
    if (range > 0 && microvolts && (size ? range : high - low) * microvolts <= TALLEST_MICROVOLTS) {
      this.#sizes.set(lead, null);
    } else if (range > 0 && (!size || range > 5 * size)) {
      this.#sizes.set(lead, roundUp(range / 2.5));
    }
    const scale = this.of(lead, gain);
    const key = `${lead} ${place}`;
    const drift = Math.abs(median - (this.#centres.get(key) ?? Infinity)) * scale.perUnit;
    if (drift > DRIFT_MM) this.#centres.set(key, median);
    return { ...scale, centre: this.#centres.get(key) ?? 0 };
  }

  /**
   * The scale that a lead was last drawn with.
   * @param {number} lead
   * @param {number} gain
   */
  of(lead, gain) {
    const [size, { microvolts }] = [this.#sizes.get(lead), this.leads[lead]];
    if (!size && microvolts) return { perUnit: (gain * microvolts) / 1000, standard: true };
    return { perUnit: gain / (size ?? 1), standard: false };
  }
}
