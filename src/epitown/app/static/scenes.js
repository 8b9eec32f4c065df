// One frame of a replay. A state has a shape as well as a colour.

import { GREEN, GREY, HEAT, INK, ORANGE, PALE, RED, SKY, WASH, sheet, short, ticks, trace, write } from "./canvas.js";
import { axes, key, line } from "./charts.js";
import { dateText } from "./dom.js";
import { names, paint, scaleBar } from "./maps.js";
import { projection } from "./zoom.js";

const SHAPES = {
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  triangle: [[0, -1.4], [1.3, 1], [-1.3, 1]],
  cross: [[-0.4, -1.2], [0.4, -1.2], [0.4, -0.4], [1.2, -0.4], [1.2, 0.4], [0.4, 0.4], [0.4, 1.2], [-0.4, 1.2], [-0.4, 0.4], [-1.2, 0.4], [-1.2, -0.4], [-0.4, -0.4]],
};
// In the order of the server's `Look`.
const LOOKS = [
  { label: "Susceptible", colour: SKY, size: 0.8 },
  { label: "Immune", colour: "#cfd6db", size: 0.6 },
  { label: "Infected", colour: ORANGE, size: 1.5, shape: "square" },
  { label: "Infectious, no symptoms", colour: "#a8327d", size: 2.4, shape: "diamond", isInfectious: true },
  { label: "Ill", colour: RED, size: 2.6, shape: "triangle", isInfectious: true },
  { label: "Recovered", colour: GREEN, size: 1, shape: "cross" },
];
const BACK_TO_FRONT = [1, 0, 5, 2, 3, 4];
const ROOMS = { home: "Homes", daycare: "Classrooms", work: "Workspaces", school: "Schools" };

export function looksOf({ kind, rates }) {
  if (kind === "city") return LOOKS.with(0, { ...LOOKS[0], label: "Not infected" });
  if (kind !== "region") return LOOKS;
  const label = (n) => (n === 0 ? "None" : n < rates.length ? `Up to ${rates[n]}` : `Over ${rates.at(-1)}`);
  return HEAT.map((colour, n) => ({ label: label(n), colour, shape: "square" }));
}

