// Reads .ecgz files in a browser or in Node, with the decoder of the ecgrs crate.
//
//     import { load } from "./ecgrs.js";
//
//     const decoder = await load(fetch("ecgrs.wasm"));
//     const record = decoder.open(new Uint8Array(await file.arrayBuffer()));
//     const [first] = record.read([0], 0, 3600);
//     record.close();

/**
 * @typedef {object} Lead
 * @property {string} name
 * @property {number} fs Samples a second.
 * @property {number} length The number of samples, with the gaps.
 * @property {string} units Empty if they are unknown.
 * @property {number | null} microvolts The microvolts in one unit, if it is a voltage.
 * @property {string} filters Those that an EDF file says were used.
 * @property {boolean} derived Whether it is not stored, but worked out from I and II.
 */

/**
 * A break in the file's clock: `seconds` are missing after `at` seconds of samples.
 * @typedef {{ at: number, seconds: number }} Jump
 */

/**
 * @typedef {object} Description
 * @property {string} name The original's; empty if the file was made from an array.
 * @property {string} format The original's, such as "wfdb" or "dicom"; or "array".
 * @property {number} duration The length of the longest lead in seconds.
 * @property {string | null} recorded The local date and time of the first sample, in ISO 8601.
 * @property {number | null} timeOfDay The same in seconds since midnight. It may come with no date.
 * @property {Lead[]} leads
 * @property {string[]} series The names of what else a hospital's file holds, which is not read here.
 * @property {Jump[]} jumps
 * @property {string[]} comments The file's own.
 * @property {string[]} notes What was odd about the file, and what was assumed.
 * @property {string[]} alerts Notes that deserve a warning.
 * @property {{ name: string, value: number, units: string }[]} measurements The recording machine's.
 * @property {[field: string, value: string][]} patient
 * @property {string[]} statements The lines of the report, which are personal too.
 * @property {boolean} lossless
 * @property {string} bounds "lossless", or the bounds in a few words.
 * @property {boolean} live Whether its recorder is still at work, or died.
 */

/**
 * @typedef {object} Annotation
 * @property {number} time Seconds after the first sample.
 * @property {number | null} duration
 * @property {string} label A WFDB symbol such as "V", or an EDF+ annotation's words.
 * @property {string} text The free text that goes with it, such as "(AFIB".
 * @property {string} source The suffix of its WFDB annotation file, or its format's name.
 */

/**
 * Bytes that are read only as they are needed. In a worker, FileReaderSync can serve a File so.
 * @typedef {{ size: number, read(offset: number, size: number): Uint8Array }} Source
 */

/**
 * @typedef {object} OpenOptions
 * @property {boolean} [salvage] What is damaged reads as gaps, and is no error.
 * @property {boolean} [limbLeads] Adds III, aVR, aVL and aVF if a hospital's file has only I and II.
 */

/** @typedef {"input" | "corrupt" | "mismatch" | "unsupported" | "io" | "internal"} ErrorKind */

/** @type {ErrorKind[]} By the number that the decoder returns, from 1. */
const ERROR_KINDS = ["input", "corrupt", "mismatch", "unsupported", "io"];

export class EcgrsError extends Error {
  /** @param {ErrorKind} kind @param {string} message */
  constructor(kind, message) {
    super(message);
    this.name = "EcgrsError";
    this.kind = kind;
  }
}

/**
 * Starts a decoder from ecgrs.wasm.
 * @param {BufferSource | WebAssembly.Module | Response | Promise<Response>} wasm
 * @returns {Promise<Decoder>}
 */
export async function load(wasm) {
  const given = await wasm;
  const code = given instanceof Response ? await given.arrayBuffer() : given;
  const module = code instanceof WebAssembly.Module ? code : await WebAssembly.compile(code);
  const core = new Core();
  const page = { read_bytes: core.readBytes.bind(core) };
  core.exports = (await WebAssembly.instantiate(module, { page })).exports;
  return new Decoder(core);
}

/** The WebAssembly instance, and the files that it may ask for bytes. */
class Core {
  /** @type {any} Null once it has crashed, since its memory is then in no known state. */
  exports = null;
  /** @type {Map<number, Source>} */
  sources = new Map();
  opened = 0;

