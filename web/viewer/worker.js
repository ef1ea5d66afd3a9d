// Decodes away from the page, so that scrolling never waits. Only a worker can read a part of a
// file without waiting, which is what the decoder needs.

import { EcgrsError, load } from "../ecgrs.js";

/** @type {any} */
const scope = self;
/** @type {Promise<WebAssembly.Module>} */
let compiled;
/** @type {import("../ecgrs.js").EcgRecord} */
let opened;

const services = {
  /** @param {string} base64 */
  async start(base64) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
    await (compiled = WebAssembly.compile(bytes));
  },

  /**
   * Each file gets a decoder of its own, which frees the last.
   * @param {File} file
   * @param {boolean} salvage
   */
  async open(file, salvage) {
    const reader = new scope.FileReaderSync();
    /** @type {import("../ecgrs.js").Source} */
    const source = {
      size: file.size,
      read: (offset, size) =>
        new Uint8Array(reader.readAsArrayBuffer(file.slice(offset, offset + size))),
    };
    opened = (await load(await compiled)).open(source, { salvage, limbLeads: true });
    return opened.description;
  },

  /** @param {number[]} leads @param {number} start @param {number} stop */
  read: (leads, start, stop) => opened.read(leads, start, stop),

  annotations: () => opened.annotations(),
};

/** @typedef {typeof services} Services */

/** @param {{ id: number, service: keyof Services, parameters: any[] }} request */
async function serve({ id, service, parameters }) {
  try {
    /** @type {(...parameters: any[]) => any} */
    const work = services[service];
    const result = await work(...parameters);
    scope.postMessage({ id, result }, service === "read" ? [result[0].buffer] : []);
  } catch (error) {
    const known = error instanceof EcgrsError;
    scope.postMessage({
      id,
      failure: {
        kind: known ? error.kind : "internal",
        message: known ? error.message : `${error}`,
      },
    });
  }
}

// One at a time, so that no request for one file is answered from the next.
let queue = Promise.resolve();
scope.onmessage = (/** @type {MessageEvent} */ event) =>
  (queue = queue.then(() => serve(event.data)));
