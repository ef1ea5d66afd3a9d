// Opens files, and ties the controls to the view.

import { asCsv } from "./csv.js";
import { Events } from "./events.js";
import { clearFacts, refusal, showFacts, showFailure } from "./facts.js";
import { listenToGestures } from "./gestures.js";
import { grouped } from "./lists.js";
import { byId, download, setOptions } from "./page.js";
import { preparePrintout } from "./printout.js";
import { Remote } from "./remote.js";
import { View } from "./view.js";

const MOST_KINDS = 200;
// With more annotators than this, their marks would cover one another.
const MOST_SOURCES_AT_ONCE = 2;

const remote = new Remote(byId("worker").textContent ?? "");
remote.ask("start", byId("decoder").textContent ?? "").catch(({ message }) => {
  showFailure(
    "This page's decoder",
    { kind: "io", message: `it needs a newer browser (${message})` },
    false,
  );
});

/**
 * @type {{ file: File, salvage: boolean, view?: View, annotations:
 *   import("../ecgrs.js").Annotation[] } | undefined}
 */
let shown;

/** @param {File} file @param {boolean} salvage */
async function openFile(file, salvage) {
  shown?.view?.close();
  const start = salvage ? (shown?.view?.sheet.start ?? 0) : 0;
  /** @type {NonNullable<typeof shown>} */
  const own = (shown = { file, salvage, annotations: [] });
  const fail = (/** @type {import("./remote.js").Failure} */ failure) => {
    if (shown !== own) return;
    showFailure(file.name, failure, salvage);
    if (!own.view) document.body.dataset.state = "failed";
  };
  clearFacts();
  document.body.dataset.state = "empty";
  const record = await remote.ask("open", file, salvage).catch(fail);
  if (!record || shown !== own) return;
  const cause = refusal(record);
  if (cause) return fail({ kind: "input", message: cause });

  showFacts(record, file.name, salvage);
  const view = (own.view = new View(remote, record, fail));
  byId("arranging").hidden = !view.hasTwelve;
  byId("finding").hidden = byId("annotating").hidden = true;
  Object.assign(byId("clock", "select"), {
    hidden: record.timeOfDay === null,
    value: view.scene.clock.showsDay ? "day" : "elapsed",
  });
  document.body.dataset.state = "busy";
  view.goTo(start);
  byId("scroller").focus();
  // Drawing asks for the first page's samples, so they come before the annotations.
  view.draw();
  own.annotations = (await remote.ask("annotations").catch(fail)) ?? [];
  if (shown !== own) return;
  view.awaitsEvents = false;
  offerSources(own.annotations);
  chooseSource(view);
}

/** @param {import("../ecgrs.js").Annotation[]} annotations */
function offerSources(annotations) {
  const sources = [...grouped(annotations, ({ source }) => source).keys()].sort();
  /** @type {[string, string][]} */
  const each = sources.length > 1 ? sources.map((source) => [`.${source}`, source]) : [];
  const select = byId("source", "select");
  setOptions(select, [["all", "All"], ...each, ["none", "None"]]);
  if (sources.length > MOST_SOURCES_AT_ONCE)
    select.value = `.${sources.includes("atr") ? "atr" : sources[0]}`;
  byId("annotating").hidden = !sources.length;
}

/** @param {View} view */
function chooseSource(view) {
  const { value } = byId("source", "select");
  const events = new Events(
    shown?.annotations.filter(({ source }) => value === "all" || value === `.${source}`) ?? [],
  );
  // Normal beats come last, since nobody looks for those.
  const rank = (/** @type {[string, unknown[]]} */ [kind, all]) => (kind === "N" ? 0 : all.length);
  const kinds = [...events.kinds].sort((a, b) => rank(b) - rank(a)).slice(0, MOST_KINDS);
  setOptions(
    byId("kind", "select"),
    kinds.map(([kind, all]) => [kind, `${kind} × ${all.length}`]),
  );
  byId("finding").hidden = !kinds.length || !view.scrolls;
  view.scene.events = events;
  view.redraw();
}

/** @param {View} view */
function goToTyped(view) {
  const input = byId("time", "input");
  const { clock, record } = view.scene;
  const time = clock.parse(input.value);
  input.setCustomValidity(
    time === null ? `Type a time from ${clock.spell(0)} to ${clock.spell(record.duration)}` : "",
  );
  if (time === null) return input.reportValidity();
  byId("scroller").focus();
  view.goTo(time);
}

/** @param {View} view */
async function saveCsv(view) {
  const [{ start, seconds }, name] = [view.sheet, byId("name").textContent];
  try {
    download(
      `${name}_${+start.toFixed(3)}s.csv`,
      await asCsv(remote, view.scene, start, start + seconds),
    );
  } catch (failure) {
    showFailure(
      "The stretch for the CSV",
      /** @type {import("./remote.js").Failure} */ (failure),
      shown?.salvage ?? false,
    );
  }
}

/** @param {View} view */
function rescale(view) {
  view.calipers.clear();
  view.redraw();
}

/**
 * Runs `action` on each such event while a file is open.
 * @param {EventTarget} target
 * @param {string} type
 * @param {(view: View, event: any) => void} action
 */
function on(target, type, action) {
  target.addEventListener(type, (event) => shown?.view && action(shown.view, event));
}

for (const id of ["speed", "gain", "columns"]) on(byId(id), "change", rescale);
on(byId("source"), "change", chooseSource);
on(byId("kind"), "change", (view) => view.redraw());
on(byId("clock"), "change", (view) => {
  view.scene.clock.showsDay = byId("clock", "select").value === "day";
  view.redraw();
});
on(byId("calipers"), "click", (view) => {
  const button = byId("calipers");
  button.setAttribute("aria-pressed", `${button.getAttribute("aria-pressed") !== "true"}`);
  rescale(view);
});
on(byId("back"), "click", (view) => view.moveBy(-view.sheet.seconds));
on(byId("on"), "click", (view) => view.moveBy(view.sheet.seconds));
on(byId("previous"), "click", (view) => view.find(-1));
on(byId("next"), "click", (view) => view.find(1));
on(byId("time"), "keydown", (view, event) => event.key === "Enter" && goToTyped(view));
on(byId("time"), "input", () => byId("time", "input").setCustomValidity(""));
on(byId("time"), "focus", () => byId("time", "input").select());
on(byId("time"), "blur", (view) => view.redraw());
on(byId("scroller"), "scroll", (view) => view.redraw());
on(byId("csv"), "click", saveCsv);
on(byId("print"), "click", () => print());
on(window, "beforeprint", (view) => preparePrintout(view.scene, view.choices));
new ResizeObserver(() => shown?.view?.redraw()).observe(byId("scroller"));
listenToGestures(() => shown?.view);

const picker = byId("file", "input");
byId("open").onclick = byId("welcome").onclick = () => picker.click();
byId("salvage").onclick = () => shown && openFile(shown.file, true);
picker.onchange = () => {
  if (picker.files?.length) openFile(picker.files[0], false);
  picker.value = "";
};
document.ondragover = document.ondragleave = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dragging", event.type === "dragover");
};
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  if (event.dataTransfer?.files.length) openFile(event.dataTransfer.files[0], false);
};