export function mark(pen, { shape }, x, y, radius) {
  if (!shape) {
    pen.moveTo(x + radius, y);
    return pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  SHAPES[shape].forEach(([across, down], n) => pen[n ? "lineTo" : "moveTo"](x + across * radius, y + down * radius));
  pen.closePath();
}

function people(pen, set, looks, points, radius, chosen) {
  const styles = looksOf(set);
  for (const look of BACK_TO_FRONT) {
    const size = radius * (set.kind === "city" ? Math.min(styles[look].size, 1.1) : styles[look].size);
    const { colour, isInfectious } = styles[look];
    const own = points.filter(([x], n) => looks[n] === look && x === x);
    if (isInfectious && set.kind !== "city") {
      pen.beginPath();
      own.forEach(([x, y]) => mark(pen, {}, x, y, 2.6 * size));
      Object.assign(pen, { fillStyle: `${colour}38` }).fill();
    }
    pen.beginPath();
    own.forEach(([x, y]) => mark(pen, styles[look], x, y, size));
    if (isInfectious) Object.assign(pen, { strokeStyle: "#fff", lineWidth: 2 }).stroke();
    Object.assign(pen, { fillStyle: colour }).fill();
  }
  if (points[chosen]) {
    pen.beginPath();
    pen.arc(...points[chosen], 9, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).stroke();
  }
}

const placed = (set, view, positions) =>
  Array.from({ length: set.marks }, (_, n) => view.place(set.bounds[0] + positions[2 * n], set.bounds[1] + positions[2 * n + 1]));

function town({ pen, width, height }, { set, map, frame, chosen, window }) {
  const view = projection(set.bounds, width, height, 14, window);
  const points = placed(set, view, frame.positions);
  paint(pen, map, view, () => WASH);
  people(pen, set, frame.looks, points, Math.max(Math.min(width, height) / 210, 1.7) * (window.zoom ?? 1) ** 0.3, chosen);
  names(pen, view, set.scenery.map(({ label, x, y }) => ({ name: label, x, y, gap: 22 })), width);
  if (map.is_real) scaleBar(pen, view, height);
  return { points, view };
}

function region({ pen, width, height }, { map, frame, chosenArea, window }) {
  const view = projection(map.bounds, width, height, 8, window);
  paint(pen, map, view, (area) => HEAT[frame.looks[area]], chosenArea);
  if (map.towns.length > 1) names(pen, view, map.towns.slice(0, 8 * (window.zoom ?? 1) ** 2), width);
  scaleBar(pen, view, height);
  return { view };
}

function daycare({ pen, width, height }, { set, frame, chosen }) {
  const view = projection(set.bounds, width, height + 18, 4);
  const plan = projection(set.bounds.with(3, set.bounds[3] + 18 / view.scale), width, height, 4);
  const spans = {};
  for (const { setting, left, bottom, width: across, height: down } of set.scenery) {
    const box = [...plan.place(left, bottom + down), across * plan.scale, down * plan.scale];
    Object.assign(pen, { fillStyle: setting === "daycare" ? "#fdf6e6" : WASH, strokeStyle: GREY, lineWidth: 0.5 }).fillRect(...box);
    pen.strokeRect(...box);
    (spans[setting] ??= []).push(box[0], box[0] + box[2]);
  }
  const last = set.scenery.at(-1); // a neighbourhood ends with a school
  if (last.setting === "daycare") write(pen, " Shared room", ...plan.place(last.left + last.width, last.height / 2), "left", INK);
  if (width < 500) pen.font = "10px system-ui, sans-serif";
  for (const [setting, xs] of Object.entries(spans)) {
    write(pen, ROOMS[setting], (Math.min(...xs) + Math.max(...xs)) / 2, plan.place(0, set.bounds[3])[1] - 10, "center", INK);
  }
  const points = placed(set, plan, frame.positions);
  people(pen, set, frame.looks, points, Math.max(2 * plan.scale, 1.6), chosen);
  return { points };
}

function city({ pen, width, height }, { set, frame, chosen, day }) {
  const top = height * 0.56;
  const columns = Math.ceil(Math.sqrt((set.marks * width) / top));
  const cell = Math.min(width / columns, top / Math.ceil(set.marks / columns));
  const points = Array.from({ length: set.marks }, (_, n) => [(width - cell * columns) / 2 + cell * ((n % columns) + 0.5), cell * (Math.floor(n / columns) + 0.5)]);
  people(pen, set, frame.looks, points, cell * 0.36, chosen);
  pen.translate(0, top + 6);
  const page = { pen, width, height: height - top - 6 };
  const { mosquitoes, infectious_mosquitoes: infectious } = set.daily;
  const xText = (each) => dateText(set.start, each * 1440, { day: "numeric", month: "short" });
  const place = axes(page, ticks(set.frames, width / 90, 1), ticks(Math.max(...mosquitoes), 3), xText, short, set.frames);
  // On the scale of all mosquitoes, the infectious would not show.
  const times = 10 ** Math.floor(Math.log10(Math.max(...mosquitoes, 1) / Math.max(...infectious, 1)));
  const curves = [
    { label: "Mosquitoes", style: { colour: INK }, values: mosquitoes },
    { label: `Infectious ones, x ${short(times)}`, style: { colour: RED, dash: [6, 4] }, values: infectious.map((count) => count * times) },
  ];
  for (const { style, values } of curves) {
    line(pen, values.map((y, x) => place(x, y)), { colour: PALE });
    line(pen, values.slice(0, day + 1).map((y, x) => place(x, y)), style);
  }
  key(page, curves);
  return { points };
}

// Gives where each person was drawn and, for a map, the view.
export const drawScene = (canvas, scene) => ({ town, region, daycare, city })[scene.set.kind](sheet(canvas), scene);

// `days` and `most` are shared by runs that play side by side.
export function drawStrip(canvas, counts, share, days, most) {
  const { pen, width, height } = sheet(canvas);
  const inset = 8;
  const step = (width - 2 * inset) / days;
  counts.forEach((count, day) => {
    pen.fillStyle = day <= share * days ? RED : "#c9d1d7";
    pen.fillRect(inset + day * step, height, Math.max(step - 0.5, 0.5), (-count / most) * (height - 4));
  });
  trace(pen, [0, height].map((y) => [inset + share * (width - 2 * inset), y]));
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1 }).stroke();
  write(pen, "New infections a day", width - inset, 7, "right");
}
