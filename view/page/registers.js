// The thread's registers. Those that the last move has changed are marked.
import { follow, moment, state } from "./cursor.js";
import { byId, div, fill, link, span } from "./dom.js";
import { value } from "./origin.js";

const GROUPS = [
  { title: "floating-point", names: /^f/ },
  { title: "access", names: /^a/ },
  { title: "vector", names: /^v/ },
];
const unfolded = new Set();

/** @type {{key: string, state: State}[]} the latest instant first */
let shown = [];

/** @param {string} name @param {string | null} text @param {string | null} old */
function registerOf(name, text, old) {
  const label = span("dim", `${name.padStart(3)} `);
  if (text === null) return span("", label, span("dim", "unknown"));
  const element = value(text.toUpperCase(), name, { register: name }, text === old ? "" : "changed");
  element.dataset.register = name;
  return span("", label, element);
}

function showRegisters() {
  const key = `${moment.run} ${state.number} ${state.thread}`;
  if (!shown.length || shown[0].key !== key) shown = [{ key, state }, ...shown.slice(0, 1)];
  const old = shown[1] && shown[1].state.thread === state.thread ? shown[1].state : state;
  const group = (/** @type {RegExp} */ names) => Object.keys(state.registers)
    .filter((name) => names.test(name))
    .map((name) => registerOf(name, state.registers[name], old.registers[name]));
  const pc = span("", span("dim", " pc "), state.pc.slice(2).toUpperCase().padStart(16, "0"));
  const cc = registerOf("cc", state.cc === undefined ? null : String(state.cc), String(old.cc));
  const rows = [div("registers", ...group(/^r/), pc, cc)];
  for (const { title, names } of GROUPS) {
    const members = group(names);
    const changes = members.filter((each) => each.querySelector(".changed")).length;
    const heading = div("group", `${unfolded.has(title) ? "▾" : "▸"} ${title}`,
      span("changed", changes ? ` ${changes} changed` : ""));
    rows.push(link(heading, () => {
      if (!unfolded.delete(title)) unfolded.add(title);
      showRegisters();
    }));
    if (unfolded.has(title)) rows.push(div(`registers ${title === "vector" ? "wide" : ""}`, ...members));
  }
  fill(byId("registers"), rows);
}

export const startRegisters = () => follow(showRegisters);
