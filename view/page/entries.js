// The lists of instructions in the Origin, Executions and Findings panes.
import { goTo, moment, state } from "./cursor.js";
import { div, grouped, lineOf, link, span } from "./dom.js";

/** @param {Place} place */
export const placeOf = (place) => span("place", `${place.function || ""} ${lineOf(place)}`.trim());

/**
 * A link to an instruction; but only text if there is no number.
 * @param {number} run @param {Instant} instant @param {(Node | string)[]} children
 */
export function entry(run, { number, thread }, ...children) {
  if (!number) return div("entry", ...children);
  const element = div("entry", span("number", grouped(number)), ...children);
  element.dataset.instant = `${run} ${number}`;
  return link(element, () => goTo(number, thread, run));
}

export function markEntries() {
  for (const element of document.querySelectorAll(".entry")) {
    const instant = element.getAttribute("data-instant");
    element.classList.toggle("here", instant === `${moment.run} ${state.number}`);
  }
}
