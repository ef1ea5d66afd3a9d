// One open file on screen: where the page is, and drawing it when that changes.

import { Calipers } from "./calipers.js";
import { Clock } from "./clock.js";
import { countBefore, Events } from "./events.js";
import { layOut, PAGE_WIDTH, twelveLeads } from "./layout.js";
import { drawNearby, Timeline } from "./overview.js";
import { byId } from "./page.js";
import { drawPaper } from "./paper.js";
import { Samples } from "./samples.js";
import { Scales } from "./scales.js";
import { penFor } from "./trace.js";

const CSS_PIXELS_PER_MM = 96 / 25.4;
const REST_MS = 100;
// Twelve leads are scaled to fill the window, grid and all, as long as this much height fits.
const COLUMNS_HEIGHT = 136;
const [LEAST_ZOOM, MOST_ZOOM] = [0.8, 2];

export class View {
  calipers = new Calipers();
  /** CSS pixels in one of the paper's millimetres. */
  zoom = CSS_PIXELS_PER_MM;
  /** Whether the annotations are still to come. */
  awaitsEvents = true;
  #start = 0;
  #timeline = new Timeline();
  #frame = 0;
  /** While the paper moves, the timer that will draw it at rest. */
  #moving = 0;
  #closed = false;

  /**
   * @param {import("./remote.js").Remote} remote
   * @param {import("../ecgrs.js").Description} record
   * @param {(failure: import("./remote.js").Failure) => void} onFailure
   */
  constructor(remote, record, onFailure) {
    const samples = new Samples(remote, record.leads, (failure) => {
      if (failure) onFailure(failure);
      this.redraw();
    });
    /** @type {import("./paper.js").Scene} */
    this.scene = {
      record,
      samples,
      scales: new Scales(record.leads),
      clock: new Clock(record),
      events: new Events([]),
    };
    this.hasTwelve = twelveLeads(record.leads) !== null;
  }

  /** @returns {import("./layout.js").Choices} */
  get choices() {
    const [speed, gain, columns] = ["speed", "gain", "columns"].map((id) =>
      Number(byId(id, "select").value),
    );
    return {
      start: this.#start,
      speed,
      gain,
      columns: this.hasTwelve ? columns : 1,
      annotated: this.scene.events.all.length > 0,
    };
  }

  /** The sheet for the window as it is now. */
  get sheet() {
    const { clientWidth: width, clientHeight: height } = byId("scroller");
    const choices = this.choices;
    const fitting = Math.min(
      Math.max(height / COLUMNS_HEIGHT, LEAST_ZOOM * CSS_PIXELS_PER_MM),
      MOST_ZOOM * CSS_PIXELS_PER_MM,
    );
    this.zoom =
      choices.columns > 1 ? Math.min(width / (PAGE_WIDTH + 2), fitting) : CSS_PIXELS_PER_MM;
    return layOut(this.scene.record, choices, width / this.zoom, height / this.zoom);
  }

  /** Whether the record goes on beyond the page. */
  get scrolls() {
    return this.scene.record.duration > this.sheet.seconds + 1e-6;
  }

  /** Whether a drag measures. Otherwise it moves the paper. */
  get measures() {
    return byId("calipers").getAttribute("aria-pressed") === "true" || !this.scrolls;
  }

  /**
   * Begins the page at `time`, or as near as the record allows.
   * @param {number} time
   */
  goTo(time) {
    this.#start = time;
    this.#start = this.sheet.start;
    clearTimeout(this.#moving);
    this.#moving = setTimeout(() => {
      this.#moving = 0;
      this.redraw();
    }, REST_MS);
    this.redraw();
  }

  /** @param {number} seconds */
  moveBy(seconds) {
    this.goTo(this.sheet.start + seconds);
  }

  /**
   * Puts `time` in the middle of the page.
   * @param {number} time
   */
  centreOn(time) {
    this.goTo(time - this.sheet.seconds / 2);
  }

  /**
   * Shows the next or the previous annotation of the chosen kind.
   * @param {1 | -1} way
   */
  find(way) {
    const { found, events } = this.scene;
    const [all, { start, seconds, width, speed }] = [
      events.kinds.get(byId("kind", "select").value) ?? [],
      this.sheet,
    ];
    const last =
      found && start <= found.time && found.time <= start + seconds ? all.indexOf(found) : -1;
    const next = all[last < 0 ? countBefore(all, start) + Math.min(way, 0) : last + way];
    if (!next) return;
    this.scene.found = next;
    this.goTo(Math.round(next.time - width / speed / 2));
  }

  redraw() {
    if (this.#closed) return;
    document.body.dataset.state = "busy";
    this.#frame ||= requestAnimationFrame(() => this.draw());
  }

  close() {
    this.#closed = true;
    cancelAnimationFrame(this.#frame);
    this.scene.samples.close();
  }

  draw() {
    this.#frame = 0;
    const { scene } = this;
    // The overview takes height from the paper, so whether it is needed is judged without it.
    const { strips, seconds } = this.sheet;
    byId("overview").hidden = byId("moving").hidden =
      scene.record.duration <= seconds / strips.length + 1e-6;
    byId("timeline").classList.toggle("with-rate", scene.events.beats.length > 1);
    const sheet = this.sheet;
    scene.samples.beginDrawing();
    this.#drawPaper(sheet);
    if (!byId("overview").hidden) {
      drawNearby(byId("nearby", "canvas"), scene, sheet);
      this.#timeline.draw(
        byId("timeline", "canvas"),
        scene,
        sheet,
        scene.events.kinds.get(byId("kind", "select").value),
      );
    }
    // The page before and the one after are made ready, and so is all that a printout would show.
    for (const { panels } of sheet.strips[0].rows.slice(0, 64)) {
      scene.samples.want(
        panels[0].lead,
        sheet.start - sheet.seconds,
        sheet.start + 3 * sheet.seconds,
      );
    }
    const time = byId("time", "input");
    if (document.activeElement !== time) {
      time.value = scene.clock.spell(sheet.start);
      time.setCustomValidity("");
    }
    document.body.dataset.state =
      scene.samples.busy || this.awaitsEvents || this.#moving ? "busy" : "ready";
  }

  /** @param {import("./layout.js").Sheet} sheet */
  #drawPaper(sheet) {
    const [scroller, canvas] = [byId("scroller"), byId("paper", "canvas")];
    const [width, height] = [scroller.clientWidth / this.zoom, scroller.clientHeight / this.zoom];
    // The canvas is only as tall as the window. This gives the scroll bar the rest of the sheet.
    byId("below").style.height =
      `${Math.max(Math.floor((sheet.height - height) * this.zoom), 0)}px`;
    const pen = penFor(canvas, width, height, this.zoom * devicePixelRatio);
    drawPaper(pen, this.scene, sheet, {
      top: scroller.scrollTop / this.zoom,
      width,
      height,
      moving: this.#moving > 0,
    });
    const reading = this.calipers.reading(this.scene, sheet);
    this.calipers.draw(pen, reading, sheet);
    if (byId("reading").textContent !== reading) byId("reading").textContent = reading;
    canvas.classList.toggle("measuring", this.measures);
  }
}
