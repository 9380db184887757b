// The top of the page: the runs, the position, the threads, and what must be said of the run.
import { counterpart, follow, followRun, go, goTo, moment, runs, state } from "./cursor.js";
import { button, byId, div, field, fill, grouped, make } from "./dom.js";
import { explainCrash } from "./origin.js";

export function changeRun() {
  if (runs.length > 1) goTo(counterpart(), 0, 1 - moment.run);
}

/** @param {string} theme */
const setTheme = (theme) => document.documentElement.setAttribute("data-theme", theme);

export function changeTheme() {
  setTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark");
}

/** It stays when the cursor leaves the crash, so that the panes do not jump. */
function crashNotice() {
  const { crash, crashText } = runs[moment.run];
  const why = button("Why?", "Where the bad value came from (y)", explainCrash);
  const there = button("Go there", "Go to the crash (x)", () => goTo(crash));
  why.id = "why-crash";
  there.id = "to-crash";
  return div("notice crash", make("b", "bad", "Crash: "), crashText, why, there);
}

function partingNotice() {
  if (!runs[0].parting) return div("notice", "The two runs do not part.");
  const places = runs.map((run) => `${grouped(run.parting)} of ${run.name}`).join(" and ");
  const there = button("Go there", "Go to where they part", () => goTo(runs[moment.run].parting));
  return div("notice", `The runs part at instruction ${places}.`, there);
}

function showNotices() {
  const run = runs[moment.run];
  const notices = run.crash ? [crashNotice()] : [];
  if (runs.length > 1) notices.push(partingNotice());
  if (run.isCut) notices.push(div("notice", "This recording was cut short: the run went on."));
  if (run.format === 1) {
    notices.push(div("notice", "This recording has format 1. It has only the storage and " +
      "registers that instructions used, and no variables; all else is shown as unknown. " +
      "Record the run again to see more."));
  }
  fill(byId("notices"), notices);
}

function showHeader() {
  const { count, name } = runs[moment.run];
  document.title = `${name} at ${grouped(state.number)} - t390`;
  const remark = state.number > count ? ", the end" : ` of ${grouped(count)}`;
  byId("when").textContent = grouped(state.number) + (state.isCrash ? ", the crash" : remark);
  fill(byId("threads"), state.threads.map(({ ordinal, tid }) =>
    new Option(`thread ${ordinal}, tid ${tid}`, String(tid), false, tid === state.thread)));
  if (!byId("runs").children.length) {
    byId("runs").append(...runs.map((run, index) => runs.length === 1
      ? make("b", "", run.name)
      : button(run.name, `Show ${run.name} (r)`, () => index === moment.run || changeRun())));
  }
  [...byId("runs").children].forEach((each, index) =>
    each.setAttribute("aria-current", String(index === moment.run)));
}

export function startHeader() {
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const followSystem = () => setTheme(dark.matches ? "dark" : "light");
  followSystem();
  dark.addEventListener("change", followSystem);
  byId("theme").addEventListener("click", changeTheme);
  byId("threads").addEventListener("change", () => go({ thread: Number(field("threads").value) }));
  follow(showHeader);
  followRun(showNotices);
}
