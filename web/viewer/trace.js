// Samples as a line on a canvas.

/**
 * @typedef {{ x: number, step: number, y: number, perUnit: number, centre: number }} Placing `step`
 *   is from one sample to the next.
 */

// Without a graphics card, one long line takes several times as long as the same in pieces.
const POINTS_IN_STROKE = 128;

/**
 * Strokes `values`, and lifts the pen in gaps. Where many fall on one `pixel`, their highest and
 * lowest are kept, so that no spike is lost.
 * @param {CanvasRenderingContext2D} pen
 * @param {Float64Array} values
 * @param {Placing} placing
 * @param {number} pixel
 */
export function strokeSamples(pen, values, { x, step, y, perUnit, centre }, pixel) {
  const together = Math.max(Math.floor(pixel / step), 1);
  let [isDown, points] = [false, 0];
  /** @param {number} at */
  const visit = (at) => {
    // A canvas leaves out a line to a point that is very far away.
    const height = Math.min(Math.max((values[at] - centre) * perUnit, -1e4), 1e4);
    if (!isDown) pen.moveTo(x + at * step - pixel / 4, y - height);
    pen.lineTo(x + at * step, y - height);
    isDown = true;
    if (++points % POINTS_IN_STROKE === 0) {
      pen.stroke();
      pen.beginPath();
      pen.moveTo(x + at * step, y - height);
    }
  };
  pen.beginPath();
  for (let at = 0; at < values.length; ) {
    if (Number.isNaN(values[at])) {
      isDown = false;
      at++;
      continue;
    }
    let [low, high] = [at, at];
    for (
      const end = Math.min(at + together, values.length);
      at < end && !Number.isNaN(values[at]);
      at++
    ) {
      if (values[at] < values[low]) low = at;
      if (values[at] > values[high]) high = at;
    }
    visit(Math.min(low, high));
    if (low !== high) visit(Math.max(low, high));
  }
  pen.stroke();
}

/**
 * The spans of samples that have no value, and the reason for each.
 * @param {import("./samples.js").Stretch} stretch
 * @returns {{ start: number, stop: number, reason: "no signal" | "decoding…" | "not readable" }[]}
 */
export function blanks({ first, values, absent }) {
  /** @type {ReturnType<typeof blanks>} */
  const found = [];
  for (let at = 0; at < values.length; at++) {
    if (!Number.isNaN(values[at])) continue;
    const block = absent.find(({ start, stop }) => start <= first + at && first + at < stop);
    const reason = block ? (block.failed ? "not readable" : "decoding…") : "no signal";
    const [last, stop] = [found.at(-1), block?.stop ?? first + at + 1];
    if (last?.stop === first + at && last.reason === reason) last.stop = stop;
    else found.push({ start: first + at, stop, reason });
    at = stop - first - 1;
  }
  return found;
}

/**
 * Sizes a canvas, and gives a pen that counts `scale` of its pixels as 1.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 * @param {number} scale
 */
export function penFor(canvas, width, height, scale) {
  const [across, down] = [Math.round(width * scale), Math.round(height * scale)];
  if (canvas.width !== across || canvas.height !== down)
    [canvas.width, canvas.height] = [across, down];
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  // Round joints would look no different on so thin a line, and take several times as long.
  pen.lineJoin = "bevel";
  return pen;
}

/**
 * Writes `text` with its baseline at `y`, and gives its width.
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {{ size: number, colour: string, bold?: boolean, align?: CanvasTextAlign, backing?: string }} style
 */
export function write(pen, text, x, y, { size, colour, bold = false, align = "left", backing }) {
  // Browsers draw a font of a few pixels badly, however much it is then magnified.
  const shrink = size / 16;
  pen.save();
  pen.translate(x, y);
  pen.scale(shrink, shrink);
  pen.font = `${bold ? "600 " : ""}16px "Helvetica Neue", Arial, sans-serif`;
  pen.textAlign = align;
  const { width } = pen.measureText(text);
  if (backing) {
    pen.fillStyle = backing;
    pen.fillRect(
      { center: -width / 2, right: -width, left: 0, start: 0, end: 0 }[align] - 3,
      -15,
      width + 6,
      19,
    );
  }
  pen.fillStyle = colour;
  pen.fillText(text, 0, 0);
  pen.restore();
  return width * shrink;
}
