// The times that a line was executed, outwards from the cursor.
import { moment, state } from "./cursor.js";
import { baseName, byId, div, failure, fill, grouped, hint, link, messageOf, remark, showTab, span }
  from "./dom.js";
import { entry, markEntries } from "./entries.js";
import { ask, turns } from "./server.js";

const nextTurn = turns();

/**
 * @param {{run: number, line: number, addresses: string}} question
 * @param {number} from @param {boolean} back @returns {Promise<HTMLElement[]>}
 */
async function entriesFrom(question, from, back) {
  if (!from) return [];
  const { executions, next } = await ask("executions", { ...question, from, back: back ? "1" : "" });
  const entries = executions.map((each) => entry(question.run, each, "",
    span("place", each.function || ""), ` (${each.arguments || ""})`,
    span("stored", state.threads.length > 1 ? ` tid ${each.thread}` : "")));
  if (next) {
    const more = link(div("entry action", back ? "Earlier…" : "Later…"), () =>
      entriesFrom(question, next, back).then((found) => {
        const hadFocus = document.activeElement === more;
        more.replaceWith(...found);
        if (hadFocus && found.length) found[back ? found.length - 1 : 0].focus();
      }, (error) => remark(messageOf(error))));
    entries.push(more);
  }
  return back ? entries.reverse() : entries;
}

/** @param {string} file @param {number} line @param {{count: number, addresses: string[]}} counted */
export async function listExecutions(file, line, { count, addresses }) {
  const isLatest = nextTurn();
  const pane = byId("executions");
  const question = { run: moment.run, line, addresses: addresses.join() };
  const times = count === 1 ? "once" : `${grouped(count)} times`;
  const heading = hint(`${baseName(file)}:${line} was executed ${times}.`);
  showTab("executions");
  fill(pane, [heading]);
  try {
    const [earlier, later] = await Promise.all([
      entriesFrom(question, state.number - 1, true), entriesFrom(question, state.number, false)]);
    if (!isLatest()) return;
    const cursor = hint("(the cursor was here)");
    fill(pane, [heading, ...earlier, cursor, ...later]);
    pane.scrollTop = cursor.offsetTop - pane.clientHeight / 2;
    markEntries();
  } catch (error) {
    if (isLatest()) fill(pane, [heading, failure(error)]);
  }
}

export function startExecutions() {
  fill(byId("executions"), [hint("Click a line of the source to list the times that it ran.")]);
}
