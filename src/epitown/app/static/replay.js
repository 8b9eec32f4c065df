// Replaying one run: play, pause, step, the time bar, and people's stories.

import { GREY, sheet } from "./canvas.js";
import { byId, counted, dateText, el, option, whole } from "./dom.js";
import { areaAt } from "./maps.js";
import { FrameLoader } from "./frames.js";
import { call } from "./server.js";
import { drawScene, drawStrip, looksOf, mark } from "./scenes.js";

// For each kind of set: the steps on offer, in frames, with the milliseconds that one takes to play.
const STRIDES = {
  town: [["two hours", 1, 380], ["a day", 12, 160]],
  daycare: [["a minute", 1, 90], ["ten minutes", 10, 110], ["an hour", 60, 140], ["a day", 1440, 140]],
  region: [["a day", 1, 110], ["a week", 7, 350]],
  city: [["a day", 1, 70], ["a week", 7, 300]],
};
const OPENING_FRAME = { town: 5, daycare: 600 }; // 10:00, when people are out
const READINGS = {
  temperature_f: (degrees) => `${whole(degrees)} °F (${whole((degrees - 32) / 1.8)} °C)`,
  mosquitoes: (count) => `${whole(count)} mosquitoes`,
  infectious_mosquitoes: (count) => `${whole(count)} of them infectious`,
};
const REACH_PIXELS = 14;

export class Replay {
  #asked = 0;
  #playing = null;

