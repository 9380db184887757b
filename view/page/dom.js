// Making elements. Strings become text nodes, so nothing from the program is ever markup.

/** @typedef {Node | string} Child */

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no ${id}`);
  return found;
}

/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {string} tag @param {string} classes @param {Child[]} children */
export function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children);
  return element;
}

/** @param {string} classes @param {Child[]} children */
export const span = (classes, ...children) => make("span", classes, ...children);

/** @param {string} classes @param {Child[]} children */
export const div = (classes, ...children) => make("div", classes, ...children);

/** @param {Child[]} children */
export const hint = (...children) => make("p", "hint", ...children);

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {unknown} error */
export const failure = (error) => make("p", "hint bad", messageOf(error));

/**
 * Makes an element answer a click, and Enter once the arrow keys have come to it (keys.js).
 * @param {HTMLElement} element @param {() => unknown} action
 */
export function link(element, action, title = "") {
  element.classList.add("link");
  element.tabIndex = -1;
  element.setAttribute("role", "button");
  if (title) element.title = title;
  element.addEventListener("click", (event) => {
    event.stopPropagation();
    const selection = getSelection();
    if (!event.detail || !selection || selection.isCollapsed) action();
  });
  return element;
}

/** @param {string} text @param {string} title @param {() => unknown} action */
export function button(text, title, action) {
  const element = make("button", "", text);
  element.title = title;
  element.setAttribute("aria-label", title);
  element.addEventListener("click", action);
  return element;
}

/**
 * Replaces what a pane shows. The keyboard stays at the same place among its links.
 * @param {HTMLElement} pane @param {Child[]} children
 */
export function fill(pane, children) {
  const links = () => /** @type {HTMLElement[]} */ ([...pane.querySelectorAll(".link")]);
  const active = document.activeElement;
  const place = pane.contains(active) ? links().findIndex((each) => each === active) : -1;
  const fragment = document.createDocumentFragment();
  for (const child of children) fragment.append(child);
  pane.replaceChildren(fragment);
  if (place >= 0) (links()[place] || pane).focus({ preventScroll: true });
}

/**
 * Marks an element as the one at the cursor, and scrolls its pane if it is near an edge.
 * @param {HTMLElement} pane @param {Element | null | undefined} element
 */
export function markHere(pane, element) {
  for (const old of pane.querySelectorAll(".here")) old.classList.remove("here");
  if (!element) return;
  element.classList.add("here");
  const box = element.getBoundingClientRect();
  const top = box.top - pane.getBoundingClientRect().top;
  const margin = Math.min(34, pane.clientHeight / 4);
  if (top < margin || top + box.height > pane.clientHeight - margin) {
    pane.scrollTop += top - (pane.clientHeight - box.height) / 2;
  }
}

/** @param {number} number */
export const grouped = (number) => number.toLocaleString("en");

/** @param {string} path */
export const baseName = (path) => path.slice(path.lastIndexOf("/") + 1);

/** @param {Place} place */
export const lineOf = (place) => (place.file ? `${baseName(place.file)}:${place.line}` : "");

let remarkTimer = 0;

/**
 * Shows a message for a while, or takes it away.
 * @param {string} text
 */
export function remark(text) {
  byId("remark").textContent = text;
  clearTimeout(remarkTimer);
  if (text) remarkTimer = setTimeout(() => remark(""), 8000);
}

/**
 * Shows one of the panes that share a place.
 * @param {string} name
 */
export function showTab(name) {
  for (const each of ["origin", "executions", "findings"]) {
    byId(each).hidden = each !== name;
    byId(`${each}-tab`).setAttribute("aria-selected", String(each === name));
  }
}
