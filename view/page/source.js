// The selected frame's source, with each line's count in the margin.
import { follow, go, moment, state } from "./cursor.js";
import { byId, div, failure, fill, grouped, hint, lineOf, link, markHere, messageOf, remark, span }
  from "./dom.js";
import { listExecutions } from "./executions.js";
import { highlighter } from "./highlight.js";
import { ask, askTask, turns } from "./server.js";

const nextTurn = turns();

/**
 * The lines of each file that has been shown, by run and path.
 * @type {Map<string, HTMLElement[]>}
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

/** @param {string} file */
async function linesOf(file) {
  const { run } = moment;
  const known = files.get(`${run} ${file}`);
  if (known) return known;
  const colour = highlighter();
  const lines = (await ask("source", moment)).lines.map((text, index) =>
    div("line", span("count"), span("number", String(index + 1)), span("", ...colour(text))));
  files.set(`${run} ${file}`, lines);
  if (lines.length) addCounts(run, file, lines).catch((error) => remark(messageOf(error)));
  return lines;
}

/** @param {Frame} frame */
function showAbsence(frame) {
  const why = frame.file
    ? `${frame.file} is not under the current folder, nor under one given with --source-dir.`
    : `${frame.function} has no line information; the listing has its instructions.`;
  const callers = state.frames.slice(state.frame + 1, state.frame + 9).map((caller, index) =>
    link(div("frame action", `called from ${caller.function} ${lineOf(caller)}`),
      () => go({ frame: state.frame + 1 + index })));
  fill(byId("source"), [hint(why), ...callers]);
}

async function showSource() {
  const isLatest = nextTurn();
  const pane = byId("source");
  const frame = state.frames[state.frame] || state.frames[0];
  try {
    const lines = frame.file ? await linesOf(frame.file) : [];
    if (!isLatest()) return;
    byId("source-name").textContent = lineOf(frame);
    byId("source-name").title = frame.file || "";
    if (!lines.length) return showAbsence(frame);
    if (pane.firstChild !== lines[0]) fill(pane, lines);
    markHere(pane, lines[(frame.line || 0) - 1]);
  } catch (error) {
    if (isLatest()) fill(pane, [failure(error)]);
  }
}

export const startSource = () => follow(showSource);
