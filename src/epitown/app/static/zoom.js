// Zooming and moving a map, by buttons, keys, dragging, or the wheel with Ctrl.

import { el } from "./dom.js";

const [STEP, MOST, DRAG_PIXELS] = [1.6, 200, 4];
const MOVES = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

// Fits bounds in metres into a box, north up. `window` has the zoom, and the centre if it has been moved.
export function projection([west, south, east, north], width, height, pad = 8, window = {}) {
  const scale = (window.zoom ?? 1) * Math.min((width - 2 * pad) / (east - west || 1), (height - 2 * pad) / (north - south || 1));
  const [across, up] = window.centre ?? [(west + east) / 2, (south + north) / 2];
  return {
    scale,
    place: (x, y) => [width / 2 + (x - across) * scale, height / 2 - (y - up) * scale],
    back: (x, y) => [across + (x - width / 2) / scale, up - (y - height / 2) / scale],
  };
}

// `viewOf` gives the projection last drawn. Maps that share a `window` move together.
export function zoomable({ canvas, node }, window, viewOf, redraw, clicked) {
  const middle = () => [canvas.clientWidth / 2, canvas.clientHeight / 2];
  const moved = () => (canvas.classList.toggle("zoomed", window.zoom > 1), redraw());
  const zoom = (factor, point = middle()) => {
    const [was, fixed, centre] = [window.zoom ?? 1, viewOf().back(...point), viewOf().back(...middle())];
    window.zoom = Math.min(Math.max(was * factor, 1), MOST);
    window.centre = window.zoom > 1 ? centre.map((each, n) => fixed[n] + ((each - fixed[n]) * was) / window.zoom) : undefined;
    moved();
  };
  const shift = (right, down) => {
    if (window.zoom > 1) window.centre = viewOf().back(middle()[0] - right, middle()[1] - down);
    moved();
  };
  let drag = null;
  canvas.addEventListener("pointerdown", ({ offsetX, offsetY, pointerId }) => ((drag = { x: offsetX, y: offsetY, far: 0 }), canvas.setPointerCapture(pointerId)));
  canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
    if (!drag) return;
    shift(x - drag.x, y - drag.y);
    drag = { x, y, far: drag.far + Math.hypot(x - drag.x, y - drag.y) };
  });
  canvas.addEventListener("pointerup", ({ offsetX, offsetY }) => (drag?.far < DRAG_PIXELS && clicked(offsetX, offsetY), (drag = null)));
  canvas.addEventListener("pointercancel", () => (drag = null));
  canvas.addEventListener("wheel", (event) => event.ctrlKey && (event.preventDefault(), zoom(STEP ** -Math.sign(event.deltaY), [event.offsetX, event.offsetY])));
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey) return;
    if (event.key in MOVES && window.zoom > 1) event.preventDefault(), shift(...MOVES[event.key]);
    if (["+", "=", "-"].includes(event.key)) zoom(event.key === "-" ? 1 / STEP : STEP);
  });
  node.append(el("div", { class: "zoom" },
    el("button", { "aria-label": "Zoom in", onclick: () => zoom(STEP) }, "+"),
    el("button", { "aria-label": "Zoom out", onclick: () => zoom(1 / STEP) }, "\u2212")));
}