  constructor(lane) {
    this.lane = lane;
    const on = (id, event, act) => byId(id).addEventListener(event, (happened) => this.#guarded(() => act(happened)));
    on("run", "change", () => this.#load(byId("run").value));
    on("typical", "click", () => this.#load(this.view.typical_run));
    on("largest", "click", () => this.#load(this.view.largest_run));
    on("play", "click", () => (this.#playing ? this.pause() : this.#play()));
    on("back", "click", () => (this.pause(), this.#goTo(this.at - this.stride)));
    on("forward", "click", () => (this.pause(), this.#goTo(this.at + this.stride)));
    on("time", "input", () => (this.pause(), this.#scrub()));
    on("stride", "change", () => this.#goTo(this.at));
    on("follow", "change", () => byId("follow").value && this.#follow(...byId("follow").value.split(" ").map(Number)));
    on("stage", "click", (click) => this.#pick(click.offsetX, click.offsetY));
  }

  async #guarded(act) {
    try {
      await act();
    } catch (error) {
      this.pause();
      byId("replay-problem").textContent = error.message;
    }
  }

  get stride() {
    return STRIDES[this.set.kind][byId("stride").selectedIndex][1];
  }

  open(view, map) {
    if (view === this.view && this.set) return this.draw();
    Object.assign(this, { view, map, set: null });
    return this.#guarded(() => this.#load(view.typical_run));
  }

  async #load(run) {
    this.pause();
    if (!/^\s*\d{1,9}\s*$/.test(run)) throw new Error(`Give a run's number, from 0 to ${this.view.figures.runs - 1}.`);
    byId("run").value = run;
    const set = await this.lane.start("replays", { result: this.view.job, run: Number(run) });
    if (!set) return;
    Object.assign(this, { set, loader: new FrameLoader(set), chosen: -1, chosenArea: -1, frame: null });
    const sample = set.people && set.marks < set.population ? ` A dot is one of ${whole(set.marks)} people, of ${whole(set.population)}.` : "";
    byId("run-line").textContent = `${counted(set.infections, "infection")} in this run.${sample}`;
    byId("replay-problem").textContent = "";
    byId("time").max = set.frames - 1;
    byId("stride").replaceChildren(...STRIDES[set.kind].map(([label]) => option(label)));
    byId("story").replaceChildren();
    this.#listCases(set.cases, `Click ${set.kind === "region" ? "an area" : "a person"}, or follow a case`);
    await this.#goTo(OPENING_FRAME[set.kind] ?? 0);
  }

  #listCases(cases, label) {
    byId("follow-label").textContent = label;
    const named = ({ person, day, age }) => option(`${person} ${day}`, `Person ${person}, age ${age}, infected on day ${day}`);
    byId("follow").replaceChildren(option("", cases.length ? "Choose one" : "No cases"), ...cases.map(named));
  }

  // Dragging asks for one frame at a time, and then for wherever the bar has got to.
  async #scrub() {
    this.wanted = Number(byId("time").value);
    if (this.scrubbing) return;
    this.scrubbing = true;
    try {
      for (let shown; shown !== this.wanted; ) await this.#goTo((shown = this.wanted), false);
    } finally {
      this.scrubbing = false;
    }
  }

  async #goTo(wanted, moveBar = true) {
    const [ticket, at] = [++this.#asked, Math.max(0, Math.min(wanted, this.set.frames - 1))];
    const frame = await this.loader.frame(at, this.stride);
    if (ticket !== this.#asked) return;
    Object.assign(this, { at, frame });
    if (moveBar) byId("time").value = at;
    this.draw();
  }

  async #play() {
    const ticket = (this.#playing = {});
    byId("play").textContent = "Pause";
    if (this.at + this.stride >= this.set.frames) await this.#goTo(0);
    while (this.#playing === ticket && this.at + this.stride < this.set.frames) {
      const [from, next] = [this.frame, await this.loader.frame(this.at + this.stride, this.stride)];
      const [began, span] = [performance.now(), STRIDES[this.set.kind][byId("stride").selectedIndex][2]];
      const walking = this.stride === 1 && from.positions && from.positions.some((value, n) => Math.abs(value - next.positions[n]) > 0);
      for (let share = 0; share < 1 && this.#playing === ticket; share = (performance.now() - began) / (walking || !from.positions || this.stride > 1 ? span : 40)) {
        if (walking) this.#drawScene({ ...from, positions: from.positions.map((value, n) => value + share * (next.positions[n] - value)) });
        await new Promise(requestAnimationFrame);
      }
      if (this.#playing === ticket) await this.#goTo(this.at + this.stride);
    }
    if (this.#playing === ticket) this.pause();
  }

  pause() {
    const was = this.#playing;
    [this.#playing, byId("play").textContent] = [null, "Play"];
    if (was) this.draw();
  }

  #drawScene(frame) {
    const day = Math.floor((this.at * this.set.minutes) / 1440);
    this.drawn = drawScene(byId("stage"), { set: this.set, map: this.map, chosen: this.chosen, chosenArea: this.chosenArea, frame, day });
    return day;
  }

  draw() {
    if (!this.set || !this.frame || byId("replay").hidden) return;
    const { set, at } = this;
    const day = this.#drawScene(this.frame);
    const clock = set.minutes < 1440 ? { hour: "2-digit", minute: "2-digit" } : {};
    const now = dateText(set.start, at * set.minutes, { weekday: "short", day: "numeric", month: "short", year: "numeric", ...clock });
    const sofar = set.daily.new_cases.slice(0, day + 1).reduce((sum, count) => sum + count);
    const readings = Object.entries(READINGS).filter(([name]) => set.daily[name]).map(([name, text]) => text(set.daily[name][day]));
    byId("clock").textContent = `${now} (day ${day})`;
    byId("readings").textContent = [...readings, `${counted(sofar, "infection")} by the end of the day`].join(" · ");
    byId("time").setAttribute("aria-valuetext", now);
    byId("stage").setAttribute("aria-label", `The run on ${now}. The list below counts each state.`);
    drawStrip(byId("strip"), set.daily.new_cases, at / Math.max(set.frames - 1, 1));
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
    byId("legend").replaceChildren(...[lead, ...items].filter(Boolean));
  }

  async #pick(x, y) {
    if (!this.frame) return;
    if (this.set.kind === "region") {
      const area = (this.chosenArea = areaAt(this.map, ...this.drawn.view.back(x, y)));
      this.draw();
      if (area < 0) return;
      const { cases } = await call(`jobs/${this.set.job}/cases?area=${area}`);
      this.#listCases(cases, `Follow a case in this area of ${this.map.names[area]} (${whole(this.map.people[area])} people)`);
      return cases.length ? this.#tell(cases[0].person) : byId("story").replaceChildren();
    }
    // In a crowd, somebody who is infected is likelier to be meant.
    const far = this.drawn.points.map(([a, b], n) => Math.hypot(a - x, b - y) - 3 * (this.frame.looks[n] > 1));
    const nearest = far.reduce((best, distance, n) => (distance < (far[best] ?? REACH_PIXELS) ? n : best), -1);
    if (nearest >= 0) await this.#tell(this.set.people?.[nearest] ?? nearest);
  }

  async #follow(person, day) {
    this.pause();
    await this.#goTo((day * 1440) / this.set.minutes + (OPENING_FRAME[this.set.kind] ?? 0));
    await this.#tell(person);
  }

  async #tell(person) {
    this.chosen = this.set.people?.indexOf(person) ?? person;
    this.draw();
    const { lines } = await call(`jobs/${this.set.job}/story?person=${person}`);
    byId("story").replaceChildren(...lines.map((text) => el("p", { class: text.startsWith(" ") && "event" }, text.trim())));
    byId("story").scrollIntoView({ block: "nearest" });
  }
}
