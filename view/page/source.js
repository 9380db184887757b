// The selected frame's source, with each line's count in the margin.
import { follow, moment, state } from "./cursor.js";
import { byId, div, failure, fill, grouped, hint, lineOf, link, markHere, messageOf, remark, span }
  from "./dom.js";
import { listExecutions } from "./executions.js";
import { highlighter } from "./highlight.js";
import { goToPlace } from "./moves.js";
import { ask, askTask, turns } from "./server.js";

const nextTurn = turns();

/**
 * Each file that has been shown, by run and path.
 * @type {Map<string, {path: string, isNewer: boolean, lines: HTMLElement[]}>}
 */
const files = new Map();

const compact = new Intl.NumberFormat("en", { notation: "compact" });

/** @param {number} run @param {string} file @param {HTMLElement[]} lines */
async function addCounts(run, file, lines) {
  const own = (await askTask("counts", run)).files.find((each) => each.file === file);
  /** @type {Map<number, {count: number, addresses: string[]}>} */
  const byLine = new Map();
  let most = 1;
  for (const [line, count, address] of own ? own.counts : []) {
    const old = byLine.get(line) || { count: 0, addresses: [] };
    byLine.set(line, { count: old.count + count, addresses: [...old.addresses, address] });
    most = Math.max(most, old.count + count);
  }
  for (const [line, counted] of byLine) {
    const element = lines[line - 1];
    if (!element) continue;
    const margin = /** @type {HTMLElement} */ (element.firstChild);
    margin.textContent = counted.count < 1e5 ? String(counted.count) : compact.format(counted.count);
    margin.title = `executed ${grouped(counted.count)} times`;
    const heat = Math.log(counted.count) / Math.log(most + 1);
    margin.style.setProperty("--strength", String(0.08 + 0.4 * heat));
    link(element, () => listExecutions(file, line, counted));
  }
}

/** @param {number} frame @param {string} file */
async function fileOf(frame, file) {
  const { run } = moment;
  const known = files.get(`${run} ${file}`);
  if (known) return known;
  const colour = highlighter();
  const { path, isNewer, lines: texts } = await ask("source", { ...moment, frame });
  const lines = texts.map((text, index) =>
    div("line", span("count"), span("number", String(index + 1)), span("", ...colour(text))));
  files.set(`${run} ${file}`, { path, isNewer, lines });
  addCounts(run, file, lines).catch((error) => remark(messageOf(error)));
  return { path, isNewer, lines };
}

/** @param {Frame} frame */
function whyAbsent(frame) {
  return frame.file
    ? `${frame.file} is not under the current folder, nor under one given with --source-dir.`
    : `${frame.function} has no line information; the listing has its instructions.`;
}

/** @param {Frame} frame */
function showAbsence(frame) {
  const isInMain = state.frames.some((each) => each.function === "main");
  fill(byId("source-name"), [lineOf(frame)]);
  fill(byId("source"), [hint(whyAbsent(frame)),
    isInMain ? "" : hint(link(span("action", "Go to main"), () => goToPlace("main")))]);
}

/** In a library that has no source here, it shows the line that has called the library. */
async function showSource() {
  const isLatest = nextTurn();
  const pane = byId("source");
  const { frames, sourceFrame } = state;
  const selected = frames[state.frame] || frames[0];
  byId("source-pane").classList.toggle("absent", sourceFrame === undefined);
  if (sourceFrame === undefined) return showAbsence(selected);
  const frame = frames[sourceFrame];
  try {
    const { path, isNewer, lines } = await fileOf(sourceFrame, frame.file || "");
    if (!isLatest()) return;
    const name = span("", lineOf(frame));
    const inner = span("", frame === selected ? "" : `, the call that has led to ${selected.function}`);
    name.title = path;
    inner.title = whyAbsent(selected);
    fill(byId("source-name"),
      [name, inner, span("changed", isNewer ? " (this file is newer than the recording)" : "")]);
    if (pane.firstChild !== lines[0]) fill(pane, lines);
    pane.classList.toggle("caller", frame !== selected);
    markHere(pane, lines[(frame.line || 0) - 1]);
  } catch (error) {
    if (isLatest()) fill(pane, [failure(error)]);
  }
}

export const startSource = () => follow(showSource);
