// Replaying one run, under one option or two side by side: play, pause, step and the time bar.

import { byId, dateText, option } from "./dom.js";
import { Lane } from "./server.js";
import { Stage } from "./stage.js";

// For each kind of scene: the steps on offer, in frames, with the milliseconds that one takes to play.
const STRIDES = {
  town: [["two hours", 1, 380], ["a day", 12, 160]],
  daycare: [["a minute", 1, 90], ["ten minutes", 10, 110], ["an hour", 60, 140], ["a day", 1440, 140]],
  region: [["a day", 1, 110], ["a week", 7, 350]],
  city: [["a day", 1, 70], ["a week", 7, 300]],
};
const OPENING_FRAME = { town: 5, daycare: 600 }; // 10:00, when people are out
const [WHOLE_RUN_MS, FASTEST_MS, SLOWEST_MS] = [30_000, 80, 1000];

// The shortest step that can keep up with the whole run in that time.
function fitted(kind, frames) {
  const steps = STRIDES[kind].map(([, stride]) => stride);
  const least = (frames * FASTEST_MS) / WHOLE_RUN_MS;
  const stride = steps.find((each) => each >= least) ?? Math.ceil(least / steps.at(-1)) * steps.at(-1);
  return [stride, Math.min((WHOLE_RUN_MS * stride) / frames, SLOWEST_MS)];
}

export class Replay {
  #asked = 0;
  #playing = null;
  stages = [];

