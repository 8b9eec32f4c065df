// One option's run in a replay: its scene, its counts, and its people's stories.

import { GREY, sheet } from "./canvas.js";
import { counted, el, option, whole } from "./dom.js";
import { FrameLoader } from "./frames.js";
import { Drawing } from "./hover.js";
import { areaAt } from "./maps.js";
import { drawScene, drawStrip, looksOf, mark } from "./scenes.js";
import { call } from "./server.js";
import { zoomable } from "./zoom.js";

const READINGS = {
  temperature_f: (degrees) => `${whole(degrees)} °F (${whole((degrees - 32) / 1.8)} °C)`,
  mosquitoes: (count) => `${whole(count)} mosquitoes`,
  infectious_mosquitoes: (count) => `${whole(count)} of them infectious`,
};
const REACH_PIXELS = 14;

export class Stage {
  chosen = -1;
  chosenArea = -1;

  // `replay` has the clock, the map and the zoom that the stages share.
  constructor(name, set, replay) {
    Object.assign(this, { set, replay, loader: new FrameLoader(set) });
    this.scene = new Drawing(`The run under ${name}. The list below counts each state.`, { class: "stage" });
    this.readings = el("p", { class: "help readings" });
    this.legend = el("ul", { class: "key" });
    this.strip = el("canvas", { class: "strip", role: "img", "aria-label": "New infections each day of this run" });
    this.label = el("span");
    this.cases = el("select", { onchange: () => this.cases.value && replay.guarded(() => this.#follow(...this.cases.value.split(" ").map(Number))) });
    this.story = el("div", { class: "story", "aria-live": "polite", tabindex: 0, role: "group", "aria-label": "Story" });
    const sample = set.people && set.marks < set.population ? ` A dot is one of ${whole(set.marks)} people, of ${whole(set.population)}.` : "";
    this.node = el("figure", {}, el("figcaption", {}, `${name}: ${counted(set.infections, "infection")} in this run.${sample}`),
      this.readings, this.scene.node, this.legend, this.strip, el("label", { class: "control" }, this.label, this.cases), this.story);
    const pick = (x, y) => replay.guarded(() => this.#pick(x, y));
    if (["town", "region"].includes(set.kind)) zoomable(this.scene, replay.window, () => this.drawn.view, () => replay.draw(), pick);
    else this.scene.canvas.addEventListener("click", (click) => pick(click.offsetX, click.offsetY));
    this.#listCases(set.cases, `Click ${set.kind === "region" ? "an area" : "a person"}, or follow a case`);
  }

  // A run that has ended stays at its last frame.
  frameAt(at, stride) {
    return at < this.set.frames ? this.loader.frame(at, stride) : this.loader.frame(this.set.frames - 1, this.set.frames);
  }

  #listCases(cases, label) {
    this.label.textContent = label;
    const named = ({ person, day, age }) => option(`${person} ${day}`, `Person ${person}, age ${age}, infected on day ${day}`);
    this.cases.replaceChildren(option("", cases.length ? "Choose one" : "No cases"), ...cases.map(named));
  }

  drawScene(frame = this.frame) {
    const { set, chosen, chosenArea, replay: { map, window, at } } = this;
    const day = Math.floor((Math.min(at, set.frames - 1) * set.minutes) / 1440);
    this.drawn = drawScene(this.scene.canvas, { set, map, window, chosen, chosenArea, frame, day });
    return day;
  }

  draw(share, days, most) {
    const { daily, frames } = this.set;
    const day = this.drawScene();
    const sofar = daily.new_cases.slice(0, day + 1).reduce((sum, count) => sum + count);
    const readings = Object.entries(READINGS).filter(([name]) => daily[name]).map(([name, text]) => text(daily[name][day]));
    const ended = this.replay.at >= frames ? [`this run ended on day ${day}`] : [];
    this.readings.textContent = [...readings, `${counted(sofar, "infection")} by the end of the day`, ...ended].join(" · ");
    drawStrip(this.strip, daily.new_cases, share, days, most);
    this.#drawLegend();
  }

  #drawLegend() {
    const counts = this.frame.looks.reduce((sums, look) => (sums[look]++, sums), Array(6).fill(0));
    const isRegion = this.set.kind === "region";
    const items = looksOf(this.set).map((look, n) => {
      const swatch = el("canvas", { "aria-hidden": "true" });
      const { pen } = sheet(swatch, 14, 14);
      mark(pen, look, 7, 7, isRegion ? 7 : 5);
      Object.assign(pen, { fillStyle: look.colour, strokeStyle: GREY, lineWidth: 0.5 }).fill();
      if (isRegion) pen.stroke();
      return (counts[n] > 0 || n !== 1 || isRegion) && el("li", {}, swatch, isRegion ? look.label : `${look.label} ${whole(counts[n])}`);
    });
    const lead = isRegion && el("li", {}, `Infections in the last ${this.set.recent_days} days, for each 1,000 people:`);
    this.legend.replaceChildren(...[lead, ...items].filter(Boolean));
  }

  async #pick(x, y) {
    if (!this.frame) return;
    if (this.set.kind === "region") {
      const area = (this.chosenArea = areaAt(this.replay.map, ...this.drawn.view.back(x, y)));
      this.drawScene();
      if (area < 0) return;
      const { cases } = await call(`jobs/${this.set.job}/cases?area=${area}`);
      this.#listCases(cases, `Follow a case in this area of ${this.replay.map.names[area]} (${whole(this.replay.map.people[area])} people)`);
      return cases.length ? this.#tell(cases[0].person) : this.story.replaceChildren();
    }
    // In a crowd, somebody who is infected is likelier to be meant.
    const far = this.drawn.points.map(([a, b], n) => Math.hypot(a - x, b - y) - 3 * (this.frame.looks[n] > 1));
    const nearest = far.reduce((best, distance, n) => (distance < (far[best] ?? REACH_PIXELS) ? n : best), -1);
    if (nearest >= 0) await this.#tell(this.set.people?.[nearest] ?? nearest);
  }

  async #follow(person, day) {
    await this.replay.goToDay(day);
    await this.#tell(person);
  }

  async #tell(person) {
    this.chosen = this.set.people?.indexOf(person) ?? person;
    this.drawScene();
    const { lines } = await call(`jobs/${this.set.job}/story?person=${person}`);
    this.story.replaceChildren(...lines.map((text) => el("p", { class: text.startsWith(" ") && "event" }, text.trim())));
    this.story.scrollIntoView({ block: "nearest" });
  }
}
