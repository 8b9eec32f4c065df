// The words and tables of an answer, which are its report's.

import { INK, sizeColours } from "./canvas.js";
import { byId, el } from "./dom.js";

const ROOM_FOR_A_LABEL = 0.08;
const items = (lines) => lines.map((line) => el("li", {}, line));

function table(rows, name) {
  const row = (cells, number) => el("tr", {}, cells.map((cell) => el(number ? "td" : "th", {}, cell)));
  return el("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": name }, el("table", {}, rows.map(row)));
}

function styled(node, style) {
  Object.assign(node.style, style);
  return node;
}

export const swatch = (background, label) => el("li", {}, styled(el("i"), { background }), label);

// A bar for each option, divided by the size of the outbreak.
function sizeBars(arms) {
  if (arms[0].is_always_large) return [];
  const { labels } = arms[0].classes;
  const colours = sizeColours(labels.length);
  const bars = arms.map(({ name, classes: { shares } }) => {
    const texts = shares.map((share) => `${Math.round(100 * share)}%`);
    const part = (share, n) => styled(el("span", { title: `${labels[n]}: ${texts[n]}` }, share >= ROOM_FOR_A_LABEL ? texts[n] : ""),
      { width: `${100 * share}%`, background: colours[n].fill, color: colours[n].isDark ? "#fff" : INK });
    return [el("h3", {}, name), el("div", { class: "bar", role: "img", "aria-label": labels.map((label, n) => `${label}: ${texts[n]}`).join("; ") }, shares.map(part))];
  });
  return [...bars.flat(), el("ul", { class: "key" }, el("li", {}, "Share of runs with"), labels.map((label, n) => swatch(colours[n].fill, label)))];
}

export function showWords({ page, arms }) {
  for (const id of ["title", "lead", "question", "answer"]) byId(id).textContent = page[id];
  const tile = ({ label, value, detail }) => el("div", { class: "tile" }, label, el("b", {}, value), el("small", {}, detail));
  const section = ({ heading, rows, aside }) => [heading && el("h3", {}, heading), table(rows, heading || rows[0][0]), aside && el("p", { class: "help" }, aside)];
  const contents = {
    classes: arms ? sizeBars(arms) : [],
    headline: page.rows.length ? [table(page.rows, "The main figures")] : [],
    tiles: arms?.length === 1 ? arms[0].tiles.map(tile) : [],
    cautions: items(page.cautions),
    described: page.options.flatMap(([name, lines]) => [el("h3", {}, name), el("ul", {}, items(lines))]),
    findings: page.findings.flatMap(([topic, sentence]) => [el("dt", {}, topic), el("dd", {}, sentence)]),
    tables: page.tables.flatMap(section).filter(Boolean),
    notices: items(page.notes),
    assumptions: items(page.assumptions),
  };
  for (const [id, children] of Object.entries(contents)) byId(id).replaceChildren(...children);
  byId("notes-title").textContent = `Notes (${page.notes.length}), those that matter most first`;
  byId("notes-title").parentElement.hidden = !page.notes.length;
}
