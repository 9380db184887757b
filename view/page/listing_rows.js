// The lines of the listing.
import { goTo, runs } from "./cursor.js";
import { div, lineOf, link, span } from "./dom.js";
import { value } from "./origin.js";

/**
 * What an instruction has read is asked about before it, and what it has written behind it.
 * @param {number} run @param {Row} row
 */
function valuesOf(run, row) {
  const when = (/** @type {boolean} */ isWritten) => ({
    run,
    at: row.kind === "crash" ? "crash" : String(row.number + Number(isWritten)),
    thread: row.thread,
    frame: 0,
  });
  const registers = (row.registers || []).map(({ name, value: digits, isWritten }) =>
    value(`${name}=${digits.replace(/^0+(?=.)/, "").toUpperCase()}`, name,
      { ...when(isWritten), register: name }, isWritten ? "written" : ""));
  const spans = (row.spans || []).map(({ address, length, value: digits, isWritten }) => {
    const rest = digits.length < 2 * length ? `${digits ? "…" : "?"}(${length})` : "";
    return value(`[${address.slice(2).toUpperCase()}]=${digits.toUpperCase()}${rest}`,
      `${address}.${length}`, { ...when(isWritten), address, size: length },
      isWritten ? "stored" : "");
  });
  return [...registers, ...spans];
}

/** @param {number} run @param {Row} row */
function lineFor(run, row) {
  if (!row.pc) return div(`insn note ${row.kind}`, span("number"), span("", row.text));
  const code = `${(row.mnemonic || "").padEnd(6)} ${row.operands}`;
  const line = div(`insn ${row.kind === "crash" ? "crash" : ""}`, span("number", String(row.number)),
    span("dim", row.pc.slice(2).toUpperCase() + (row.isTaken ? "↳" : " ")),
    span("text", code), span("values", ...valuesOf(run, row), row.text ? span("", row.text) : ""));
  line.dataset.number = String(row.number);
  line.classList.toggle("parting", row.number === runs[run].parting);
  return link(line, () => goTo(row.number, row.thread, run));
}

/**
 * With a heading wherever the thread, function or line changes; in code without names, at each jump.
 * @param {number} run @param {Row[]} rows
 */
export function linesFor(run, rows) {
  const lines = [];
  let heading = "";
  let thread = 0;
  let hasBranched = false;
  for (const row of rows) {
    const name = (row.function || "").replace(/\+?0x[0-9a-f]+$/, "");
    const own = row.pc ? `${row.thread} ${name} ${lineOf(row)}` : heading;
    if (own !== heading || (hasBranched && row.pc && name !== row.function)) {
      lines.push(div("insn heading", span("", row.function || ""), span("place", lineOf(row)),
        span("stored", thread && row.thread !== thread ? `tid ${row.thread}` : "")));
      thread = row.thread;
    }
    heading = own;
    hasBranched = Boolean(row.isTaken);
    lines.push(lineFor(run, row));
  }
  return lines;
}
