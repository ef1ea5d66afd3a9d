// The decoded samples that the page holds. They come in blocks, as drawing asks for them.

import { grouped } from "./lists.js";

/** @typedef {import("../ecgrs.js").Lead} Lead */
/** @typedef {import("./remote.js").Failure} Failure */

/**
 * Samples of one lead, from its sample `first`. They are NaN in gaps, and in the `absent` spans.
 * @typedef {object} Stretch
 * @property {number} first
 * @property {Float64Array} values
 * @property {{ start: number, stop: number, failed: boolean }[]} absent Not decoded, in samples.
 */

/** @typedef {{ leads: number[], index: number, key: string }} Block */

const BLOCK_SAMPLES = 1 << 14;
// The file codes up to so many leads together, so one of them costs as much as all.
const BLOCK_LEADS = 32;
const KEPT_BYTES = 192 << 20;

/**
 * The first sample at or after a time, forgiving the rounding in `index / fs`.
 * @param {number} seconds
 * @param {Lead} lead
 */
export function sampleAt(seconds, { fs, length }) {
  return Math.min(Math.max(Math.ceil(seconds * fs * (1 - 1e-14) - 1e-6), 0), length);
}

/**
 * The numbers of the leads, in groups that have one rate and length.
 * @param {Lead[]} leads
 */
export function leadsReadTogether(leads) {
  const alike = grouped([...leads.keys()], (lead) => `${leads[lead].fs} ${leads[lead].length}`);
  return [...alike.values()].flatMap((all) =>
    Array.from({ length: Math.ceil(all.length / BLOCK_LEADS) }, (_, n) =>
      all.slice(n * BLOCK_LEADS, (n + 1) * BLOCK_LEADS),
    ),
  );
}

export class Samples {
  #remote;
  #leads;
  #onBlock;
  /** @type {number[][]} For each lead, those that are read with it. */
  #companions = [];
  /** @type {Map<string, Float64Array[] | null>} The oldest first. Null is a block that failed. */
  #kept = new Map();
  /** @type {Map<string, Block>} What the last drawing asked for, the most urgent first. */
  #wanted = new Map();
  #decoding = false;
  #closed = false;

  /**
   * @param {import("./remote.js").Remote} remote
   * @param {Lead[]} leads
   * @param {(failure?: Failure) => void} onBlock
   */
  constructor(remote, leads, onBlock) {
    this.#remote = remote;
    this.#leads = leads;
    this.#onBlock = onBlock;
    for (const group of leadsReadTogether(leads)) {
      for (const lead of group) this.#companions[lead] = group;
    }
  }

  /** Whether something that was asked for is still to come. */
  get busy() {
    return this.#missing() !== undefined;
  }

  /** Forgets what was asked for, so that a page that has been scrolled past is never decoded. */
  beginDrawing() {
    this.#wanted.clear();
  }

  /**
   * Has the samples between two times decoded.
   * @param {number} lead
   * @param {number} from
   * @param {number} to
   */
  want(lead, from, to) {
    const about = this.#leads[lead];
    const blocks = this.#blocks(lead, sampleAt(from, about), sampleAt(to, about));
    for (const block of blocks) this.#wanted.set(block.key, block);
    this.#decodeNext();
    return blocks;
  }

  /**
   * What is here of them now.
   * @param {number} lead
   * @param {number} from
   * @param {number} to
   * @returns {Stretch}
   */
  stretch(lead, from, to) {
    const [first, last] = [from, to].map((time) => sampleAt(time, this.#leads[lead]));
    /** @type {Stretch} */
    const stretch = { first, values: new Float64Array(last - first).fill(NaN), absent: [] };
    for (const { leads, index, key } of this.want(lead, from, to)) {
      const origin = index * BLOCK_SAMPLES;
      const [start, stop] = [Math.max(first, origin), Math.min(last, origin + BLOCK_SAMPLES)];
      const values = this.#kept.get(key)?.[leads.indexOf(lead)];
      if (values) stretch.values.set(values.subarray(start - origin, stop - origin), start - first);
      else stretch.absent.push({ start, stop, failed: this.#kept.has(key) });
    }
    return stretch;
  }

  /** The worker goes on to another file. */
  close() {
    this.#closed = true;
  }

  /** @param {number} lead @param {number} first @param {number} last @returns {Block[]} */
  #blocks(lead, first, last) {
    const leads = this.#companions[lead];
    const start = Math.floor(first / BLOCK_SAMPLES);
    const length = first < last ? Math.ceil(last / BLOCK_SAMPLES) - start : 0;
    return Array.from({ length }, (_, n) => ({
      leads,
      index: start + n,
      key: `${leads[0]} ${start + n}`,
    }));
  }

  #missing() {
    for (const block of this.#wanted.values()) if (!this.#kept.has(block.key)) return block;
  }

  async #decodeNext() {
    const block = this.#decoding || this.#closed ? undefined : this.#missing();
    if (!block) return;
    this.#decoding = true;
    const start = block.index * BLOCK_SAMPLES;
    const stop = Math.min(start + BLOCK_SAMPLES, this.#leads[block.leads[0]].length);
    /** @type {Failure | undefined} */
    let failure;
    const values = await this.#remote.ask("read", block.leads, start, stop).catch((cause) => {
      failure = cause;
      return null;
    });
    this.#kept.set(block.key, values);
    this.#forgetOldest();
    this.#decoding = false;
    if (!this.#closed) this.#onBlock(failure);
    this.#decodeNext();
  }

  #forgetOldest() {
    /** @param {Float64Array[] | null} values */
    const size = (values) => values?.[0].buffer.byteLength ?? 0;
    let excess = [...this.#kept.values()].reduce((sum, values) => sum + size(values), -KEPT_BYTES);
    for (const [key, values] of this.#kept) {
      if (excess > 0 && !this.#wanted.has(key) && this.#kept.delete(key)) excess -= size(values);
    }
  }
}
