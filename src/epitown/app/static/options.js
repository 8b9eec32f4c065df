// The baseline, and any number of named options that add to it.

import { control } from "./controls.js";
import { byId, daysAfter, el, option } from "./dom.js";

const HEADINGS = { outbreak: "Baseline", forecast: "The response so far", ranking: "The response" };

function unused(name, taken) {
  for (let number = 1; ; number++) {
    const numbered = number > 1 ? `${name} ${number}` : name;
    if (!taken.includes(numbered)) return numbered;
  }
}

export class Options {
  constructor(changed) {
    this.changed = changed;
  }

  // `firstDay` gives the date that a stock measure's own is counted from.
  show(schema, question, arms, firstDay) {
    Object.assign(this, { schema, question, arms, firstDay });
    const add = () => {
      arms.options.push({ name: unused("Option", arms.options.map(({ name }) => name)), response: false, interventions: [], settings: {} });
      this.#redraw(`options.${arms.options.length}`, "input");
    };
    const help = question === "forecast" ? "Each adds to the response so far, from tomorrow." : "Each adds to the baseline, and is shown beside it.";
    byId("arms").replaceChildren(
      el("h2", {}, HEADINGS[question]),
      el("div", { class: "arm", "data-key": "interventions", role: "group", "aria-label": HEADINGS[question] }, this.#contents(arms, "")),
      ...(question === "ranking" ? [] : [
        el("h2", {}, "Options"),
        ...arms.options.map((each, at) => this.#option(each, at)),
        el("button", { id: "add-option", onclick: add }, "Add an option"),
        el("p", { class: "help" }, help),
      ]));
  }

  // Beside each measure that does nothing in this place, why. `idle` has that by name, for each arm.
  explainIdle(idle) {
    byId("arms").querySelectorAll(".arm").forEach((arm, at) => {
      for (const measure of arm.querySelectorAll(".measure")) measure.querySelector(":scope > .note").textContent = idle[at]?.[measure.dataset.name] ?? "";
    });
  }

  #redraw(key, focus) {
    this.show(this.schema, this.question, this.arms, this.firstDay);
    const holder = byId("arms").querySelector(`[data-key='${key}']`);
    (holder?.querySelector(focus) ?? byId("add-option"))?.focus();
    this.changed(key);
  }

  #option(arm, at) {
    const key = `options.${at + 1}`;
    const rename = (event) => ((arm.name = event.target.value), this.changed(key));
    const remove = () => (this.arms.options.splice(at, 1), this.#redraw(null));
    return el("div", { class: "arm", "data-key": key, role: "group", "aria-label": `Option ${at + 1}` },
      el("div", { class: "row" },
        el("input", { value: arm.name, "aria-label": `Name of option ${at + 1}`, maxlength: 80, onchange: rename }),
        el("button", { class: "link", onclick: remove, "aria-label": `Remove option ${at + 1}` }, "Remove")),
      this.#contents(arm, `${key}.`));
  }

  #contents(arm, prefix) {
    const own = prefix.slice(0, -1) || "interventions";
    const settings = [...this.schema.main, ...this.schema.others].filter(({ key }) => key in (arm.settings ?? {}));
    const changed = (key) => (settings.every((spec) => spec.key in arm.settings) ? this.changed(key) : this.#redraw(own, ".adder select"));
    return [
      el("p", { class: "problem", role: "alert" }),
      this.#usual(arm, own),
      arm.interventions.map((_, at) => this.#measure(arm, at, prefix, own)),
      settings.map((spec) => control({ ...spec, value: "", blank: "" }, arm.settings, prefix + spec.key, changed)),
      this.#adder(arm, prefix, own),
    ];
  }

  #usual(arm, own) {
    const { response } = this.schema;
    if (!response.length || (arm !== this.arms && this.arms.response)) return null;
    const tick = (event) => ((arm.response = event.target.checked), this.#redraw(own, "[type=checkbox]"));
    const copy = () => {
      arm.response = false;
      arm.interventions.unshift(...response.map(({ name, kind, values }) => ({ name, kind, values: { ...values }, first: Object.keys(values) })));
      this.#redraw(own, ".measure input");
    };
    return [
      el("label", {}, el("input", { type: "checkbox", checked: arm.response, onchange: tick }), " The usual response"),
      arm.response && el("details", {}, el("summary", {}, "What that is"),
        el("ul", { class: "help" }, response.map(({ description }) => el("li", {}, description))),
        el("button", { class: "link", onclick: copy }, "Change these measures")),
    ];
  }

  #measure(arm, at, prefix, own) {
    const [measure, key] = [arm.interventions[at], `${prefix}interventions.${at + 1}`];
    const made = (isFirst) => this.schema.kinds[measure.kind]
      .filter((spec) => measure.first.includes(spec.key) === isFirst)
      .map((spec) => control(spec, measure.values, `${key}.${spec.key}`, this.changed));
    const remove = () => (arm.interventions.splice(at, 1), this.#redraw(own, ".adder select"));
    return el("div", { class: "measure", "data-key": key, "data-name": measure.name, role: "group", "aria-label": measure.name },
      el("div", { class: "row spread" }, el("h3", {}, measure.name), el("button", { class: "link", onclick: remove, "aria-label": `Remove ${measure.name}` }, "Remove")),
      el("p", { class: "problem", role: "alert" }),
      el("p", { class: "note", role: "status" }),
      made(true),
      el("details", {}, el("summary", {}, "More"), made(false)));
  }

  #adder(arm, prefix, own) {
    const { recipes, main, others } = this.schema;
    // A forecast's options share its past, so they can only add measures.
    const settings = arm.settings && this.question === "outbreak" ? [...main, ...others.filter(({ key, type }) => key.includes(".") && ["number", "integer"].includes(type))] : [];
    const list = el("select", { "aria-label": "What to add" },
      el("optgroup", { label: "Measures" }, recipes.map(({ label }, number) => option(number, label))),
      Object.entries(Object.groupBy(settings, (spec) => (main.includes(spec) ? "Another value of a main setting" : this.schema.groups[spec.key.split(".")[0]])))
        .map(([label, own]) => el("optgroup", { label }, own.map((spec) => option(spec.key, spec.label)))));
    const add = () => {
      const spec = settings.find(({ key }) => key === list.value);
      if (spec) arm.settings[spec.key] ??= spec.value || (spec.percent ? "95%" : "1");
      else arm.interventions.push(this.#from(recipes[list.value], arm));
      if (/^Option( \d+)?$/.test(arm.name ?? "")) arm.name = unused(spec?.label ?? recipes[list.value].label, this.arms.options.map(({ name }) => name));
      this.#redraw(spec ? prefix + spec.key : `${prefix}interventions.${arm.interventions.length}`, "input, select");
    };
    return el("div", { class: "row adder" }, list, el("button", { onclick: add, "aria-label": `Add to ${own === "interventions" ? "the baseline" : `option ${own.split(".")[1]}`}` }, "Add"));
  }

  #from({ label, kind, values, days }, arm) {
    const beside = arm === this.arms ? [arm, ...arm.options] : [arm, this.arms];
    const dated = days == null ? {} : { "when.date": daysAfter(this.firstDay(), days) };
    return { name: unused(label, beside.flatMap((each) => each.interventions.map(({ name }) => name))), kind, values: { ...values, ...dated }, first: Object.keys(values) };
  }
}