  constructor(onProgress) {
    this.lanes = [new Lane(onProgress), new Lane(onProgress)];
    const on = (id, event, act) => byId(id).addEventListener(event, () => this.guarded(act));
    for (const id of ["run", "left-arm", "right-arm"]) on(id, "change", () => this.#load(byId("run").value));
    on("typical", "click", () => this.#load(this.#left.typical_run));
    on("largest", "click", () => this.#load(this.#left.largest_run));
    on("play", "click", () => (this.#playing ? this.pause() : this.#play()));
    on("back", "click", () => (this.pause(), this.#goTo(this.at - this.speed[0])));
    on("forward", "click", () => (this.pause(), this.#goTo(this.at + this.speed[0])));
    on("time", "input", () => (this.pause(), this.#scrub()));
    on("stride", "change", () => (this.pause(), this.#goTo(this.at)));
  }

  async guarded(act) {
    try {
      await act();
    } catch (error) {
      this.pause();
      byId("replay-problem").textContent = error.message;
    }
  }

  get #left() {
    return this.view.arms[byId("left-arm").value];
  }

  // The frames in a step, and its milliseconds.
  get speed() {
    return STRIDES[this.set.kind][byId("stride").selectedIndex - 1]?.slice(1) ?? fitted(this.set.kind, this.frames);
  }

  open(view, map) {
    if (view === this.view) return this.draw();
    Object.assign(this, { view, map, window: {} });
    const arms = () => view.arms.map(({ name }, n) => option(n, name));
    byId("left-arm").replaceChildren(...arms());
    byId("right-arm").replaceChildren(option("", "nothing"), ...arms());
    [byId("pairing").hidden, byId("right-arm").value] = [view.arms.length < 2, view.arms.length < 2 ? "" : 1];
    return this.guarded(() => this.#load(this.#left.typical_run));
  }

  // So that no run is ever seen under another's title.
  #clear() {
    this.pause();
    this.#asked++;
    this.lanes.forEach((lane) => lane.cancel());
    [this.stages, byId("theatre").hidden, byId("replay-problem").textContent] = [[], true, ""];
    byId("stages").replaceChildren();
  }

  close() {
    this.#clear();
    this.view = null;
  }

  async #load(run) {
    this.#clear();
    if (!/^\s*\d{1,9}\s*$/.test(run)) throw new Error(`Give a run's number, from 0 to ${this.view.figures.runs - 1}.`);
    byId("run").value = run;
    const [ticket, arms] = [this.#asked, [byId("left-arm").value, byId("right-arm").value].filter(Boolean).map(Number)];
    const sets = await Promise.all(arms.map((arm, n) => this.lanes[n].start("replays", { result: this.view.job, run: Number(run), arm })));
    if (ticket !== this.#asked || sets.includes(null)) return;
    [this.set, this.frames] = [sets[0], Math.max(...sets.map(({ frames }) => frames))];
    this.stages = sets.map((set, n) => new Stage(this.view.arms[arms[n]].name, set, this));
    byId("stages").replaceChildren(...this.stages.map(({ node }) => node));
    byId("time").max = this.frames - 1;
    const [stride, span] = fitted(this.set.kind, this.frames);
    const whole = `the whole run in ${Math.round((span * this.frames) / stride / 1000)} s`;
    byId("stride").replaceChildren(option(whole), ...STRIDES[this.set.kind].map(([label]) => option(label, `${label} a step`)));
    byId("theatre").hidden = false;
    await this.goToDay(0);
  }

  goToDay(day) {
    this.pause();
    return this.#goTo((day * 1440) / this.set.minutes + (OPENING_FRAME[this.set.kind] ?? 0));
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

  #framesAt(at) {
    return Promise.all(this.stages.map((stage) => stage.frameAt(at, this.speed[0])));
  }

  async #goTo(wanted, moveBar = true) {
    const [ticket, at] = [++this.#asked, Math.max(0, Math.min(wanted, this.frames - 1))];
    const frames = await this.#framesAt(at);
    if (ticket !== this.#asked) return;
    this.at = at;
    this.stages.forEach((stage, n) => (stage.frame = frames[n]));
    if (moveBar) byId("time").value = at;
    this.draw();
  }

  // By the clock, so that a slow machine leaves steps out and does not run late.
  async #play() {
    const [ticket, [stride, span]] = [(this.#playing = {}), this.speed];
    byId("play").textContent = "Pause";
    if (this.at + stride >= this.frames) await this.#goTo((OPENING_FRAME[this.set.kind] ?? 0) % stride);
    const [first, began] = [this.at, performance.now()];
    const last = first + stride * Math.floor((this.frames - 1 - first) / stride);
    while (this.#playing === ticket && this.at < last) {
      const steps = (performance.now() - began) / span;
      const due = Math.min(first + stride * Math.floor(steps), last);
      if (due !== this.at) await this.#goTo(due);
      else if (stride === 1 && this.stages[0].frame.positions) await this.#walk(steps % 1, ticket);
      await new Promise(requestAnimationFrame);
    }
    if (this.#playing === ticket) this.pause();
  }

  async #walk(share, ticket) {
    const next = await this.#framesAt(this.at + 1);
    if (this.#playing !== ticket) return;
    this.stages.forEach(({ frame }, n) => this.stages[n].drawScene({ ...frame, positions: frame.positions.map((value, at) => value + share * (next[n].positions[at] - value)) }));
  }

  pause() {
    const was = this.#playing;
    [this.#playing, byId("play").textContent] = [null, "Play"];
    if (was) this.draw();
  }

  draw() {
    if (!this.stages[0]?.frame || byId("replay").hidden) return;
    const { set, at } = this;
    const clock = set.minutes < 1440 ? { hour: "2-digit", minute: "2-digit" } : {};
    const now = dateText(set.start, at * set.minutes, { weekday: "short", day: "numeric", month: "short", year: "numeric", ...clock });
    byId("clock").textContent = `${now} (day ${Math.floor((at * set.minutes) / 1440)})`;
    byId("time").setAttribute("aria-valuetext", now);
    const counts = this.stages.map((stage) => stage.set.daily.new_cases);
    const [days, most] = [Math.max(...counts.map(({ length }) => length)), Math.max(...counts.flat(), 1)];
    this.stages.forEach((stage) => stage.draw(at / Math.max(this.frames - 1, 1), days, most));
  }
}
