// Moving and measuring by mouse, touch and keys.

import { timeAt } from "./layout.js";
import { nearbySpan } from "./overview.js";
import { byId } from "./page.js";

/** @typedef {import("./view.js").View} View */
/** @typedef {() => View | undefined} Current */

const LINE_PIXELS = 32;

/**
 * Calls `begin` as a drag starts on `element`, and what that returns as it goes on.
 * @param {HTMLElement} element
 * @param {Current} current
 * @param {(view: View, event: PointerEvent) => (event: PointerEvent) => void} begin
 */
function onDrag(element, current, begin) {
  element.onpointerdown = (event) => {
    const view = current();
    if (!view || !event.isPrimary || event.button) return;
    const move = begin(view, event);
    element.setPointerCapture(event.pointerId);
    element.onpointermove = (later) => later.isPrimary && move(later);
    move(event);
  };
  element.onpointerup = element.onpointercancel = () => (element.onpointermove = null);
}

/**
 * Where the pointer is, in the paper's millimetres.
 * @param {View} view
 * @param {MouseEvent} event
 */
function pointOf(view, { clientX, clientY }) {
  const { left, top } = byId("paper").getBoundingClientRect();
  return {
    x: (clientX - left) / view.zoom,
    y: (clientY - top + byId("scroller").scrollTop) / view.zoom,
  };
}

/**
 * The annotations at the pointer in full, since the paper shortens or leaves out crowded ones.
 * @param {View} view
 * @param {MouseEvent} event
 */
function annotationsAt(view, event) {
  const [{ x, y }, sheet, { events, clock }] = [pointOf(view, event), view.sheet, view.scene];
  const [from, to] = [x - 2, x + 2].map((edge) => timeAt(sheet, edge, y));
  const lines = events
    .between(from, to)
    .slice(0, 20)
    .map(({ time, duration, label, text, source }) =>
      [clock.spell(time), label, text !== label && text, duration && `${duration} s`, `(${source})`]
        .filter(Boolean)
        .join("  "),
    );
  return lines.join("\n");
}

/** @param {View} view @param {PointerEvent} first */
function dragPaper(view, first) {
  const { start, speed } = view.sheet;
  if (!view.measures && !first.shiftKey) {
    return (/** @type {PointerEvent} */ event) =>
      view.goTo(start + (first.clientX - event.clientX) / view.zoom / speed);
  }
  view.calipers.grab(pointOf(view, first));
  return (/** @type {PointerEvent} */ event) => {
    view.calipers.drag(pointOf(view, event));
    view.redraw();
  };
}

/**
 * A drag along an overview strip that shows `span`.
 * @param {View} view
 * @param {HTMLElement} strip
 * @param {import("./overview.js").Span} span
 */
function dragAlong(view, strip, { start, seconds }) {
  const { left, width } = strip.getBoundingClientRect();
  return (/** @type {PointerEvent} */ event) =>
    view.centreOn(start + ((event.clientX - left) / width) * seconds);
}

/** @param {View} view @param {WheelEvent} event */
function turnWheel(view, event) {
  const { scrollHeight, clientHeight } = byId("scroller");
  // Where the leads do not all fit, the wheel keeps its usual job.
  const mayUseVertical = scrollHeight <= clientHeight || event.shiftKey;
  const isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (event.ctrlKey || !(isSideways || mayUseVertical)) return;
  event.preventDefault();
  const pixels = (isSideways ? event.deltaX : event.deltaY) * (event.deltaMode ? LINE_PIXELS : 1);
  view.moveBy(pixels / view.zoom / view.sheet.speed);
}

/** @param {number} steps */
function changeGain(steps) {
  const gain = byId("gain", "select");
  gain.selectedIndex = Math.min(Math.max(gain.selectedIndex + steps, 0), gain.length - 1);
  gain.dispatchEvent(new Event("change"));
}

/** @type {Record<string, (view: View) => void>} */
const KEYS = {
  ArrowLeft: (view) => view.moveBy(-25 / view.sheet.speed),
  ArrowRight: (view) => view.moveBy(25 / view.sheet.speed),
  PageUp: (view) => view.moveBy(-view.sheet.seconds),
  PageDown: (view) => view.moveBy(view.sheet.seconds),
  Home: (view) => view.goTo(0),
  End: (view) => view.goTo(Infinity),
  n: (view) => view.find(1),
  p: (view) => view.find(-1),
  "+": () => changeGain(1),
  "-": () => changeGain(-1),
  c: () => byId("calipers").click(),
  Escape: (view) => {
    view.calipers.clear();
    view.redraw();
  },
};

/** @param {Current} current Gives the view that is open, if one is. */
export function listenToGestures(current) {
  const [nearby, timeline] = [byId("nearby"), byId("timeline")];
  onDrag(byId("paper"), current, dragPaper);
  onDrag(nearby, current, (view) => dragAlong(view, nearby, nearbySpan(view.scene, view.sheet)));
  onDrag(timeline, current, (view) =>
    dragAlong(view, timeline, { start: 0, seconds: view.scene.record.duration }),
  );
  byId("paper", "canvas").addEventListener(
    "wheel",
    (event) => {
      const view = current();
      if (view) turnWheel(view, event);
    },
    { passive: false },
  );
  byId("paper").onmousemove = (event) => {
    const view = current();
    byId("paper").title = view && !event.buttons ? annotationsAt(view, event) : "";
  };
  document.onkeydown = (event) => {
    const [view, action] = [
      current(),
      KEYS[event.key.length > 1 ? event.key : event.key.toLowerCase()],
    ];
    const isTyping =
      event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
    if (!view || !action || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(view);
  };
}