  /** @param {number} file @param {number} offset @param {number} room @param {number} size */
  readBytes(file, offset, room, size) {
    try {
      const bytes = this.sources.get(file)?.read(offset, size >>> 0);
      if (bytes?.length !== size >>> 0) return false;
      new Uint8Array(this.exports.memory.buffer).set(bytes, room >>> 0);
      return true;
    } catch {
      return false;
    }
  }

  /**
   * Runs `work`, which returns a status, and gives a copy of the reply.
   * @param {(exports: any) => number} work
   * @returns {ArrayBuffer}
   */
  call(work) {
    const exports = this.exports;
    let status;
    try {
      status = work(exports);
    } catch (cause) {
      this.exports = null;
      const reason = exports ? cause : "it had stopped before";
      throw new EcgrsError("internal", `the decoder has stopped (${reason}); load it again`);
    }
    const address = exports.reply_address() >>> 0;
    const reply = exports.memory.buffer.slice(address, address + exports.reply_size());
    if (status) throw new EcgrsError(ERROR_KINDS[status - 1], new TextDecoder().decode(reply));
    return reply;
  }

  /** @param {(exports: any) => number} work */
  json(work) {
    return JSON.parse(new TextDecoder().decode(this.call(work)));
  }
}

export class Decoder {
  #core;

  /**
   * Call `load` instead.
   * @param {Core} core
   */
  constructor(core) {
    this.#core = core;
  }

  /**
   * Reads a file's headers. No sample is decoded yet.
   * @param {Uint8Array | ArrayBuffer | Source} file
   * @param {OpenOptions} [options]
   */
  open(file, options) {
    const core = this.#core;
    const source = asSource(file);
    const number = ++core.opened;
    core.sources.set(number, source);
    try {
      const flags = [options?.salvage, options?.limbLeads].map(Boolean);
      const description = core.json((wasm) => wasm.open_file(number, source.size, ...flags));
      return new EcgRecord(core, number, description);
    } catch (error) {
      core.sources.delete(number);
      throw error;
    }
  }
}

/** @param {Uint8Array | ArrayBuffer | Source} file @returns {Source} */
function asSource(file) {
  const bytes = file instanceof ArrayBuffer ? new Uint8Array(file) : file;
  if (bytes instanceof Uint8Array) {
    return { size: bytes.length, read: (offset, size) => bytes.subarray(offset, offset + size) };
  }
  if (typeof bytes?.read === "function" && isCount(bytes.size)) return bytes;
  throw new EcgrsError(
    "input",
    "a file must be a Uint8Array, an ArrayBuffer, or have size and read",
  );
}

/** @param {number} value */
function isCount(value) {
  return Number.isSafeInteger(value) && value >= 0;
}

export class EcgRecord {
  #core;
  #number;

  /**
   * Call `Decoder.open` instead.
   * @param {Core} core
   * @param {number} number
   * @param {Description} description
   */
  constructor(core, number, description) {
    this.#core = core;
    this.#number = number;
    /** @readonly */
    this.description = description;
  }

  /**
   * The samples from `start` up to `stop` of some leads, in their units and with NaN in gaps. Only
   * the chunks that hold them are decoded. Leads are coded together, so read them together.
   * @param {number[]} leads Their numbers, from 0.
   * @param {number} start
   * @param {number} stop
   * @returns {Float64Array[]} One for each lead, over one buffer.
   */
  read(leads, start, stop) {
    const count = this.description.leads.length;
    if (![start, stop, ...leads].every(isCount) || leads.some((lead) => lead >= count)) {
      const cause = `leads are numbered from 0 to ${count - 1}, and start and stop count samples`;
      throw new EcgrsError("input", cause);
    }
    const reply = this.#core.call((wasm) => {
      for (const lead of leads) wasm.choose_lead(lead);
      return wasm.read_window(this.#number, start, stop);
    });
    const size = stop - start;
    return leads.map((_, at) => new Float64Array(reply, 8 * size * at, size));
  }

  /** @returns {Annotation[]} All of them, in order of time. */
  annotations() {
    /** @type {[number, number | null, string, string, string][]} */
    const rows = this.#core.json((wasm) => wasm.annotations(this.#number));
    return rows.map(([time, duration, label, text, source]) => ({
      time,
      duration,
      label,
      text,
      source,
    }));
  }

  close() {
    this.#core.sources.delete(this.#number);
    this.#core.exports?.close_file(this.#number);
  }
}
