// The top of the page: the runs, the position, the threads, and what must be said of the run.
import { counterpart, follow, go, goTo, moment, runs, state } from "./cursor.js";
import { button, byId, div, field, fill, grouped, lineOf, make } from "./dom.js";
import { explain } from "./origin.js";

export function changeRun() {
  if (runs.length > 1) goTo(counterpart(), 0, 1 - moment.run);
}

/** @param {string} theme */
const setTheme = (theme) => document.documentElement.setAttribute("data-theme", theme);

export function changeTheme() {
  setTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark");
}

function crashNotice() {
  const text = `${state.crash}, in ${state.frames[0].function} ${lineOf(state.frames[0])}`;
  const why = button("Why?", "Where the bad value came from (y)", explainCrash);
  why.id = "why-crash";
  return div("notice crash", make("b", "bad", "Crash: "), text, why);
}

export function explainCrash() {
  explain("the crash", { at: "crash", thread: 0, frame: 0 });
}

function partingNotice() {
  if (!runs[0].parting) return div("notice", "The two runs take the same path throughout.");
  const places = runs.map((run) => `${grouped(run.parting)} of ${run.name}`).join(" and ");
  const there = button("Go there", "Go to where they part", () => goTo(runs[moment.run].parting));
  return div("notice", `The runs part at instruction ${places}.`, there);
}

/** The notice of a crash stays when the cursor leaves it, so that the panes do not jump. */
const crashes = new Map();

function showNotices() {
  const run = runs[moment.run];
  const notices = [];
  if (state.crash) crashes.set(moment.run, crashNotice());
  if (run.crash) {
    const notice = crashes.get(moment.run) || div("notice crash", "This run has a crash.");
    if (!notice.querySelector(".there")) {
      notice.append(button("Go there", "Go to the crash (x)", () => goTo(run.crash)));
      notice.lastChild.className = "there";
    }
    notice.lastChild.disabled = Boolean(state.crash);
    notices.push(notice);
  }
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
  byId("when").textContent = state.number > count
    ? `after all ${grouped(count)}`
    : `${grouped(state.number)} of ${grouped(count)}`;
  fill(byId("threads"), state.threads.map(({ ordinal, tid }) =>
    new Option(`thread ${ordinal} (${tid})`, String(tid), false, tid === state.thread)));
  if (!byId("runs").children.length) {
    byId("runs").append(...runs.map((run, index) => runs.length === 1
      ? make("b", "", run.name)
      : button(run.name, `Show ${run.name} (r)`, () => index === moment.run || changeRun())));
  }
  [...byId("runs").children].forEach((each, index) =>
    each.setAttribute("aria-current", String(index === moment.run)));
  showNotices();
}

export function startHeader() {
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const followSystem = () => setTheme(dark.matches ? "dark" : "light");
  followSystem();
  dark.addEventListener("change", followSystem);
  byId("theme").addEventListener("click", changeTheme);
  byId("threads").addEventListener("change", () => go({ thread: Number(field("threads").value) }));
  follow(showHeader);
}
