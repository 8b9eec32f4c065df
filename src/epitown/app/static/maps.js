// A world's areas on a canvas.

import { BLUE, GREY, HEAT, INK, SOFT, WASH, percent, sheet, ticks, trace, write } from "./canvas.js";
import { whole } from "./dom.js";
import { Drawing } from "./hover.js";
import { call } from "./server.js";
import { projection, zoomable } from "./zoom.js";

const [NAMED, REACH_PIXELS, SMALLEST_DOT, LARGEST_DOT] = [6, 6, 2.5, 20];
const fetched = new Map();
const probe = document.createElement("canvas").getContext("2d");

export function outlinesOf(world) {
  if (!fetched.has(world)) {
    const asked = call(`outlines?quietly=true&world=${encodeURIComponent(world ?? "")}`).then((map) => ({ ...map, paths: map.rings.map((rings) => path(rings, map.bounds)) }));
    asked.catch(() => fetched.delete(world));
    fetched.set(world, asked);
  }
  return fetched.get(world);
}

// From the map's corner, since a canvas keeps too few digits for whole coordinates.
function path(rings, [west, south]) {
  const shape = new Path2D();
  for (const ring of rings) {
    shape.moveTo(ring[0] - west, ring[1] - south);
    for (let at = 2; at < ring.length; at += 2) shape.lineTo(ring[at] - west, ring[at + 1] - south);
  }
  return shape;
}

export function paint(pen, map, view, colourOf, chosen = -1) {
  pen.save();
  pen.transform(view.scale, 0, 0, -view.scale, ...view.place(...map.bounds));
  Object.assign(pen, { strokeStyle: GREY, lineWidth: (map.paths.length > 400 ? 0.12 : 0.5) / view.scale });
  map.paths.forEach((shape, area) => {
    Object.assign(pen, { fillStyle: colourOf(area) }).fill(shape, "evenodd");
    pen.stroke(shape);
  });
  if (chosen >= 0) Object.assign(pen, { strokeStyle: INK, lineWidth: 2.5 / view.scale }).stroke(map.paths[chosen]);
  pen.restore();
}

export function areaAt(map, x, y) {
  return map.paths.findIndex((shape) => probe.isPointInPath(shape, x - map.bounds[0], y - map.bounds[1], "evenodd"));
}

export function scaleBar(pen, view, height) {
  const metres = ticks(60 / view.scale, 1)[1];
  trace(pen, [[2, height - 5], [2 + metres * view.scale, height - 5]]);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).stroke();
  write(pen, metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 2, height - 16);
}

// Each that has room, in the order given.
export function names(pen, view, places, width, colour = INK) {
  const taken = [];
  for (const { name, x, y, gap = 0 } of places) {
    const [[across, down], half] = [view.place(x, y), pen.measureText(name).width / 2];
    const box = [Math.max(Math.min(across, width - half - 40), half), down - gap, half];
    if (across < 0 || across > width || taken.some(([a, b, other]) => Math.abs(a - box[0]) < half + other + 8 && Math.abs(b - box[1]) < 16)) continue;
    taken.push(box);
    Object.assign(pen, { textAlign: "center", strokeStyle: "#fff", lineWidth: 3 }).strokeText(name, box[0], box[1]);
    write(pen, name, box[0], box[1], "center", colour);
  }
}

function dot(pen, [x, y], radius, fillStyle, isChosen) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle, strokeStyle: isChosen ? INK : fillStyle === BLUE ? "#fff" : SOFT, lineWidth: isChosen ? 3 : 0.8 }).fill();
  pen.stroke();
}

