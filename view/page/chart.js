// Draws the timeline: a ruler with the marks, and under it a flame chart for each thread.
import { grouped } from "./dom.js";

const ROW = 15;
const GAP = 3;
const LEAST_ROWS = 2;
const MOST_HEIGHT = 8000; // browsers refuse a canvas that is much taller
const RULER = 28;
const ZOOMS_WIDTH = 84; // the buttons that lie over its left end
const COLOURS = { call: "good", signal: "stored", finding: "finding", crash: "bad", parting: "stored" };
const SHAPES = { signal: "◆", finding: "▲", crash: "✖", parting: "◀▶" };

/** @param {string} name */
const style = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** @param {string} name */
function hueOf(name) {
  let hash = 7;
  for (const character of name) hash = (hash * 31 + character.charCodeAt(0)) % 3593;
  return (hash * 47) % 360;
}

/** @param {HTMLCanvasElement} canvas @param {number} width @param {number} height */
function penFor(canvas, width, height) {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  canvas.style.width = `${width}px`;
  canvas.style.height = `${height}px`;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

/**
 * How many of a lane's outer calls are open throughout it.
 * @param {Bar[]} bars
 */
function countConstant(bars) {
  const start = bars.reduce((least, bar) => Math.min(least, bar[0]), Infinity);
  const end = bars.reduce((most, bar) => Math.max(most, bar[1]), 0);
  return bars.filter((bar) => bar[0] === start && bar[1] === end).length;
}

/**
 * Threads share the room. A lane that is too deep squeezes the outer calls that never change, and
 * then its innermost, into a row each; so zooming in brings deeper calls into view.
 * @param {Flame["lanes"]} lanes @param {number} room
 */
function layOut(lanes, room) {
  const share = Math.max(LEAST_ROWS, Math.floor((room / lanes.length - GAP) / ROW));
  let bottom = 0;
  return [...lanes].sort((a, b) => a.thread - b.thread).map((lane) => {
    const depth = lane.bars.reduce((most, bar) => Math.max(most, bar[2] + 1), 0);
    const spare = depth > share && share > LEAST_ROWS ? countConstant(lane.bars) - 1 : 0;
    const outer = spare > 1 ? Math.min(spare, depth - share + 1) : 0;
    const rows = share - Math.sign(outer);
    const inner = depth - outer > rows ? depth - outer - rows + 1 : 0;
    const edges = [bottom];
    for (let level = 0; level < depth; level++) {
      edges.push(edges[level] + ROW / (level < outer ? outer : level < depth - inner ? 1 : inner));
    }
    bottom = Math.max(edges[depth], edges[0] + LEAST_ROWS * ROW) + GAP;
    return { ...lane, top: edges[0], bottom, edges };
  });
}

export class Chart {
  /**
   * @param {Stretch} stretch @param {{width: number, room: number}} size of the pane
   * @param {Flame} flame @param {Mark[]} marks
   */
  constructor(stretch, { width, room }, flame, marks) {
    this.stretch = stretch;
    this.width = width;
    this.names = flame.names;
    this.marks = marks;
    this.lanes = layOut(flame.lanes, room);
    this.height = Math.min(Math.max(room, ...this.lanes.map((lane) => lane.bottom)), MOST_HEIGHT);
  }

  /** @param {number} number */
  xOf(number) {
    return ((number - this.stretch.from) / this.stretch.size) * this.width;
  }

  /** @param {number} x */
  numberAt(x) {
    const offset = Math.floor((x / this.width) * this.stretch.size);
    return this.stretch.from + Math.max(0, Math.min(offset, this.stretch.size - 1));
  }

  /** @param {number} x @param {number} y */
  barAt(x, y) {
    const number = this.numberAt(x);
    for (const { bars, edges, thread } of this.lanes) {
      const bar = bars.find(([start, end, depth]) =>
        start <= number && number < end && edges[depth] <= y && y < edges[depth + 1]);
      if (bar) return { start: bar[0], end: bar[1], name: this.names[bar[3]], thread };
    }
    return undefined;
  }

  /**
   * The nearest; but any other kind wins over a system call.
   * @param {number} x
   */
  markAt(x) {
    const distance = (/** @type {Mark} */ mark) =>
      Math.max(this.xOf(mark.number) - x, x - this.xOf((mark.last || mark.number) + 1), 0);
    const cost = (/** @type {Mark} */ mark) => distance(mark) + (mark.kind === "call" ? 6 : 0);
    return this.marks.filter((mark) => distance(mark) < 6).sort((a, b) => cost(a) - cost(b)).shift();
  }

  /** @param {CanvasRenderingContext2D} pen @param {number} cursor @param {number} height */
  drawCursor(pen, cursor, height) {
    pen.fillStyle = style("link");
    const x = this.xOf(cursor);
    if (x <= this.width) pen.fillRect(Math.min(x, this.width - 2), 0, 2, height);
  }

  /** @param {HTMLCanvasElement} canvas @param {number} cursor */
  drawRuler(canvas, cursor) {
    const pen = penFor(canvas, this.width, RULER);
    const { from, size } = this.stretch;
    const least = Math.max(1, (size / this.width) * 110);
    const power = 10 ** Math.floor(Math.log10(least));
    const tick = power * ([1, 2, 5].find((factor) => factor * power >= least) || 10);
    pen.fillStyle = style("dim");
    for (let number = Math.ceil(from / tick) * tick; number < from + size; number += tick) {
      if (this.xOf(number) < ZOOMS_WIDTH) continue;
      pen.fillRect(this.xOf(number), 0, 1, 12);
      pen.fillText(grouped(number), this.xOf(number) + 4, 8);
    }
    this.drawCursor(pen, cursor, RULER);
    pen.textAlign = "center";
    pen.font = "13px system-ui, sans-serif";
    for (const { kind, number, last = number } of this.marks) {
      const x = this.xOf(number);
      pen.fillStyle = style(COLOURS[kind]);
      if (kind !== "call") {
        if (x < 0 || x > this.width) continue;
        pen.fillText(SHAPES[kind], Math.max(6, Math.min(x, this.width - 6)), 21);
      } else if (last > number) {
        pen.fillRect(x, 23, Math.max(2, this.xOf(last + 1) - x), 3);
      } else {
        pen.fillRect(x, 17, 2, 9);
      }
    }
  }

  /** @param {CanvasRenderingContext2D} pen @param {Instant} cursor */
  drawThreads(pen, cursor) {
    for (const { thread, bottom } of this.lanes) {
      const label = `tid ${thread}`;
      const y = bottom - GAP - ROW;
      pen.fillStyle = style("line");
      pen.fillRect(0, bottom - 2, this.width, 1);
      pen.fillStyle = style(thread === cursor.thread ? "here" : "panel");
      pen.fillRect(0, y, pen.measureText(label).width + 8, ROW);
      pen.fillStyle = style("text");
      pen.fillText(label, 4, y + ROW / 2);
    }
  }

  /** @param {HTMLCanvasElement} canvas @param {Instant} cursor */
  drawLanes(canvas, cursor) {
    const pen = penFor(canvas, this.width, this.height);
    const [text, light] = [style("text"), style("bar-light")];
    const colours = this.names.map((name) => `hsl(${hueOf(name)} 48% ${light})`);
    for (const { bars, edges } of this.lanes) {
      for (const [start, end, depth, name] of bars) {
        const left = Math.max(0, this.xOf(start));
        const width = Math.min(this.width, this.xOf(end)) - left;
        const y = edges[depth];
        const row = edges[depth + 1] - y;
        if (width <= 0) continue;
        pen.fillStyle = colours[name];
        pen.fillRect(left, y, width > 4 ? width - 1 : width, row > 4 ? row - 1 : row);
        if (width < 26 || row < 11) continue;
        let label = this.names[name].slice(0, width / 4);
        while (label && pen.measureText(label).width > width - 6) label = label.slice(0, -1);
        if (label !== this.names[name]) label = `${label.slice(0, -2)}…`;
        pen.fillStyle = text;
        pen.fillText(label, left + 3, y + row / 2);
      }
    }
    if (this.lanes.length > 1) this.drawThreads(pen, cursor);
    this.drawCursor(pen, cursor.number, this.height);
  }
}
