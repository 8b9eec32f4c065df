// The three questions: what each asks for beyond the scenario, and the job that answers it.

import { control } from "./controls.js";
import { el } from "./dom.js";
import { state } from "./state.js";

const choice = (key, label, options, help) => ({ key, label, type: "choice", value: options[0][0], options, help });
const text = (key, label, help) => ({ key, label, type: "text", value: "", help });
const tick = (key, label, help) => ({ key, label, type: "boolean", value: "false", help });

const CASES = [
  { key: "observed", label: "Cases so far", type: "file", value: "", help: "CSV or Excel. A line list needs onset_date or report_date, and may have age, school, household and vaccinated. Counts need date and cases." },
  { ...choice("line_list", "Each row is", [["", "Choose one"], ["true", "one case (a line list)"], ["false", "a count for a date"]]), stays: true },
  { key: "today", label: "Today", type: "date", value: "", help: "Nothing later is used. If blank, it is the file's last day. Set it if the last days had no case." },
  { key: "weeks", label: "Weeks ahead", type: "integer", value: "6", least: 1, most: 52 },
  tick("backtest", "Backtest it on earlier dates", "It takes several times as long."),
];
const READING = [
  choice("dated_by", "The dates are those of", [["", "what their header says"], ["onset", "onset"], ["report", "report"]]),
  text("date_column", "Column of dates", "If it has another name."),
  text("count_column", "Column of counts", "If it has another name."),
  choice("date_order", "Order of day and month", [["", "as the dates show"], ["day-first", "day first"], ["month-first", "month first"]]),
  choice("period", "Each count covers", [["", "as the dates are spaced"], ["day", "a day"], ["week", "a week"], ["month", "a month"]]),
  tick("period_ending", "A date ends its period"),
  tick("cumulative", "The counts are running totals"),
  tick("sum_rows", "Add up the rows of one date"),
  text("where", "Only rows with", "A column and its value, as in county=Gaines."),
  text("sheet", "Sheet", "Of a workbook."),
];
const BY = choice("by", "Rank", [["school", "the schools of one place"], ["town", "towns"], ["county", "counties"]]);

export function casesControls(changed) {
  const made = (spec) => control(spec, state.cases, `cases.${spec.key}`, changed);
  return [...CASES.map(made), el("details", {}, el("summary", {}, "More on reading the file"), READING.map(made))];
}

export const ranksSchools = () => (state.ranking.by ?? "school") === "school";

export function rankingControls(changed, redraw, askForFiles) {
  const by = control({ ...BY, stays: true }, state.ranking, "ranking.by", (key) => (redraw(key), changed(key)));
  if (ranksSchools()) return [by];
  const given = state.files && [...state.files.census, state.files.boundaries, ...(state.files.schools ?? [])].map((id) => id.split("/").pop());
  return [by,
    el("div", { class: "control", "data-key": "ranking.files" },
      el("button", { id: "give-files", onclick: askForFiles }, "Give their census and map"),
      el("p", { class: "help" }, given ? `In use: ${given.join(", ")}` : ""),
      el("p", { class: "problem", role: "alert" })),
    control(text("state", "State", "In the United States, to rank only its counties."), state.ranking, "ranking.state", changed)];
}

export const QUESTIONS = {
  outbreak: { title: "A new case", path: "runs", text: "Working it out. A town takes a few seconds, and a county up to a minute.", body: ({ order, options }) => ({ order, options }) },
  forecast: {
    title: "Cases so far",
    path: "forecasts",
    button: "Forecast",
    text: "Give the place and the file of cases, add any options, and press Forecast. It takes from ten seconds to a minute.",
    body: ({ order, options }) => ({ order, options, cases: state.cases }),
  },
  ranking: {
    title: "Where the risk is",
    path: "rankings",
    button: "Rank",
    text: "Choose the places, and press Rank. It starts an outbreak in each, which for a county's schools takes about a minute.",
    body: ({ order }) => (ranksSchools() ? { order } : { order: { ...order, world: null }, ...state.ranking, files: state.files }),
  },
};