// `dots` each have x, y, a radius and words. `paintOn` draws the map, and `textAt` tells of a point with no dot.
function dottedMap(label, { bounds, window, dots, paintOn, textAt = () => "", clicked }) {
  const drawing = new Drawing(`${label}. Plus and minus zoom, and the arrow keys move it.`, { class: "map" });
  let view;
  drawing.draw = () => {
    const page = sheet(drawing.canvas);
    paintOn(page, (view = projection(bounds, page.width, page.height, 14, window)));
    scaleBar(page.pen, view, page.height);
  };
  const under = (x, y) => {
    const far = dots.map((each) => Math.hypot(...view.place(each.x, each.y).map((at, n) => at - [x, y][n])));
    return dots[far.reduce((best, distance, n) => (distance < dots[n].radius + REACH_PIXELS && distance < (far[best] ?? Infinity) ? n : best), -1)];
  };
  drawing.canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
    const found = under(x, y);
    drawing.canvas.style.cursor = found?.key ? "pointer" : "";
    drawing.say(found ? found.words + (found.key ? "\nClick to start the outbreak here" : "") : textAt(...view.back(x, y)), x, y);
  });
  zoomable(drawing, window, () => view, drawing.draw, (x, y) => under(x, y)?.key && clicked(under(x, y).key));
  return drawing;
}

// The classes of a map's colours, from none up to `most`.
export const heatEdges = (most) => ticks(most, HEAT.length - 1);
const heat = (edges, value) => HEAT[Math.max(edges.findIndex((edge) => edge >= (value ?? 0)), 0)];
const mostNamed = (window) => Math.round(NAMED * (window.zoom ?? 1) ** 2);

export function attackRates(label, map, rates, edges, first, clicked) {
  const window = (map.window ??= {}); // so that the zoom outlasts a rerun
  const words = ({ name, pupils, coverage }) => `${name}\n${whole(pupils)} pupils${coverage == null ? "" : `, ${percent(coverage)} vaccinated`}`;
  const dots = map.schools.map((each) => ({ ...each, radius: each.key === first ? 7 : 4, gap: 13, words: words(each) }));
  const paintOn = ({ pen, width }, view) => {
    paint(pen, map, view, (area) => heat(edges, rates()[area]));
    for (const each of dots.toSorted((one, other) => one.radius - other.radius)) dot(pen, view.place(each.x, each.y), each.radius, BLUE, each.key === first);
    const towns = map.towns.length > 1 ? map.towns.slice(0, mostNamed(window)) : [];
    names(pen, view, [...dots.filter(({ key }) => key === first), ...towns, ...dots.slice(0, mostNamed(window))], width);
  };
  const textAt = (x, y) => {
    const area = areaAt(map, x, y);
    return area < 0 ? "" : `An area of ${map.names[area]}\n${whole(map.people[area])} people, ${percent(rates()[area] ?? 0)} infected`;
  };
  return dottedMap(label, { bounds: map.bounds, window, dots, paintOn, textAt, clicked });
}

// A dot's area is in proportion to its people, down to the smallest that can be seen.
export function ranked(label, { dots: places, rings, measure }, schools, edges, clicked) {
  const [window, keys] = [{}, new Map(schools.map(({ place, key }) => [place, key]))];
  const most = Math.max(...places.map(({ people }) => people));
  const dots = places.map((each) => ({
    ...each,
    key: keys.get(each.place),
    radius: Math.max(LARGEST_DOT * Math.sqrt(each.people / most), SMALLEST_DOT),
    words: `${each.rank}. ${each.name}\n${whole(each.people)} ${schools.length ? "pupils" : "people"}\nThe ${measure} is ${percent(each.value)}`,
  }));
  const points = [...rings.flat(), ...dots.flatMap(({ x, y }) => [x, y])];
  const bounds = [Math.min, Math.max].flatMap((end) => [0, 1].map((axis) => points.filter((_, n) => n % 2 === axis).reduce((one, other) => end(one, other))));
  const outline = { bounds, paths: [path(rings, bounds)] };
  const paintOn = ({ pen, width }, view) => {
    paint(pen, outline, view, () => WASH);
    for (const each of dots.toSorted((one, other) => other.people - one.people)) dot(pen, view.place(each.x, each.y), each.radius, heat(edges, each.value));
    names(pen, view, dots.slice(0, mostNamed(window)).map((each) => ({ ...each, name: `${each.rank} ${each.name}`, gap: each.radius + 8 })), width);
  };
  return Object.assign(dottedMap(label, { bounds, window, dots, paintOn, clicked }), { fewest: most * (SMALLEST_DOT / LARGEST_DOT) ** 2, most });
}
