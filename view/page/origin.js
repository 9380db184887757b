// Where a value came from. The story stays while the cursor goes along it.
import { moment } from "./cursor.js";
import { byId, div, failure, fill, hint, link, make, showTab, span } from "./dom.js";
import { entry, markEntries, placeOf } from "./entries.js";
import { ask, turns } from "./server.js";

const nextTurn = turns();

/** @param {number} run @param {OriginStep} step */
function stepEntry(run, step) {
  const text = div("", step.text);
  if (step.folded) text.append(span("dim", ` (and ${step.folded} more copies)`));
  const element = entry(run, step, span("kind", step.kind), " ", step.place ? placeOf(step.place) : "",
    ...(step.caller ? [span("dim", " from "), placeOf(step.caller)] : []), text);
  element.style.marginLeft = `${Math.min(step.level, 8) * 12}px`;
  element.classList.toggle("branch", step.level > 0);
  return element;
}

/**
 * @param {string} subject in words
 * @param {object} question as view/answers.h has it; it is about the cursor unless it says otherwise
 */
export async function explain(subject, question, depth = 0) {
  const isLatest = nextTurn();
  const asked = { ...moment, ...question, depth };
  const pane = byId("origin");
  const heading = hint("The origin of ", make("b", "", subject), ", latest first. ");
  showTab("origin");
  fill(pane, [heading, hint("Searching…")]);
  try {
    const { steps } = await ask("origin", asked);
    if (!isLatest()) return;
    if (steps.some((step) => step.kind === "computation")) {
      heading.append(link(span("action", depth ? "Go deeper" : "Follow all inputs"),
        () => explain(subject, asked, depth + 1)));
    }
    fill(pane, [heading, ...steps.map((step) => stepEntry(asked.run, step))]);
    markEntries();
  } catch (error) {
    if (isLatest()) fill(pane, [heading, failure(error)]);
  }
}

/**
 * A value whose click shows its origin.
 * @param {string} text @param {string} subject @param {object} question
 */
export function value(text, subject, question, classes = "") {
  return link(span(`value ${classes}`, text), () => explain(subject, question),
    `Where did ${subject} come from?`);
}

export function startOrigin() {
  fill(byId("origin"), [hint("Click any value, in a variable, a register, storage or the " +
    "listing, to see where it came from.")]);
}
