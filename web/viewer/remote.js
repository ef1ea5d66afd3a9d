// The page's end of the worker.

/** @typedef {import("./worker.js").Services} Services */
/** @typedef {{ kind: import("../ecgrs.js").ErrorKind, message: string }} Failure */

export class Remote {
  #worker;
  #asked = 0;
  /** @type {Map<number, { resolve(result: any): void, reject(failure: Failure): void }>} */
  #waiting = new Map();

  /** @param {string} script The worker's text. */
  constructor(script) {
    this.#worker = new Worker(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
    this.#worker.onmessage = ({ data: { id, result, failure } }) => {
      const waiting = this.#waiting.get(id);
      this.#waiting.delete(id);
      failure ? waiting?.reject(failure) : waiting?.resolve(result);
    };
  }

  /**
   * Rejects with a Failure.
   * @template {keyof Services} Name
   * @param {Name} service
   * @param {Parameters<Services[Name]>} parameters
   * @returns {Promise<Awaited<ReturnType<Services[Name]>>>}
   */
  ask(service, ...parameters) {
    const id = ++this.#asked;
    this.#worker.postMessage({ id, service, parameters });
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }
}
