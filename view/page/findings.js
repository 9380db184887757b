// What `t390 check` finds. It reads every instruction, so for a long run it waits to be asked.
import { followRun, moment, runs } from "./cursor.js";
import { button, byId, div, failure, fill, grouped, hint, span } from "./dom.js";
import { entry, markEntries, placeAndCaller } from "./entries.js";
import { askTask } from "./server.js";
import { setMarks } from "./timeline.js";

const MOST_UNASKED = 5e6;
const asked = new Set();

/** @param {number} run @param {Finding} finding */
function entriesOf(run, finding) {
  const times = finding.count > 1 ? ` (${grouped(finding.count)} times)` : "";
  return [
    div("entry headed", span("kind", finding.check), `${times} ${finding.text}`),
    ...finding.instructions.map((each) =>
      entry(run, each, "", `${each.role} `, ...placeAndCaller(each, each.caller))),
  ];
}

async function check() {
  const { run } = moment;
  const pane = byId("findings");
  asked.add(run);
  fill(pane, [hint("Checking the whole run…")]);
  try {
    const { findings, hasGaps } = await askTask("findings", run);
    if (run !== moment.run) return;
    byId("findings-tab").textContent = `Findings (${findings.length})`;
    fill(pane, findings.length
      ? findings.flatMap((finding) => entriesOf(run, finding))
      : [hint("The checks have found no porting mistake.")]);
    if (hasGaps) pane.append(hint("Parts of the run were not recorded, so mistakes may be missed."));
    markEntries();
    setMarks("finding", findings.map(({ number, text }) => ({ kind: "finding", number, text })));
  } catch (error) {
    if (run === moment.run) fill(pane, [failure(error)]);
  }
}

export function startFindings() {
  followRun(() => {
    byId("findings-tab").textContent = "Findings";
    if (runs[moment.run].count <= MOST_UNASKED || asked.has(moment.run)) return check();
    return fill(byId("findings"), [hint("This run is long, and has not been checked yet. ",
      button("Check it", "Look for porting mistakes", check))]);
  });
}
