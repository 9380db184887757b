// The one place in time that all panes follow. The URL holds it.
import { messageOf, remark } from "./dom.js";
import { ask, turns } from "./server.js";

/** @type {Run[]} */
export const runs = [];

/**
 * It names its thread and frame once the server has chosen them.
 * @type {Moment}
 */
export let moment = { run: 0, at: "1", thread: 0, frame: 0 };

/** @type {State} */
export let state;

/** @type {(() => unknown)[]} */
const followers = [];
const nextTurn = turns();
let wasStep = false;
let opening = moment;

/** @param {() => unknown} follower */
export function follow(follower) {
  followers.push(follower);
}

/**
 * For what is done anew only when the other run is chosen.
 * @param {() => unknown} follower
 */
export function followRun(follower) {
  let run = -1;
  follow(() => {
    if (run === moment.run) return;
    run = moment.run;
    follower();
  });
}

/** @param {Moment} wanted */
function urlOf(wanted) {
  const parts = Object.entries(wanted).filter(([, value]) => value);
  return `#${new URLSearchParams(parts.map(([key, value]) => [key, String(value)]))}`;
}

function momentInUrl() {
  const query = new URLSearchParams(location.hash.slice(1));
  const at = query.get("at");
  const number = (/** @type {string} */ key) => Number(query.get(key)) || 0;
  if (!at) return opening;
  return { run: number("run"), at, thread: number("thread"), frame: number("frame") };
}

/** @param {Moment} wanted @param {boolean} replaces the browser's latest entry */
async function show(wanted, replaces) {
  const isLatest = nextTurn();
  try {
    const answer = await ask("state", wanted);
    if (!isLatest()) return true;
    state = answer;
    moment = { ...wanted, thread: state.thread, frame: state.frame };
  } catch (error) {
    remark(messageOf(error));
    return false;
  }
  if (replaces || urlOf(moment) === location.hash) history.replaceState(null, "", urlOf(moment));
  else history.pushState(null, "", urlOf(moment));
  for (const follower of followers) follower();
  return true;
}

/**
 * A series of steps makes one entry in the browser's history.
 * @param {Partial<Moment>} change
 */
export function go(change, isStep = false) {
  const replaces = isStep && wasStep;
  wasStep = isStep;
  remark("");
  return show({ ...moment, frame: 0, ...change }, replaces);
}

/** @param {number} number */
export function goTo(number, thread = 0, run = moment.run) {
  return go({ run, at: number === runs[run].crash ? "crash" : String(number), thread });
}

/**
 * For an instruction in a library: selects the nearest caller that has source.
 * @param {number} number @param {number} thread
 */
export async function goToCaller(number, thread) {
  if (!(await goTo(number, thread)) || state.number !== number || !state.sourceFrame) return;
  await show({ ...moment, frame: state.sourceFrame }, true);
}

export async function start() {
  const answer = await ask("runs", {});
  runs.push(...answer.runs);
  const { parting, crash } = runs[0];
  opening = { ...moment, at: String(answer.at || parting || (crash ? "crash" : 1)) };
  addEventListener("popstate", () => {
    wasStep = false;
    show(momentInUrl(), true);
  });
  if (!(await show(momentInUrl(), true))) await show(opening, true);
}

/** The instruction of the other run that is as far from where they part. */
export function counterpart() {
  const other = runs[1 - moment.run];
  const number = state.number - runs[moment.run].parting + other.parting;
  return Math.max(1, Math.min(number, other.count));
}
