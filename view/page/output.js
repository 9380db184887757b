// What the program has written. Each piece is a link to its write; those still to come are faint.
import { follow, followRun, goToCaller, moment, state } from "./cursor.js";
import { byId, failure, fill, grouped, hint, link, span } from "./dom.js";
import { askTask } from "./server.js";
import { setMarks } from "./timeline.js";

/** @type {{number: number, element: HTMLElement}[]} */
let pieces = [];

/** @param {Write} write */
function pieceOf({ number, thread, text, isError, missing }) {
  const element = span(isError ? "bad" : "", text,
    missing ? span("dim", `(${grouped(missing)} more bytes are not shown)\n`) : "");
  link(element, () => goToCaller(number, thread), `Written at instruction ${grouped(number)}`);
  return { number, element };
}

function markPieces() {
  const pane = byId("output");
  let latest;
  for (const { number, element } of pieces) {
    element.classList.toggle("later", number > state.number);
    element.classList.toggle("here", number === state.number);
    if (number <= state.number) latest = element;
  }
  if (latest) pane.scrollTop = latest.offsetTop + latest.offsetHeight + 17 - pane.clientHeight;
}

async function showOutput() {
  const { run } = moment;
  pieces = [];
  fill(byId("output"), [hint("Reading…")]);
  try {
    const { writes, earlierWrites, signals, signalCount } = await askTask("notes", run);
    if (run !== moment.run) return;
    pieces = writes.map(pieceOf);
    fill(byId("output"), [
      earlierWrites ? hint(`${grouped(earlierWrites)} earlier writes are not shown.`) : "",
      signalCount > signals.length
        ? hint(`The timeline marks the first ${signals.length} of ${grouped(signalCount)} signals.`)
        : "",
      writes.length ? "" : hint("The recording has no write to standard output or error."),
      ...pieces.map((piece) => piece.element),
    ]);
    markPieces();
    setMarks("signal", signals.map((signal) => ({ kind: "signal", ...signal })));
  } catch (error) {
    if (run === moment.run) fill(byId("output"), [failure(error)]);
  }
}

export function startOutput() {
  followRun(showOutput);
  follow(markPieces);
}
