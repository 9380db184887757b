// The lists of instructions in the Origin, Executions and Findings panes.
import { goTo, moment, state } from "./cursor.js";
import { div, grouped, lineOf, link, span } from "./dom.js";

/** @param {Place} place */
const placeOf = (place) => span("place", `${place.function || ""} ${lineOf(place)}`.trim());

/** @param {Place} place @param {Place} [caller] in the program, if the place is in a library */
export function placeAndCaller(place, caller) {
  return caller ? [placeOf(place), span("dim", " called from "), placeOf(caller)] : [placeOf(place)];
}

/**
 * A link to an instruction; but only text if there is no number.
 * @param {number} run @param {Instant} instant
 * @param {Node | string} heading @param {(Node | string)[]} children
 */
export function entry(run, { number, thread }, heading, ...children) {
  const text = div("told", span("number", number ? grouped(number) : ""), span("", ...children));
  const element = div(heading ? "entry headed" : "entry", heading, text);
  if (!number) return element;
  element.dataset.instant = `${run} ${number}`;
  return link(element, () => goTo(number, thread, run));
}

export function markEntries() {
  for (const element of document.querySelectorAll(".entry")) {
    const instant = element.getAttribute("data-instant");
    element.classList.toggle("here", instant === `${moment.run} ${state.number}`);
  }
}
