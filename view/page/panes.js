// The panes' sizes. The borders between them can be dragged, and one pane can take all the room.
import { byId, div, markHere } from "./dom.js";

const LEAST = 46; // pixels

/** @param {Element | null} pane */
export function enlarge(pane) {
  const wasLarge = pane && pane.matches(".large");
  for (const old of document.querySelectorAll(".large")) old.classList.remove("large");
  if (pane && !wasLarge) pane.classList.add("large");
}

/**
 * Each part grows in proportion to its size, so the shares stay when the window is resized.
 * @param {HTMLElement[]} parts @param {number} index of the part behind the border
 * @param {boolean} isSideways
 */
function borderBefore(parts, index, isSideways) {
  const border = div(isSideways ? "border sideways" : "border");
  const along = (/** @type {PointerEvent} */ event) => (isSideways ? event.clientX : event.clientY);
  let start = 0;
  let sizes = [0];
  border.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    border.setPointerCapture(event.pointerId);
    start = along(event);
    sizes = parts.map((part) => (isSideways ? part.offsetWidth : part.offsetHeight));
  });
  border.addEventListener("pointermove", (event) => {
    if (!border.hasPointerCapture(event.pointerId)) return;
    const above = sizes.slice(0, index).reduce((last, size, i) => (size ? i : last), 0);
    const most = Math.min(along(event) - start, sizes[index] - LEAST);
    const moved = Math.max(most, LEAST - sizes[above]);
    parts.forEach((part, i) => {
      const size = sizes[i] + moved * (Number(i === above) - Number(i === index));
      part.style.flex = `${size} 1 0`;
    });
  });
  return border;
}

export function startPanes() {
  for (const holder of document.querySelectorAll("main, .row, .column")) {
    const parts = /** @type {HTMLElement[]} */ ([...holder.children]);
    parts.slice(1).forEach((part, i) =>
      part.before(borderBefore(parts, i + 1, holder.matches(".row"))));
  }
  for (const pane of ["source", "listing", "other"].map(byId)) {
    new ResizeObserver(() => markHere(pane, pane.querySelector(".here"))).observe(pane);
  }
  for (const heading of document.querySelectorAll("h2")) {
    heading.addEventListener("dblclick", (event) => {
      if (event.target === heading) enlarge(heading.parentElement);
    });
  }
}
