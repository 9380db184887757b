// Colours for source in C and the languages that look like it. It goes by words, and parses nothing.
import { span } from "./dom.js";

const KEYWORDS = new Set(("break case catch class const continue default defer do else enum extern " +
  "fn for func goto if inline let match namespace new return sizeof static struct switch template " +
  "throw try typedef union volatile while").split(" "));
const TOKEN = /\/\/.*|\/\*.*?(?:\*\/|$)|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])+'|\w+/g;

/** Returns a function to call with each line of a file in turn. */
export function highlighter() {
  let isInComment = false;
  return (/** @type {string} */ line) => {
    /** @type {(Node | string)[]} */
    const parts = [];
    let rest = line;
    if (isInComment) {
      isInComment = !line.includes("*/");
      rest = isInComment ? "" : line.slice(line.indexOf("*/") + 2);
      parts.push(span("comment", line.slice(0, line.length - rest.length)));
    }
    let done = 0;
    for (const { 0: token, index = 0 } of rest.matchAll(TOKEN)) {
      let kind = /^["'\d]/.test(token) ? "literal" : "keyword";
      if (token[0] === "/") kind = "comment";
      if (kind === "keyword" && !KEYWORDS.has(token)) continue;
      isInComment = token.startsWith("/*") && !token.endsWith("*/");
      parts.push(rest.slice(done, index), span(kind, token));
      done = index + token.length;
    }
    return [...parts, rest.slice(done)];
  };
}
