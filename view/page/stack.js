// The stack, with the selected frame's variables, and the expressions that are watched.
import { follow, go, moment, state } from "./cursor.js";
import { byId, div, failure, field, fill, hint, lineOf, link, make, markHere, messageOf, span }
  from "./dom.js";
import { value } from "./origin.js";
import { ask, turns } from "./server.js";
import { showStorageAt } from "./storage.js";

const GLOBALS = " globals";
const nextTurn = turns();
let shownFrame = 0;

/** The expressions that are unfolded, each with the number of pages of its parts. */
const unfolded = new Map();

/** @type {Set<string>} */
const watched = new Set();

/** @param {string} expression */
function foldLink(expression) {
  const isOpen = unfolded.has(expression);
  const element = link(span("fold", isOpen ? "▾" : "▸"), () => {
    if (!unfolded.delete(expression)) unfolded.set(expression, 1);
    showStack();
  }, isOpen ? "Fold" : "Unfold");
  element.setAttribute("aria-expanded", String(isOpen));
  return element;
}

/** @param {string} expression @returns {Promise<HTMLElement>} */
async function partsOf(expression) {
  const parts = div("parts");
  let from = 0;
  try {
    for (let page = 0; page < unfolded.get(expression) && (from || !page); page++) {
      const { values, next } = await ask("parts", { ...moment, expression, from });
      parts.append(...(await Promise.all(values.map(variableOf))));
      from = next;
    }
  } catch (error) {
    parts.append(failure(error));
  }
  if (from) {
    parts.append(link(div("variable action", "  more…"), () => {
      unfolded.set(expression, unfolded.get(expression) + 1);
      showStack();
    }));
  }
  return parts;
}

/** @param {Variable} variable */
async function variableOf({ name, expression, type, text, address, hasParts }) {
  const label = span("name", name);
  label.title = type;
  if (address) link(label, () => showStorageAt(address), `${type}, at ${address}: show its storage`);
  const row = div("variable", expression && hasParts ? foldLink(expression) : span("fold"), label,
    " = ", expression ? value(text, expression, { expression }) : span("dim", `${text} (hidden)`));
  if (expression) row.dataset.expression = expression;
  const isOpen = expression && hasParts && unfolded.has(expression);
  return div("", row, isOpen ? await partsOf(expression) : "");
}

/** @param {string} expression */
async function watchOf(expression) {
  const element = await ask("value", { ...moment, expression }).then(
    ({ values }) => variableOf(values[0]),
    (error) => div("", div("variable", span("fold"), `${expression}: `,
      span("dim", messageOf(error).split("\n")[0]))));
  element.children[0].prepend(link(span("fold", "×"), () => {
    watched.delete(expression);
    showStack();
  }, "Stop watching it"));
  return element;
}

async function frameVariables() {
  const answer = await ask("variables", { ...moment, globals: unfolded.has(GLOBALS) ? "1" : "" });
  if (!answer.hasDebugInformation) return hint("This code has no debug information.");
  const own = await Promise.all([...answer.arguments, ...answer.locals].map(variableOf));
  const globals = await Promise.all((answer.globals || []).map(variableOf));
  return div("parts", ...own, div("variable dim", foldLink(GLOBALS), "the file's globals"),
    div("parts", ...globals));
}

/** @param {Frame} frame @param {number} index */
function frameOf(frame, index) {
  const element = div("frame", span("dim", `#${index} `), make("b", "", frame.function || ""), " ",
    span("place", lineOf(frame) + (frame.isInlined ? " (inlined)" : "")),
    index === state.frame || !frame.arguments ? "" : span("dim", ` (${frame.arguments})`));
  element.classList.toggle("here", index === state.frame);
  return link(element, () => go({ frame: index }));
}

async function showStack() {
  const isLatest = nextTurn();
  const [variables, ...watches] =
    await Promise.all([frameVariables().catch(failure), ...[...watched].map(watchOf)]);
  if (!isLatest()) return;
  const rows = state.frames.map(frameOf);
  rows.splice(state.frame + 1, 0, variables);
  if (state.hasMoreFrames) rows.push(hint("There are more frames."));
  fill(byId("stack"), [...watches, ...rows]);
}

/** A caller that has just been selected may lie below the pane's edge. */
async function followCursor() {
  const pane = byId("stack");
  await showStack();
  if (state.frame !== shownFrame) markHere(pane, pane.querySelector(".here"));
  shownFrame = state.frame;
}

export function startStack() {
  follow(followCursor);
  byId("watch").addEventListener("keydown", (event) => {
    const expression = field("watch").value.trim();
    if (event.key !== "Enter" || !expression) return;
    watched.add(expression);
    field("watch").value = "";
    showStack();
  });
}
