// The listing round the cursor. It holds a few blocks, and swaps them as it is scrolled.
import { counterpart, follow, moment, runs, state } from "./cursor.js";
import { byId, div, failure, fill, markHere, messageOf, remark } from "./dom.js";
import { linesFor } from "./listing_rows.js";
import { ask, turns } from "./server.js";

const BLOCK = 64;
const MOST_BLOCKS = 6;
const MARGIN = 400; // pixels that are kept ready on either side

class Listing {
  /** @param {HTMLElement} pane */
  constructor(pane) {
    this.pane = pane;
    this.run = -1;
    this.first = 0; // the block that the pane begins with
    this.nextTurn = turns();
    this.isLatest = this.nextTurn();
    this.isLoading = false;
    pane.addEventListener("scroll", () => this.extend());
  }

  /** @param {number} run @param {number} block */
  async load(run, block) {
    const { rows } = await ask("rows", { run, from: block * BLOCK + 1, count: BLOCK });
    return div("", ...linesFor(run, rows));
  }

  /** @param {number} run @param {number} number */
  async show(run, number) {
    const { pane } = this;
    const isLatest = this.nextTurn();
    const block = Math.floor((Math.min(number, runs[run].count) - 1) / BLOCK);
    this.isLatest = isLatest;
    if (run !== this.run || block < this.first || block >= this.first + pane.children.length) {
      this.run = -1;
      const element = await this.load(run, block).catch(failure);
      if (!isLatest()) return;
      fill(pane, [element]);
      pane.style.setProperty("--digits", `${String(runs[run].count).length}ch`);
      if (element.matches(".hint")) return;
      this.run = run;
      this.first = block;
    }
    const line = () => pane.querySelector(`[data-number="${number}"]`);
    if (line()) markHere(pane, line());
    else pane.scrollTop = pane.scrollHeight;
    await this.extend();
    if (isLatest()) markHere(pane, line());
  }

  async extend() {
    if (this.isLoading) return;
    this.isLoading = true;
    try {
      while (this.run >= 0 && (await this.addBlock()));
    } catch (error) {
      remark(messageOf(error));
    }
    this.isLoading = false;
  }

  /** False if none is needed. */
  async addBlock() {
    const { pane, isLatest } = this;
    const next = this.first + pane.children.length;
    const isAbove = this.first > 0 && pane.scrollTop < MARGIN;
    const below = pane.scrollHeight - pane.scrollTop - pane.clientHeight;
    if (!isAbove && (below >= MARGIN || next * BLOCK >= runs[this.run].count)) return false;
    const element = await this.load(this.run, isAbove ? this.first - 1 : next);
    if (!isLatest()) return true;
    const isFull = pane.children.length >= MOST_BLOCKS;
    if (isAbove) {
      pane.prepend(element);
      pane.scrollTop += element.offsetHeight;
      this.first--;
      if (isFull) pane.children[MOST_BLOCKS].remove();
    } else {
      pane.append(element);
      if (!isFull) return true;
      const top = pane.scrollTop - pane.children[0].clientHeight;
      pane.children[0].remove();
      pane.scrollTop = top;
      this.first++;
    }
    return true;
  }
}

export function startListing() {
  const own = new Listing(byId("listing"));
  const other = new Listing(byId("other"));
  follow(() => {
    own.show(moment.run, state.number);
    if (runs.length === 1) return;
    byId("other-pane").hidden = false;
    byId("listing-name").textContent = runs[moment.run].name;
    byId("other-name").textContent = runs[1 - moment.run].name;
    other.show(1 - moment.run, counterpart());
  });
}
