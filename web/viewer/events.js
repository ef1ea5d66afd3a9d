// A record's annotations, arranged for drawing and finding.

import { countWhile, grouped } from "./lists.js";

/** @typedef {import("../ecgrs.js").Annotation} Annotation */

/** The WFDB symbols that stand for a heartbeat. */
const BEATS = new Set("NLRBAaJSVrFejnE/fQ?");
// A longer interval is more likely a stretch with no labels than a pause.
const LONGEST_INTERVAL = 10;

/** @param {Annotation} annotation */
export function isUnusualBeat({ label }) {
  return label !== "N" && BEATS.has(label);
}

/**
 * What is written beside an annotation.
 * @param {Annotation} annotation
 */
export function caption({ label, text }) {
  const words = !text || text === label ? label : `${label} ${text}`;
  return words.length > 60 ? `${words.slice(0, 59)}…` : words;
}

/**
 * How many of `all` come before `time`.
 * @param {Annotation[]} all
 * @param {number} time
 */
export function countBefore(all, time) {
  return countWhile(all, (annotation) => annotation.time < time);
}

export class Events {
  #lasting;

  /** @param {Annotation[]} all In order of time. */
  constructor(all) {
    this.all = all;
    this.#lasting = all.filter(({ duration }) => duration);
    /** By their captions. */
    this.kinds = grouped(all, caption);
    // Two annotators label the same beats, so only one is counted.
    const beats = grouped(
      all.filter(({ label }) => BEATS.has(label)),
      ({ source }) => source,
    );
    this.beats = beats.get("atr") ?? [...beats.values()][0] ?? [];
  }

  /**
   * Those that touch the times from `from` up to `to`.
   * @param {number} from
   * @param {number} to
   */
  between(from, to) {
    const begun = this.#lasting.filter(
      ({ time, duration }) => time < from && time + (duration ?? 0) > from,
    );
    return [...begun, ...this.all.slice(countBefore(this.all, from), countBefore(this.all, to))];
  }

  /**
   * The mean rate of the labelled beats in each of `count` equal parts; NaN where there are none.
   * @param {number} duration
   * @param {number} count
   */
  rates(duration, count) {
    const [beats, seconds] = [new Float64Array(count), new Float64Array(count)];
    for (let n = 1; n < this.beats.length; n++) {
      const { time } = this.beats[n];
      const [interval, part] = [
        time - this.beats[n - 1].time,
        Math.floor((time / duration) * count),
      ];
      if (interval > 0 && interval < LONGEST_INTERVAL) {
        beats[part] += 1;
        seconds[part] += interval;
      }
    }
    return beats.map((sum, part) => (60 * sum) / seconds[part]);
  }
}
