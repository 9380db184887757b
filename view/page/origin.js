// Where a value came from. The steps stay while the cursor goes along them.
import { followRun, moment, runs, state } from "./cursor.js";
import { byId, div, failure, fill, grouped, hint, link, make, showTab, span } from "./dom.js";
import { entry, markEntries, placeAndCaller } from "./entries.js";
import { ask, turns } from "./server.js";

const MOST_UNASKED = 2e7; // instructions; in a longer run the search may hold up the other panes
const nextTurn = turns();

/** @param {OriginStep} step */
function textOf({ kind, text, folded, hasSkipped }) {
  const copies = `${hasSkipped ? "more than " : ""}${grouped(folded)} cop${folded > 1 ? "ies" : "y"}`;
  return span(kind, text, folded ? span("dim", ` (after ${copies})`) : "");
}

/**
 * Steps at one line of the source share a heading.
 * @param {number} run @param {OriginStep[]} steps
 */
function entriesOf(run, steps) {
  let last = "";
  return steps.map((step) => {
    const { place, caller, thread, level } = step;
    const heading = place ? div("", ...placeAndCaller(place, caller)) : div("");
    if (place && thread !== steps[0].thread) heading.append(span("stored", ` tid ${thread}`));
    const isNew = place && heading.textContent !== last;
    last = heading.textContent || "";
    const element = entry(run, step, isNew ? heading : "", textOf(step));
    element.style.marginLeft = `${Math.min(level, 8) * 10}px`;
    element.classList.toggle("nested", level > 0);
    return element;
  });
}

/**
 * @param {string} subject in words
 * @param {OriginQuestion} question it is about the cursor unless it says otherwise
 */
export async function explain(subject, question) {
  const isLatest = nextTurn();
  const asked = { ...moment, depth: 0, ...question };
  const pane = byId("origin");
  const heading = hint("The origin of ", make("b", "", subject), ", latest first.");
  const offer = (/** @type {string} */ text, /** @type {OriginQuestion} */ change) => heading
    .append(" ", link(span("action offer", text), () => explain(subject, { ...asked, ...change })));
  showTab("origin");
  fill(pane, [heading, hint("Searching…")]);
  try {
    const { steps } = await ask("origin", asked);
    if (!isLatest()) return;
    if (steps.some((step) => step.kind === "computation")) {
      offer(asked.depth ? "Deeper" : "All inputs", { depth: asked.depth + 1 });
    }
    if (steps.some((step) => step.folded)) offer("All copies", { copies: "1" });
    fill(pane, [heading, ...entriesOf(asked.run, steps)]);
    markEntries();
  } catch (error) {
    if (isLatest()) fill(pane, [heading, failure(error)]);
  }
}

export const explainCrash = () => explain("the crash", { at: "crash", thread: 0, frame: 0 });

/**
 * A value whose click shows its origin.
 * @param {string} text @param {string} subject @param {OriginQuestion} question
 */
export function value(text, subject, question, classes = "") {
  return link(span(`value ${classes}`, text), () => explain(subject, question),
    `Where did ${subject} come from?`);
}

export function startOrigin() {
  fill(byId("origin"), [hint("Click any value, in a variable, a register, storage or the " +
    "listing, to see where it came from.")]);
  followRun(() => state.isCrash && runs[moment.run].count <= MOST_UNASKED && explainCrash());
}
