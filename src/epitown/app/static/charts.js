// Curves with axes.

import { BLUE, GREY, INK, PALE, armStyle, percent, sheet, short, ticks, trace, write } from "./canvas.js";
import { dateText, daysAfter, whole } from "./dom.js";
import { Drawing } from "./hover.js";

const MARGIN = { left: 46, right: 16, top: 26, bottom: 24 };
const WEEK = 7 * 1440;
const KEYS = "The arrow keys read out its values.";

// Draws the axes, and gives the function that places a point.
export function axes({ pen, width, height }, xs, ys, xText, yText, right = xs.at(-1)) {
  const place = (x, y) => [
    MARGIN.left + (x / right) * (width - MARGIN.left - MARGIN.right),
    height - MARGIN.bottom - (y / ys.at(-1)) * (height - MARGIN.top - MARGIN.bottom),
  ];
  for (const y of ys) {
    trace(pen, [place(0, y), place(right, y)]);
    Object.assign(pen, { strokeStyle: y ? PALE : GREY, lineWidth: 1 }).stroke();
    write(pen, yText(y), MARGIN.left - 6, place(0, y)[1], "right");
  }
  for (const x of xs.filter((each) => each <= right)) {
    const at = place(x, 0)[0];
    write(pen, xText(x), Math.min(at, width - pen.measureText(xText(x)).width / 2), height - 9, "center");
  }
  return place;
}

export function line(pen, points, { colour, dash = [], width = 2 }) {
  trace(pen, points);
  pen.setLineDash(dash);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
  pen.setLineDash([]);
}

export function key({ pen, width }, entries) {
  let x = width - MARGIN.right;
  for (const { label, style } of entries.toReversed()) {
    write(pen, label, x, 9, "right");
    x -= pen.measureText(label).width + 24;
    line(pen, [[x, 9], [x + 18, 9]], style);
    x -= 12;
  }
}

function band(pen, along, low, high, fillStyle) {
  trace(pen, [...along(high), ...along(low).reverse()]);
  Object.assign(pen, { fillStyle }).fill();
}

function bands(pen, along, curve, colour) {
  band(pen, along, curve.low, curve.high, `${colour}26`);
  band(pen, along, curve.lower, curve.upper, `${colour}4d`);
}

function cursor({ pen, height }, x) {
  if (x !== undefined) line(pen, [[x, MARGIN.top], [x, height - MARGIN.bottom]], { colour: GREY, width: 1 });
}

function weekAxes(page, start, weeks, top) {
  const form = weeks > 60 ? { month: "short", year: "numeric" } : { day: "numeric", month: "short" };
  return axes(page, ticks(weeks - 1, page.width / 90, 1), ticks(top, 4, 1), (week) => dateText(start, week * WEEK, form), short, weeks - 1);
}

const span = (low, high) => `${short(low)} to ${short(high)}`;
const day = (start, week) => dateText(start, week * WEEK, { day: "numeric", month: "short", year: "numeric" });

// `top` is shared, so that options can be read side by side.
export function weekly(label, curve, start, top, colour) {
  const drawing = new Drawing(`${label}. ${KEYS}`);
  const draw = (at) => {
    const page = sheet(drawing.canvas);
    const place = weekAxes(page, start, Math.max(curve.mean.length, 2), top);
    const along = (values) => (values.length > 1 ? values : [...values, ...values]).map((y, x) => place(x, y));
    bands(page.pen, along, curve, colour);
    for (const run of curve.runs) line(page.pen, along(run), { colour: `${colour}70`, width: 0.7 });
    line(page.pen, along(curve.median), { colour });
    line(page.pen, along(curve.mean), { colour: INK, dash: [5, 3], width: 1.3 });
    const xs = curve.mean.map((_, week) => place(week, 0)[0]);
    cursor(page, xs[at]);
    return xs;
  };
  return drawing.along(draw, (at) => [
    `Week from ${day(start, at)}`,
    `Median ${short(curve.median[at])}, mean ${short(curve.mean[at])}`,
    `50% of runs: ${span(curve.lower[at], curve.upper[at])}`,
    `95% of runs: ${span(curve.low[at], curve.high[at])}`,
  ].join("\n"));
}

export function exceedance(label, arms) {
  const drawing = new Drawing(`${label}. ${KEYS}`, { class: "tall" });
  const most = Math.max(...arms.map(({ sizes }) => sizes.cases.at(-1)), 10);
  const sizes = [...new Set(Array.from({ length: 61 }, (_, n) => Math.round(most ** (n / 60))))];
  const chance = ({ sizes: { cases, chance } }, size) => chance[cases.findIndex((each) => each >= size)] ?? 0;
  const draw = (at) => {
    const page = sheet(drawing.canvas);
    const powers = Array.from({ length: Math.floor(Math.log10(most)) + 1 }, (_, n) => n);
    const place = axes(page, powers, [0, 0.25, 0.5, 0.75, 1], (power) => short(10 ** power), percent, Math.log10(most));
    arms.forEach(({ sizes: { cases, chance } }, n) => {
      const steps = cases.flatMap((size, row) => [chance[row], chance[row + 1] ?? 0].map((y) => place(Math.log10(size || 1), y)));
      line(page.pen, [place(0, cases[0] ? 1 : (chance[1] ?? 0)), ...steps.slice(cases[0] ? 0 : 1)], armStyle(n));
    });
    const xs = sizes.map((size) => place(Math.log10(size), 0)[0]);
    cursor(page, xs[at]);
    return xs;
  };
  return drawing.along(draw, (at) => [`${whole(sizes[at])} or more cases`, ...arms.map((arm) => `${arm.name}: ${percent(chance(arm, sizes[at]))}`)].join("\n"));
}

export function forecast(label, curve) {
  const drawing = new Drawing(`${label}. ${KEYS}`, { class: "tall" });
  const { observed, first_end: start } = curve;
  const [past, weeks] = [observed.length, observed.length + curve.median.length];
  const draw = (at) => {
    const page = sheet(drawing.canvas);
    // A week is left free on either side, so that no bar stands on the axis.
    const before = daysAfter(start, -7);
    const place = weekAxes(page, before, weeks + 2, Math.max(...observed, ...curve.high));
    const xs = Array.from({ length: weeks }, (_, week) => place(week + 1, 0)[0]);
    const [width, floor] = [0.8 * (place(1, 0)[0] - place(0, 0)[0]), place(0, 0)[1]];
    page.pen.fillStyle = GREY;
    observed.forEach((count, week) => page.pen.fillRect(xs[week] - width / 2, floor, width, place(0, count ?? 0)[1] - floor));
    const along = (values) => (values.length > 1 ? values.map((y, week) => place(past + 1 + week, y)) : [0.6, 1.4].map((x) => place(past + x, values[0])));
    bands(page.pen, along, curve, BLUE);
    line(page.pen, along(curve.median), { colour: BLUE });
    cursor(page, xs[at]);
    return xs;
  };
  const ahead = (n) => `Median ${short(curve.median[n])}\n50% interval: ${span(curve.lower[n], curve.upper[n])}\n90% interval: ${span(curve.low[n], curve.high[n])}`;
  return drawing.along(draw, (at) => `Week to ${day(start, at)}\n${at < past ? `Observed: ${observed[at] ?? "unknown"}` : ahead(at - past)}`);
}
