// The timeline: which stretch of the run it shows, and what the pointer and the keys do to that.
import { Chart } from "./chart.js";
import { follow, followRun, goTo, moment, runs, state } from "./cursor.js";
import { button, byId, grouped, messageOf, remark } from "./dom.js";
import { ask } from "./server.js";

const LEAST_SIZE = 16;
const PIXELS_A_COLUMN = 2;
const NO_FLAME = { names: [], lanes: [], calls: [], isExact: false };

/** @type {Stretch} */
let stretch = { from: 1, size: 1 };
/** @type {Flame} */
let flame = NO_FLAME;
/** @type {Map<string, Mark[]>} */
const marks = new Map();
let chart = new Chart(stretch, { width: 1, room: 1 }, flame, []);
let isLoading = false;

function draw() {
  const pane = byId("timeline");
  /** @type {Mark[]} */
  const calls = flame.calls.map((call) =>
    ({ kind: "call", text: "system calls or signals; zoom in to see each", ...call }));
  const others = ["signal", "finding", "parting", "crash"].flatMap((kind) => marks.get(kind) || []);
  if (flame.lanes.length > 1) byId("timeline-pane").classList.add("threaded");
  const size = { width: pane.clientWidth, room: pane.clientHeight - 1 };
  chart = new Chart(stretch, size, flame, [...calls, ...others]);
  chart.drawRuler(/** @type {HTMLCanvasElement} */ (byId("ruler")), state.number);
  chart.drawLanes(/** @type {HTMLCanvasElement} */ (byId("flame")), state);
  pane.setAttribute("aria-valuemin", String(stretch.from));
  pane.setAttribute("aria-valuemax", String(stretch.from + stretch.size));
  pane.setAttribute("aria-valuenow", String(state.number));
}

/** The old picture is stretched meanwhile. One request is under way at a time. */
async function load() {
  if (isLoading) return;
  isLoading = true;
  for (let asked; asked !== stretch;) {
    asked = stretch;
    const { run } = moment;
    const columns = Math.min(2000, Math.ceil(byId("timeline").clientWidth / PIXELS_A_COLUMN));
    try {
      const to = asked.from + asked.size - 1;
      const answer = await ask("flame", { run, from: asked.from, to, columns });
      if (run === moment.run) flame = answer;
    } catch (error) {
      remark(messageOf(error));
    }
    draw();
  }
  isLoading = false;
}

/** @param {number} from @param {number} wanted */
function setStretch(from, wanted) {
  const { count } = runs[moment.run];
  const size = Math.min(count, Math.max(LEAST_SIZE, Math.round(wanted)));
  stretch = { from: Math.max(1, Math.min(Math.round(from), count - size + 1)), size };
  draw();
  load();
}

/** @param {number} factor below 1 to zoom in @param {number} fixed the instruction that stays put */
export function zoom(factor, fixed = state.number) {
  if (factor < 1 && stretch.size <= LEAST_SIZE) return;
  setStretch(fixed - (fixed - stretch.from) * factor, stretch.size * factor);
}

export const zoomToAll = () => setStretch(1, Infinity);

/** @param {Mark["kind"]} kind @param {Mark[]} list */
export function setMarks(kind, list) {
  marks.set(kind, list);
  draw();
}

function showRun() {
  const { crash, parting } = runs[moment.run];
  flame = NO_FLAME;
  marks.clear();
  if (crash) marks.set("crash", [{ kind: "crash", number: crash, text: "the crash" }]);
  if (parting) marks.set("parting", [{ kind: "parting", number: parting, text: "the runs part" }]);
  zoomToAll();
}

function showCursor() {
  const offset = state.number - stretch.from;
  if (offset < 0 || offset > stretch.size) setStretch(state.number - stretch.size / 2, stretch.size);
  else draw();
  const pane = byId("timeline");
  const lane = chart.lanes.find((each) => each.thread === state.thread);
  if (lane && (lane.top < pane.scrollTop || lane.bottom > pane.scrollTop + pane.clientHeight)) {
    pane.scrollTop = lane.top;
  }
}

/** @param {MouseEvent} event */
function pointedAt(event) {
  const isRuler = event.target === byId("ruler");
  const mark = isRuler ? chart.markAt(event.offsetX) : undefined;
  const isExact = mark && (mark.last || mark.number) === mark.number;
  return {
    mark,
    bar: isRuler ? undefined : chart.barAt(event.offsetX, event.offsetY),
    number: isExact ? mark.number : chart.numberAt(event.offsetX),
  };
}

/** @param {MouseEvent} event */
function showTip(event) {
  const { mark, bar, number } = pointedAt(event);
  const tip = byId("tip");
  const lines = mark ? [mark.text] : [];
  if (bar) {
    const about = flame.isExact ? "" : "about ";
    lines.push(`${bar.name}: ${about}${grouped(bar.end - bar.start)} instructions in view`);
  }
  tip.textContent = [...lines, `instruction ${grouped(number)}`].join("\n");
  tip.hidden = false;
  tip.style.left = `${Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${event.clientY + 16}px`;
}

/** @param {HTMLElement} canvas */
function listenTo(canvas) {
  let press = { x: 0, from: 0, hasMoved: false };
  canvas.addEventListener("pointerdown", (event) => {
    press = { x: event.clientX, from: stretch.from, hasMoved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const moved = event.clientX - press.x;
    if (!canvas.hasPointerCapture(event.pointerId)) return showTip(event);
    press.hasMoved = press.hasMoved || Math.abs(moved) > 3;
    if (press.hasMoved) setStretch(press.from - (moved / chart.width) * stretch.size, stretch.size);
  });
  canvas.addEventListener("pointerleave", () => byId("tip").setAttribute("hidden", ""));
  canvas.addEventListener("click", (event) => {
    const { mark, bar, number } = pointedAt(event);
    if (!press.hasMoved) goTo(number, (mark || bar || {}).thread);
  });
  canvas.addEventListener("dblclick", (event) => {
    const { bar } = pointedAt(event);
    if (bar) setStretch(bar.start - (bar.end - bar.start) / 20, (bar.end - bar.start) * 1.1);
  });
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    if (event.shiftKey) {
      byId("timeline").scrollTop += event.deltaY || event.deltaX;
    } else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      setStretch(stretch.from + (event.deltaX / chart.width) * stretch.size, stretch.size);
    } else {
      zoom(2 ** Math.max(-1, Math.min(event.deltaY / 150, 1)), chart.numberAt(event.offsetX));
    }
  }, { passive: false });
}

export function startTimeline() {
  const redraw = () => state && draw();
  followRun(showRun);
  follow(showCursor);
  listenTo(byId("ruler"));
  listenTo(byId("flame"));
  byId("zooms").append(button("+", "Zoom in (+)", () => zoom(1 / 3)),
    button("−", "Zoom out (-)", () => zoom(3)), button("all", "The whole run (0)", zoomToAll));
  byId("timeline").addEventListener("keydown", (event) => {
    const direction = Number(event.key === "ArrowRight") - Number(event.key === "ArrowLeft");
    if (!direction || event.altKey) return;
    const number = state.number + direction * Math.ceil(stretch.size / 50);
    goTo(Math.max(1, Math.min(number, runs[moment.run].count)));
  });
  new ResizeObserver(redraw).observe(byId("timeline"));
  new MutationObserver(redraw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
}
