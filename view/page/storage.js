// Storage in hexadecimal, ASCII and EBCDIC, at an expression that is evaluated at each move.
import { follow, moment, state } from "./cursor.js";
import { byId, div, failure, field, fill, span } from "./dom.js";
import { value } from "./origin.js";
import { ask, turns } from "./server.js";

const WIDTH = 8;
const PAGE = 48;
const nextTurn = turns();
let start = BigInt(0);
let shownAt = "";

/**
 * What is shown, and what was before the last move.
 * @type {Map<bigint, number | null>}
 */
let bytesNow = new Map();
let bytesBefore = bytesNow;

/** @param {number | null} byte */
const hexOf = (byte) => (byte === null ? "??" : byte.toString(16).toUpperCase().padStart(2, "0"));

/** @param {number | null} byte */
const asciiOf = (byte) => (byte && byte >= 32 && byte < 127 ? String.fromCharCode(byte) : ".");

/** @param {bigint} address @param {(number | null)[]} bytes */
function groupOf(address, bytes) {
  let isChanged = false;
  bytes.forEach((byte, index) => {
    const at = address + BigInt(index);
    bytesNow.set(at, byte);
    if (bytesBefore.has(at) && bytesBefore.get(at) !== byte) isChanged = true;
  });
  const question = { address: `0x${address.toString(16)}`, size: bytes.length };
  return value(bytes.map(hexOf).join(""), `${question.address}.${question.size}`, question,
    isChanged ? "changed" : "");
}

/** @param {StorageRow} row @param {number} offset */
function lineAt(row, offset) {
  const address = BigInt(row.address) + BigInt(offset);
  const bytes = row.bytes.slice(offset, offset + WIDTH);
  const unit = Number(field("unit").value);
  const line = div("bytes", span("dim", address.toString(16).toUpperCase().padStart(11, "0")), " ");
  if (!row.isMapped) return div("bytes dim", ...line.childNodes, "not mapped");
  for (let at = 0; at < WIDTH; at += unit) {
    line.append(groupOf(address + BigInt(at), bytes.slice(at, at + unit)), " ");
  }
  const textOf = (/** @type {string[]} */ characters) =>
    bytes.map((byte, index) => (byte === null ? "░" : characters[index])).join("");
  const ascii = span("", textOf(bytes.map(asciiOf)));
  const ebcdic = span("stored", textOf([...row.ebcdic].slice(offset)));
  ascii.title = "ASCII";
  ebcdic.title = "EBCDIC";
  line.append(ascii, " ", ebcdic);
  return line;
}

async function showStorage() {
  const isLatest = nextTurn();
  try {
    const { address, rows } = await ask("storage", { ...moment, address: field("address").value });
    if (!isLatest()) return;
    if (shownAt !== `${moment.run} ${state.number}`) bytesBefore = bytesNow;
    shownAt = `${moment.run} ${state.number}`;
    bytesNow = new Map();
    start = BigInt(address);
    const lines = rows.flatMap((row) => [lineAt(row, 0), lineAt(row, WIDTH)]);
    fill(byId("storage"), lines.slice(start - BigInt(rows[0].address) >= WIDTH ? 1 : 0));
  } catch (error) {
    if (isLatest()) fill(byId("storage"), [failure(error)]);
  }
}

/** @param {string} address */
export function showStorageAt(address) {
  field("address").value = address;
  byId("storage").scrollTop = 0;
  showStorage();
}

export function startStorage() {
  const move = (/** @type {number} */ by) =>
    showStorageAt(`0x${BigInt.asUintN(64, start + BigInt(by)).toString(16)}`);
  follow(showStorage);
  byId("address").addEventListener("change", () => showStorageAt(field("address").value));
  byId("unit").addEventListener("change", showStorage);
  byId("lower").addEventListener("click", () => move(-PAGE));
  byId("higher").addEventListener("click", () => move(PAGE));
}
