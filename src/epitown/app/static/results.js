// The figures, curves and words of a result, beside any that is pinned.

import { exceedance, weekly } from "./charts.js";
import { byId, el } from "./dom.js";
import { attackRates } from "./maps.js";

const pairs = (findings) => findings.flatMap(([topic, sentence]) => [el("dt", {}, topic), el("dd", {}, sentence)]);

function tile({ label, value, detail }, pinned) {
  const was = pinned?.tiles.find((each) => each.label === label);
  return el("div", { class: "tile" }, label, el("b", {}, value), el("small", {}, detail), was && el("small", { class: "was" }, `Pinned: ${was.value}`));
}

function table(rows) {
  const row = (cells, number) => el("tr", {}, cells.map((cell) => el(number ? "td" : "th", {}, cell)));
  return el("div", { class: "scroll", tabindex: 0 }, el("table", {}, rows.map(row)));
}

export function showResults(view, pinned) {
  const { comparison } = view;
  byId("title").textContent = view.title;
  byId("lead").textContent = view.lead;
  byId("tiles").replaceChildren(...[comparison?.averted, ...view.tiles].filter(Boolean).map((each) => tile(each, pinned)));
  byId("comparison").replaceChildren(...(comparison ? [el("dl", {}, pairs(comparison.findings)), ...comparison.tables.map(table)] : []));
  byId("findings").replaceChildren(...pairs(view.findings));
  byId("notices").replaceChildren(...view.notices.map((line) => el("p", { class: "note" }, line)));
  byId("assumptions").replaceChildren(...view.assumptions.map((line) => el("li", {}, line)));
  byId("third-title").textContent = view.third_chart[0];
  for (const canvas of byId("outlook").querySelectorAll("canvas")) {
    canvas.setAttribute("aria-label", `${canvas.previousSibling.textContent}. The tables under "Take it away" hold its numbers.`);
  }
}

export function drawResults(view, pinned, map) {
  const curves = (canvas, name) => {
    const views = [view, pinned].filter((each) => each?.curves[name]);
    weekly(byId(canvas), views.map((each) => each.curves[name]), views.map((each) => each.start));
  };
  curves("curve", "new_cases");
  exceedance(byId("sizes"), [view, pinned].filter(Boolean).map((each) => each.sizes));
  if (view.attack_rates) attackRates(byId("third"), map, view.attack_rates, view.pinned?.attack_rates ?? []);
  else curves("third", view.third_chart[1]);
}
