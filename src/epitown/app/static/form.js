// The scenario: a preset, a place, settings and interventions. Each preset keeps what was entered for it.

import { clearProblems, control, explain } from "./controls.js";
import { byId, el, folded, option, whole } from "./dom.js";
import { call } from "./server.js";

const panel = document.querySelector("aside");

export class Form {
  #lastKey = null;

  constructor(start, changed) {
    const saved = JSON.parse(sessionStorage.getItem(start.version) ?? "{}");
    Object.assign(this, { start, worlds: start.worlds, entered: saved.entered ?? {}, chosen: saved.chosen ?? {} });
    this.changed = (key) => {
      this.#lastKey = key;
      sessionStorage.setItem(start.version, JSON.stringify({ preset: this.preset, entered: this.entered, chosen: this.chosen }));
      changed();
    };
    byId("preset").append(...start.presets.map(({ name }) => option(name)));
    byId("preset").value = saved.preset ?? start.preset;
    byId("preset").addEventListener("change", () => this.open().catch((error) => this.explain(error)));
    byId("world").addEventListener("change", () => this.useWorld(byId("world").value));
    byId("add").addEventListener("click", () => this.#add());
    byId("filter").addEventListener("input", () => this.#filter());
  }

  async open() {
    const preset = byId("preset").value;
    const schema = await call(`forms/${preset}`);
    if (preset !== byId("preset").value) return;
    Object.assign(this, { preset, schema });
    const { settings } = (this.entered[preset] ??= { settings: { ...schema.usual }, measures: [] });
    const made = (spec) => control(spec, settings, spec.key, this.changed);
    const groupOf = ({ key }) => (key.includes(".") ? key.split(".")[0] : "run");
    byId("description").textContent = this.start.presets.find(({ name }) => name === preset).description;
    byId("main-controls").replaceChildren(...schema.main.map(made));
    byId("other-controls").replaceChildren(...Object.entries(schema.groups).flatMap(([group, title]) => {
      const own = schema.others.filter((spec) => groupOf(spec) === group);
      return own.length ? [el("details", {}, el("summary", {}, title), own.map(made))] : [];
    }));
    byId("recipe").replaceChildren(...schema.recipes.map(({ label }, number) => option(number, label)));
    this.#filter();
    this.#showMeasures();
    this.useWorld(this.chosen[schema.model]);
  }

  useWorld(id) {
    const { model, own_people, takes_world } = this.schema;
    const worlds = takes_world ? this.worlds : [];
    const label = (world) => `${world.name}, ${whole(world.people)} people (${world.id.split("/").pop()})`;
    byId("world").replaceChildren(option("", own_people), ...worlds.map((world) => option(world.id, label(world))));
    byId("world").value = this.chosen[model] = worlds.some((world) => world.id === id) ? id : "";
    byId("open-builder").hidden = !takes_world;
    this.changed("world");
  }

  get order() {
    const { settings, measures } = structuredClone(this.entered[this.preset]);
    const interventions = measures.map(({ kind, values }) => ({ kind, values }));
    return { preset: this.preset, world: byId("world").value || null, settings, interventions };
  }

  clearProblems() {
    clearProblems(panel);
  }

  // Beside the control that it names, or the nearest that holds it, or else the one last touched.
  explain({ message, key }) {
    const holders = new Map([...panel.querySelectorAll("[data-key]")].map((each) => [each.dataset.key, each]));
    const parts = (key ?? this.#lastKey ?? "").split(".");
    while (parts.length && !holders.has(parts.join("."))) parts.pop();
    const holder = holders.get(parts.join("."));
    if (holder) explain(holder, message);
    return holder;
  }

  #add() {
    const recipe = this.schema.recipes[byId("recipe").value];
    const count = this.entered[this.preset].measures.push({ ...structuredClone(recipe), first: Object.keys(recipe.values) });
    this.#showMeasures();
    byId("measures").lastChild.querySelector("input, select").focus();
    this.changed(`interventions.${count}`);
  }

  #showMeasures() {
    const { measures } = this.entered[this.preset];
    byId("measures").replaceChildren(...measures.map((measure, at) => {
      const key = `interventions.${at + 1}`;
      const specs = this.schema.kinds[measure.kind];
      const made = (spec) => control(spec, measure.values, `${key}.${spec.key}`, this.changed);
      const remove = () => (measures.splice(at, 1), this.#showMeasures(), byId("recipe").focus(), this.changed(null));
      return el("div", { class: "measure", "data-key": key, role: "group", "aria-label": measure.label },
        el("div", { class: "row spread" }, el("h3", {}, measure.label), el("button", { class: "link", onclick: remove, "aria-label": `Remove ${measure.label}` }, "Remove")),
        el("p", { class: "problem", role: "alert" }),
        specs.filter((spec) => measure.first.includes(spec.key)).map(made),
        el("details", {}, el("summary", {}, "More"), specs.filter((spec) => !measure.first.includes(spec.key)).map(made)));
    }));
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
