// Times as people read and type them. Everywhere else, a time is the seconds of samples before it.

import { countWhile } from "./lists.js";

const DAY = 86400;

/**
 * Such as "1:02:03.5", or "2:03" if there are no hours and `hours` does not ask for them.
 * @param {number} seconds
 */
export function spellSeconds(seconds, hours = false) {
  const tenths = Math.round(10 * Math.abs(seconds));
  const whole = Math.floor(tenths / 10);
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const [first, ...others] = hours || parts[0] ? parts : parts.slice(1);
  const text = [first, ...others.map((part) => `${part}`.padStart(2, "0"))].join(":");
  return `${seconds < 0 && tenths ? "−" : ""}${text}${tenths % 10 ? `.${tenths % 10}` : ""}`;
}

/**
 * Such as "10 s", "30 min 6 s" or "24 h".
 * @param {number} seconds
 */
export function spellLength(seconds) {
  if (seconds < 100) return `${+seconds.toPrecision(3)} s`;
  const [large, small, ratio] = seconds < 3600 ? ["min", "s", 1] : ["h", "min", 60];
  const count = Math.round(seconds / Number(ratio));
  return `${Math.floor(count / 60)} ${large}${count % 60 ? ` ${count % 60} ${small}` : ""}`;
}

export class Clock {
  #jumps;
  /** The seconds that are missing after no jump, one jump, and so on. */
  #delays = [0];
  #timeOfDay;
  #duration;

  /** @param {import("../ecgrs.js").Description} description */
  constructor({ jumps, timeOfDay, duration }) {
    this.#jumps = jumps;
    jumps.forEach(({ seconds }, n) => this.#delays.push(this.#delays[n] + seconds));
    this.#timeOfDay = timeOfDay ?? 0;
    this.#duration = duration;
    /** Whether it shows the time of day, and not the time since the start. */
    this.showsDay = timeOfDay !== null && duration > 60;
  }

  /** What it shows at the first sample. */
  get origin() {
    return this.showsDay ? this.#timeOfDay : 0;
  }

  /**
   * The time since the start, which also ran during the jumps.
   * @param {number} time
   */
  elapsed(time) {
    return time + this.#delays[countWhile(this.#jumps, ({ at }) => at <= time)];
  }

  /**
   * The jumps at times from `from` up to `to`.
   * @param {number} from
   * @param {number} to
   */
  jumpsBetween(from, to) {
    return this.#jumps.slice(
      ...[from, to].map((time) => countWhile(this.#jumps, ({ at }) => at < time)),
    );
  }

  /** @param {number} time */
  spell(time) {
    const shown = Math.round(10 * (this.origin + this.elapsed(time))) / 10;
    if (!this.showsDay) return spellSeconds(shown);
    const day = Math.floor(shown / DAY);
    return `${day ? `day ${day + 1} ` : ""}${spellSeconds(shown - day * DAY, true).replace(/^\d:/, "0$&")}`;
  }

  /**
   * The times between two others at which it shows a multiple of `step`.
   * @param {number} from
   * @param {number} to
   * @param {number} step
   */
  ticks(from, to, step) {
    const edges = [from, ...this.jumpsBetween(from, to).map(({ at }) => at), to];
    return edges.slice(1).flatMap((end, n) => {
      const shown = this.origin + this.elapsed(edges[n]);
      const first = edges[n] + Math.ceil(shown / step - 1e-9) * step - shown;
      return Array.from(
        { length: Math.max(Math.ceil((end - first) / step - 1e-9), 0) },
        (_, k) => first + k * step,
      );
    });
  }

  /**
   * The time that `text` names, or null if it names none in the record.
   * @param {string} text
   */
  parse(text) {
    const typed = /^\s*(?:day\s*(\d+)\s+)?(\d+(?::[0-5]?\d){0,2}(?:[.,]\d+)?)\s*$/i.exec(text);
    if (!typed) return null;
    const parts = typed[2].replace(",", ".").split(":").map(Number);
    // A time of day may leave out its seconds, and an elapsed time its hours.
    const padded = this.showsDay ? [...parts, 0, 0].slice(0, 3) : parts;
    const shown = padded.reduce((sum, part) => 60 * sum + part) + DAY * (Number(typed[1] ?? 1) - 1);
    const isTomorrow = this.showsDay && !typed[1] && shown < Math.floor(this.origin);
    return this.#timeAt(shown - this.origin + (isTomorrow ? DAY : 0));
  }

  /**
   * Undoes `elapsed`. A time within a jump comes to the jump's place.
   * @param {number} elapsed
   */
  #timeAt(elapsed) {
    let time = elapsed;
    for (const jump of this.#jumps)
      if (time >= jump.at) time = Math.max(time - jump.seconds, jump.at);
    return time > -1 && time <= this.#duration ? Math.max(time, 0) : null;
  }
}
