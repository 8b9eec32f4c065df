// The form of the open question: a preset, a place, settings, and the options.

import { clearProblems, control, explain } from "./controls.js";
import { byId, el, folded, option, today } from "./dom.js";
import { Options } from "./options.js";
import { Place } from "./place.js";
import { QUESTIONS, casesControls, rankingControls, ranksSchools } from "./questions.js";
import { call } from "./server.js";
import { entriesFor, isFile, remember, state } from "./state.js";

const panel = byId("form");
const COVERAGE = "immunity.child_coverage";
const NOT_ASKED = { forecast: ["start", "index.cases"], ranking: ["index.cases"] }; // the cases, or the ranking, settle them

export class Form {
  #lastKey = null;

  constructor(start, changed, askForFiles) {
    Object.assign(this, { start, askForFiles });
    this.changed = (key) => ((this.#lastKey = key), remember(), changed(key));
    this.place = new Place(start, this.changed, () => this.show());
    this.options = new Options(this.changed);
    byId("filter").addEventListener("input", () => this.#filter());
  }

  // Gives false if another preset or question was chosen meanwhile.
  async open(question) {
    const ticket = (this.opening = {});
    const schema = await call(`forms?preset=${encodeURIComponent(state.preset)}`);
    if (ticket !== this.opening) return false;
    Object.assign(this, { question, schema, preset: state.preset, entries: entriesFor(schema) });
    this.show();
    remember();
    return true;
  }

  get dated() {
    // In the holidays, a school's own coverage would hardly show in its rank.
    const start = this.question === "ranking" ? `${today().slice(0, 4)}-09-15` : today();
    return this.schema.starts_today && this.question !== "forecast" ? { start } : {};
  }

  // What the form starts with, where that is not the preset's own.
  get #defaults() {
    const isMadeUp = this.place.isMadeUp && this.schema.starts_today && (this.question !== "ranking" || ranksSchools());
    return { ...this.dated, ...(isMadeUp && this.schema.main.some(({ key }) => key === COVERAGE) ? { [COVERAGE]: "90%" } : {}) };
  }

  show(focusKey) {
    const { schema, question, entries } = this;
    this.#showPresets();
    this.place.show(schema, question);
    const defaults = this.#defaults;
    const made = (spec) => control({ ...spec, value: defaults[spec.key] ?? spec.value, blank: spec.key === COVERAGE && "its own" }, entries.settings, spec.key, this.changed);
    const asked = ({ key }) => !NOT_ASKED[question]?.includes(key);
    const isMain = ({ key }) => key === "start";
    byId("place").hidden = question === "ranking" && !ranksSchools();
    byId("cases-controls").replaceChildren(...(question === "forecast" ? casesControls(this.changed) : []));
    byId("ranking-controls").replaceChildren(...(question === "ranking" ? rankingControls(this.changed, (key) => this.show(key), this.askForFiles) : []));
    const [first, ...rest] = schema.main;
    byId("main-controls").replaceChildren(...[first, ...schema.others.filter(isMain)].filter(asked).map(made));
    byId("more-controls").replaceChildren(...rest.filter(asked).map(made));
    byId("other-controls").replaceChildren(...Object.entries(schema.groups).flatMap(([group, title]) => {
      const own = schema.others.filter((spec) => (spec.key.includes(".") ? spec.key.split(".")[0] : "run") === group && !isMain(spec) && asked(spec));
      return own.length ? [el("details", {}, el("summary", {}, title), own.map(made))] : [];
    }));
    const tick = (event) => ((entries.uncertainty = event.target.checked), this.changed(null));
    byId("uncertainty").replaceChildren(...(schema.has_uncertainty && question === "outbreak" ? [
      el("label", {}, el("input", { type: "checkbox", checked: entries.uncertainty, onchange: tick }), " Include parameter uncertainty"),
      el("p", { class: "help" }, "It is drawn from the scenario's ranges. Without it the answer comes sooner, but understates large outbreaks."),
    ] : []));
    const firstDay = () => (question === "forecast" ? (state.cases.today ?? today()) : (this.asked.order.settings.start ?? schema.others.find(isMain).value));
    this.options.show(schema, question, entries[question], firstDay);
    [byId("go-part").hidden, byId("go").textContent] = [!QUESTIONS[question].button, QUESTIONS[question].button ?? ""];
    this.#filter();
    if (focusKey) panel.querySelector(`[data-key='${focusKey}'] select`)?.focus();
  }

  #showPresets() {
    const { presets } = this.start;
    const group = (label, options) => options.length > 0 && el("optgroup", { label }, options);
    const named = (isPublished) => presets.filter((each) => each.is_published === isPublished).map(({ name, label }) => option(name, label));
    const files = Object.keys(state.entered).filter((each) => isFile(each)).map((id) => option(id, id.split("/").pop()));
    byId("preset").replaceChildren(...[group("Diseases", named(false)), group("Published models", named(true)), group("Your files", files)].filter(Boolean));
    byId("preset").value = this.preset;
    byId("description").textContent = presets.find(({ name }) => name === this.preset)?.description ?? "Your own scenario.";
  }

  get asked() {
    const { question } = this;
    const { settings, uncertainty, [question]: arms } = structuredClone(this.entries);
    for (const key of NOT_ASKED[question] ?? []) delete settings[key];
    const school = question === "outbreak" && this.place.school;
    const first = school ? { "index.school": school, "index.status": "student" } : {};
    const measures = (arm) => arm.interventions.map(({ kind, name, values }) => ({ kind, name, values }));
    const order = {
      preset: this.preset,
      world: this.place.id,
      settings: { ...this.#defaults, ...first, ...settings },
      interventions: measures(arms),
      response: arms.response,
      uncertainty: question === "forecast" || (question === "outbreak" && uncertainty),
    };
    // An option that is still empty would only repeat the baseline.
    const isUsed = (arm) => arm.interventions.length || Object.keys(arm.settings).length || (arm.response && !arms.response);
    this.used = arms.options.flatMap((arm, at) => (isUsed(arm) ? [at] : []));
    return { order, options: this.used.map((at) => ({ ...arms.options[at], interventions: measures(arms.options[at]) })) };
  }

  explainIdle(arms = []) {
    const [baseline, ...others] = arms.map(({ idle }) => idle);
    this.options.explainIdle([baseline, ...this.entries[this.question].options.map((_, at) => others[this.used?.indexOf(at)])]);
  }

  clearProblems() {
    clearProblems(panel);
  }

  // Beside the control that it names, or the nearest that holds it, or else the one last touched.
  explain({ message, key }) {
    const holders = new Map([...panel.querySelectorAll("[data-key]")].map((each) => [each.dataset.key, each]));
    const parts = (key?.replace(/^options\.(\d+)/, (_, number) => `options.${this.used[number - 1] + 1}`) ?? this.#lastKey ?? "").split(".");
    while (parts.length && !holders.has(parts.join("."))) parts.pop();
    const holder = holders.get(parts.join("."));
    if (holder) explain(holder, message);
    return holder;
  }

  #filter() {
    const words = folded(byId("filter").value).trim();
    for (const group of byId("other-controls").children) {
      const controls = [...group.querySelectorAll(".control")];
      for (const each of controls) {
        each.hidden = !folded(`${group.firstChild.textContent} ${each.dataset.key} ${each.textContent}`).includes(words);
      }
      [group.hidden, group.open] = [controls.every((each) => each.hidden), Boolean(words)];
    }
  }
}
