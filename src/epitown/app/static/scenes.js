// One frame of a replay. A state has a shape as well as a colour.

import { BLUE, GREEN, GREY, HEAT, INK, ORANGE, PALE, PURPLE, RED, SKY, WASH, sheet, short, ticks, trace, write } from "./canvas.js";
import { axes, key, line } from "./charts.js";
import { dateText } from "./dom.js";
import { paint, projection, scaleBar } from "./maps.js";

const SHAPES = {
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  triangle: [[0, -1.4], [1.3, 1], [-1.3, 1]],
  cross: [[-0.4, -1.2], [0.4, -1.2], [0.4, -0.4], [1.2, -0.4], [1.2, 0.4], [0.4, 0.4], [0.4, 1.2], [-0.4, 1.2], [-0.4, 0.4], [-1.2, 0.4], [-1.2, -0.4], [-0.4, -0.4]],
};
// In the order of the server's `Look`.
const LOOKS = [
  { label: "Susceptible", colour: BLUE, size: 0.8 },
  { label: "Immune", colour: "#b9c2c9", size: 0.65 },
  { label: "Infected", colour: ORANGE, size: 1.4, shape: "square" },
  { label: "Infectious, no symptoms", colour: PURPLE, size: 1.5, shape: "diamond" },
  { label: "Ill", colour: RED, size: 1.6, shape: "triangle" },
  { label: "Recovered", colour: GREEN, size: 1, shape: "cross" },
];
const BACK_TO_FRONT = [1, 0, 5, 2, 3, 4];
const ROOMS = { home: "Homes", daycare: "Classrooms", work: "Workspaces", school: "Schools" };

export function looksOf({ kind, rates }) {
  if (kind === "city") return LOOKS.with(0, { ...LOOKS[0], label: "Not infected", colour: SKY });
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
    pen.beginPath();
    points.forEach(([x, y], n) => looks[n] === look && x === x && mark(pen, styles[look], x, y, size));
    Object.assign(pen, { fillStyle: styles[look].colour }).fill();
  }
  if (points[chosen]) {
    pen.beginPath();
    pen.arc(...points[chosen], 9, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).stroke();
  }
}

const placed = (set, view, positions) =>
  Array.from({ length: set.marks }, (_, n) => view.place(set.bounds[0] + positions[2 * n], set.bounds[1] + positions[2 * n + 1]));

function town({ pen, width, height }, { set, map, frame, chosen }) {
  const view = projection(set.bounds, width, height, 14);
  const points = placed(set, view, frame.positions);
  paint(pen, map, view, () => WASH);
  people(pen, set, frame.looks, points, Math.min(width, height) / 210, chosen);
  const taken = [];
  for (const { label, x, y } of set.scenery) {
    const [across, down] = view.place(x, y);
    if (taken.some(([a, b]) => Math.abs(a - across) < 130 && Math.abs(b - down) < 15)) continue;
    taken.push([across, down]);
    trace(pen, [[across, down], [across, down - 16]]);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1 }).stroke();
    Object.assign(pen, { textAlign: "center", strokeStyle: "#fff", lineWidth: 3 }).strokeText(label, across, down - 24);
    write(pen, label, across, down - 24, "center", INK);
  }
  scaleBar(pen, view, height);
  return { points };
}

function region({ pen, width, height }, { set, map, frame, chosenArea }) {
  const view = projection(map.bounds, width, height);
  paint(pen, map, view, (area) => HEAT[frame.looks[area]], chosenArea);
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
  if (width < 500) pen.font = "10px system-ui, sans-serif";
  for (const [setting, xs] of Object.entries(spans)) {
    write(pen, ROOMS[setting], (Math.min(...xs) + Math.max(...xs)) / 2, plan.place(0, set.bounds[3])[1] - 10, "center", INK);
  }
  const points = placed(set, plan, frame.positions);
  people(pen, set, frame.looks, points, Math.max(2.4 * plan.scale, 1.6), chosen);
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

// Gives where each person was drawn or, for a region, the view.
export const drawScene = (canvas, scene) => ({ town, region, daycare, city })[scene.set.kind](sheet(canvas), scene);

export function drawStrip(canvas, counts, share) {
  const { pen, width, height } = sheet(canvas);
  const [most, inset] = [Math.max(...counts, 1), 8];
  const step = (width - 2 * inset) / counts.length;
  counts.forEach((count, day) => {
    pen.fillStyle = day <= share * counts.length ? RED : "#c9d1d7";
    pen.fillRect(inset + day * step, height, Math.max(step - 0.5, 0.5), (-count / most) * (height - 4));
  });
  trace(pen, [0, height].map((y) => [inset + share * (width - 2 * inset), y]));
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1 }).stroke();
  write(pen, "New infections a day", width - inset, 7, "right");
}
