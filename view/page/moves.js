// Steps, and the box that finds things.
import { go, goTo, moment, runs, state } from "./cursor.js";
import { baseName, button, byId, field, messageOf, remark, span } from "./dom.js";
import { ask } from "./server.js";

/** Each has a key, whose capital goes backwards. */
export const STEPS = [
  { key: "i", kind: "stepi", label: "insn", text: "One instruction" },
  { key: "o", kind: "nexti", label: "", text: "One instruction, over calls" },
  { key: "s", kind: "step", label: "step", text: "One line, into calls" },
  { key: "n", kind: "next", label: "next", text: "One line, over calls" },
  { key: "c", kind: "call", label: "call", text: "To the next call" },
  { key: "f", kind: "finish", label: "out", text: "Out of the function" },
];

const MOST_QUEUED = 8;
let queue = Promise.resolve();
let queued = 0;

/**
 * Each move starts where the one before has ended.
 * @param {() => Promise<unknown>} move
 */
function enqueue(move) {
  if (queued >= MOST_QUEUED) return;
  queued++;
  queue = queue.then(move).catch((error) => remark(messageOf(error))).then(() => void queued--);
}

/** @param {Arrival} arrival @param {boolean} isStep */
async function arrive({ at, thread, frame, remark: text }, isStep) {
  await go({ at, thread, frame }, isStep);
  if (text) remark(text);
}

/** @param {string} text @param {boolean} back */
const search = (text, back) => ask("find", { ...moment, text, back: back ? "1" : "" });

/** @param {string} kind @param {boolean} back */
export function step(kind, back) {
  enqueue(async () => {
    const arrival = await (kind === "call"
      ? search("call", back)
      : ask("step", { ...moment, kind, back: back ? "1" : "" }));
    await arrive(arrival, true);
  });
}

const shownFile = () => baseName(state.frames[state.sourceFrame || state.frame].file || "");

/**
 * If there is none in the direction that is wanted, it looks in the other.
 * @param {string} text
 */
export function goToPlace(text, back = false) {
  enqueue(async () => {
    if (!text) return;
    if (/^\d[\d,]*$/.test(text)) return goTo(Number(text.replace(/,/g, "")));
    if (text.startsWith(":")) text = shownFile() + text;
    const first = await search(text, back);
    const arrival = first.isFound ? first : await search(text, !back);
    if (!arrival.isFound) return remark(`${text}: the run comes to it nowhere else.`);
    await arrive(arrival, false);
    if (arrival !== first) remark(`There is none ${back ? "earlier" : "later"}; this is the nearest.`);
  });
}

export const find = (back = false) => goToPlace(field("find").value.trim(), back);

export const goToEnd = () => goTo(runs[moment.run].count + 1);

export function goToCrash() {
  if (runs[moment.run].crash) goTo(runs[moment.run].crash);
  else remark("This run has no crash.");
}

/** @param {number} by */
export function changeFrame(by) {
  if (state.frames[state.frame + by]) go({ frame: state.frame + by }, true);
}

export function startMoves() {
  for (const { key, kind, label, text } of STEPS.filter((each) => each.label)) {
    const back = button("◀", `${text}, backwards (${key.toUpperCase()})`, () => step(kind, true));
    const forth = button("▶", `${text} (${key})`, () => step(kind, false));
    byId("steps").append(span("pair", back, label, forth));
  }
  byId("find").addEventListener("keydown", (event) => {
    if (event.key === "Enter") find(event.shiftKey);
  });
}
