// Which charts and maps an answer has, with their captions and keys.

import { BLUE, GREY, HEAT, INK, armStyle, percent, sheet } from "./canvas.js";
import { exceedance, forecast, line, weekly } from "./charts.js";
import { byId, el, option, whole } from "./dom.js";
import { attackRates, heatEdges, ranked } from "./maps.js";
import { swatch } from "./results.js";

const largest = (values) => values.reduce((most, each) => Math.max(most, each ?? 0), 0);
const key = (...entries) => el("ul", { class: "key" }, entries);
const heatKey = (edges) => edges.map((edge, n) => swatch(HEAT[n], n ? `to ${percent(edge)}` : "none"));

function stroke(style, label) {
  const sample = el("canvas", { "aria-hidden": "true" });
  line(sheet(sample, 14, 14).pen, [[0, 7], [14, 7]], style);
  return el("li", {}, sample, label);
}

function figure(title, drawings, isWide, ...parts) {
  return { drawings, node: el("figure", { class: isWide && "wide" }, el("figcaption", {}, title), parts) };
}

function weeklyPanels(title, arms, column) {
  const top = largest(arms.flatMap(({ curves: { [column]: curve } }) => [...curve.high, ...curve.mean, ...curve.runs.flat()]));
  const drawings = arms.map((arm, n) => weekly(`${title}: ${arm.name}`, arm.curves[column], arm.start, top, armStyle(n).colour));
  const panels = drawings.map(({ node }, n) => el("div", {}, arms.length > 1 && el("b", {}, arms[n].name), node));
  return figure(title, drawings, true, el("div", { class: "panels" }, panels), key(
    swatch(`${INK}26`, "95% of runs"), swatch(`${INK}66`, "50% of runs"), stroke({ colour: INK }, "Median"),
    stroke({ colour: INK, dash: [5, 3], width: 1.3 }, "Mean"), stroke({ colour: GREY, width: 0.7 }, `${arms[0].curves[column].runs.length} sample runs`)));
}

function sizes(arms, isWide) {
  const drawing = exceedance("Chance of at least this many cases", arms);
  return figure("Chance of at least this many cases", [drawing], isWide, drawing.node, arms.length > 1 && key(arms.map(({ name }, n) => stroke(armStyle(n), name))));
}

function risk({ arms, third_chart: [title], school }, map, startAt) {
  const edges = heatEdges(largest(arms.flatMap((arm) => arm.attack_rates)));
  const list = el("select", { "aria-label": "The option on the map", hidden: arms.length < 2, onchange: () => drawing.draw() }, arms.map(({ name }, n) => option(n, name)));
  const drawing = attackRates(title, map, () => arms[list.value].attack_rates, edges, school, startAt);
  return figure(title, [drawing], false, list, drawing.node, key(heatKey(edges), map.schools.length > 0 && swatch(BLUE, "A school: click it to start there")));
}

function ofRuns(view, map, startAt) {
  const { arms, third_chart: [title, column] } = view;
  const hasMap = Boolean(map?.is_real);
  return [
    weeklyPanels("New infections each week", arms, "new_cases"),
    column && weeklyPanels(title, arms, column),
    !arms[0].is_always_large && sizes(arms, !hasMap),
    hasMap && risk(view, map, startAt),
  ];
}

function ofForecast(curve) {
  const drawing = forecast("Reported cases each week", curve);
  return [figure("Reported cases each week", [drawing], true, drawing.node,
    key(swatch(GREY, "Observed"), swatch(`${BLUE}26`, "90% interval"), swatch(`${BLUE}66`, "50% interval"), stroke({ colour: BLUE }, "Median")))];
}

function ofRanking(ranking, map, startAt) {
  const [title, edges] = [`The ${ranking.measure}`, heatEdges(largest(ranking.dots.map(({ value }) => value)))];
  const drawing = ranked(title, ranking, map?.schools ?? [], edges, startAt);
  const words = `A dot's area is in proportion to its ${map ? "pupils" : "people"}, and the largest has ${whole(drawing.most)}.`
    + (ranking.dots.some(({ people }) => people < drawing.fewest) ? ` The smallest stands for up to ${whole(drawing.fewest)}.` : "")
    + (ranking.is_exact ? "" : " The outline is drawn round the places, and is no border.") + (map ? " Click a school to look at an outbreak there." : "");
  return [figure(title, [drawing], true, drawing.node, key(heatKey(edges)), el("p", { class: "help" }, words))];
}

// Gives the function that draws them, which needs them to be on screen.
export function showFigures(view, map, startAt) {
  const figures = (view.forecast ? ofForecast(view.forecast) : view.ranking ? ofRanking(view.ranking, map, startAt) : ofRuns(view, map, startAt)).filter(Boolean);
  byId("figures").replaceChildren(...figures.map(({ node }) => node));
  return () => figures.forEach(({ drawings }) => drawings.forEach((each) => each.draw()));
}
