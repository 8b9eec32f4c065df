// A drawing that shows its values under the pointer, or as the arrow keys move along it.

import { el } from "./dom.js";

export class Drawing {
  constructor(label, attributes = {}) {
    this.canvas = el("canvas", { role: "img", tabindex: 0, "aria-label": label, ...attributes });
    this.tip = el("div", { class: "tip", role: "status" });
    this.node = el("div", { class: "drawing" }, this.canvas, this.tip);
    for (const event of ["pointerleave", "blur"]) this.canvas.addEventListener(event, () => this.say(""));
    this.canvas.addEventListener("keydown", (event) => event.key === "Escape" && this.say(""));
  }

  say(text, x, y) {
    this.tip.textContent = text;
    if (!text) return;
    const [room, width] = [this.canvas.clientWidth, this.tip.offsetWidth];
    const left = x + 14 + width < room ? x + 14 : Math.max(x - 14 - width, 0);
    Object.assign(this.tip.style, { left: `${left}px`, top: `${Math.max(y - this.tip.offsetHeight - 6, 0)}px` });
  }

  // `draw(at)` marks point `at`, and gives each point's x. `text(at)` has its values.
  along(draw, text) {
    let [at, xs] = [-1, []];
    const goTo = (point, y = 30) => {
      xs = draw((at = point));
      this.say(at < 0 ? "" : text(at), xs[at], y);
    };
    const nearest = (x) => xs.reduce((best, each, n) => (Math.abs(each - x) < Math.abs(xs[best] - x) ? n : best), 0);
    for (const event of ["pointermove", "pointerdown"]) this.canvas.addEventListener(event, ({ offsetX, offsetY }) => goTo(nearest(offsetX), offsetY));
    for (const event of ["pointerleave", "blur"]) this.canvas.addEventListener(event, () => goTo(-1));
    this.canvas.addEventListener("keydown", (event) => {
      const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: Infinity }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      goTo(Math.max(Math.min(to, xs.length - 1), 0));
    });
    this.draw = () => goTo(-1);
    return this;
  }
}
