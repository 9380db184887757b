// The keyboard, and the table that tells of it.
import { goTo, state } from "./cursor.js";
import { byId, field, hint, make, remark, showTab } from "./dom.js";
import { changeRun, changeTheme } from "./header.js";
import { STEPS, changeFrame, find, goToCrash, goToEnd, step } from "./moves.js";
import { explainCrash } from "./origin.js";
import { enlarge } from "./panes.js";
import { zoom, zoomToAll } from "./timeline.js";

const TABS = ["origin", "executions", "findings"];
const PANES = ["timeline", "source", "listing", "stack", "registers", "storage", "tabs", "output"];

/** @param {string} name */
function focusPane(name) {
  enlarge(null);
  if (name !== "tabs") return byId(name).focus();
  const shown = TABS.findIndex((tab) => !byId(tab).hidden);
  const next = TABS[(shown + Number(byId(TABS[shown]).matches(":focus-within"))) % TABS.length];
  showTab(next);
  return byId(next).focus();
}

function enlargeFocused() {
  enlarge(document.querySelector(".large") || document.querySelector("section:focus-within"));
}

const help = () => /** @type {HTMLDialogElement} */ (byId("help"));
const showHelp = () => help().showModal();

/** The keys, what they do in words, and that for each key's place among them. */
/** @type {[string, string, (index: number) => unknown][]} */
const KEYS = [
  ...STEPS.map(({ key, kind, text }) => /** @type {[string, string, (index: number) => void]} */ (
    [key + key.toUpperCase(), `${text}; the capital goes backwards`, (i) => step(kind, i === 1)])),
  ["ud", "Up or down the stack", (i) => changeFrame(i ? -1 : 1)],
  ["gGx", "To the start, the end or the crash", (i) => [() => goTo(1), goToEnd, goToCrash][i]()],
  ["y", "Why it crashed", explainCrash],
  ["/", "Find; Enter goes forwards, and Shift+Enter backwards", () => field("find").select()],
  [".,", "Find the same again, forwards or backwards", (i) => find(i === 1)],
  ["wm", "Watch an expression; show storage", (i) => field(i ? "address" : "watch").select()],
  ["+=-", "Zoom in or out at the cursor", (i) => zoom(i < 2 ? 1 / 3 : 3)],
  ["0", "Show the whole run", zoomToAll],
  ["12345678", "To a pane; arrows then choose, and Enter clicks", (i) => focusPane(PANES[i])],
  ["z", "Give that pane all the room, or take it back", enlargeFocused],
  ["r", "The other run, if there are two", changeRun],
  ["t", "Light or dark", changeTheme],
  ["?", "This table; Escape closes it", showHelp],
];

/**
 * Left and right go through a pane's links in order; up and down, to the first on another line.
 * @param {HTMLElement} pane @param {string} key
 */
function moveFocus(pane, key) {
  const links = /** @type {HTMLElement[]} */ ([...pane.querySelectorAll(".link")]);
  const topOf = (/** @type {Element} */ each) => Math.round(each.getBoundingClientRect().top);
  const place = links.findIndex((each) => each === document.activeElement);
  let next;
  if (place < 0) {
    next = links.find((each) => each.matches(".here")) ||
      links.find((each) => topOf(each) >= topOf(pane));
  } else if (key === "ArrowLeft" || key === "ArrowRight") {
    next = links[place + (key === "ArrowLeft" ? -1 : 1)];
  } else {
    const rest = key === "ArrowUp" ? links.slice(0, place).reverse() : links.slice(place + 1);
    const found = rest.find((each) => topOf(each) !== topOf(links[place]));
    next = found && links.find((each) => topOf(each) === topOf(found));
  }
  if (next) next.focus();
  return Boolean(next);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  const pane = /** @type {HTMLElement | null} */ (target.closest(".body"));
  if (event.ctrlKey || event.metaKey || event.altKey || !state) return;
  if (event.key === "Escape") {
    remark("");
    if (target.matches("input")) {
      event.preventDefault();
      target.blur();
    }
  } else if (target.matches("input") || target.closest("dialog")) {
    return;
  } else if (pane && event.key.startsWith("Arrow")) {
    if (moveFocus(pane, event.key)) event.preventDefault();
  } else if (target.matches(".link") && (event.key === "Enter" || event.key === " ")) {
    event.preventDefault();
    target.click();
  } else if (event.key.length === 1) {
    const row = KEYS.find(([keys]) => keys.includes(event.key));
    if (!row) return;
    event.preventDefault();
    row[2](row[0].indexOf(event.key));
  }
}

export function startKeys() {
  addEventListener("keydown", onKey);
  byId("show-help").addEventListener("click", showHelp);
  for (const tab of TABS) byId(`${tab}-tab`).addEventListener("click", () => showTab(tab));
  const rows = KEYS.map(([keys, text]) =>
    make("tr", "", make("td", "", make("kbd", "", [...keys].join(" "))), make("td", "", text)));
  const pointer = hint("On the timeline: click to go there, drag to move, turn the wheel to zoom, " +
    "and double-click to zoom to a call. The borders of the panes can be dragged.");
  help().append(make("table", "", ...rows), pointer);
  help().addEventListener("click", () => help().close());
}
