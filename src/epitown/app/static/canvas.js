// What every drawing shares. The colours are Okabe and Ito's, which colour-blind people can tell apart.

export const [BLUE, ORANGE, GREEN, RED, PURPLE, SKY] = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"];
export const [INK, SOFT, GREY, PALE, WASH] = ["#22303c", "#55636f", "#8a96a0", "#e4e9ed", "#f6f8f9"];
// From light to dark, so that it reads without hue.
export const HEAT = ["#f6f8f9", "#fde6b0", "#f9b964", "#e87b2c", "#b8440f", "#66220a"];
// For the baseline and each option, as in reports.
const ARMS = [BLUE, ORANGE, GREEN, PURPLE, RED, SKY];
const DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3]];
export const armStyle = (n) => ({ colour: n ? ARMS[(n - 1) % ARMS.length] : INK, dash: DASHES[n % DASHES.length] });

export function sizeColours(count) {
  const warm = ["#fde6b0", "#f9b964", "#b8440f", "#66220a"];
  const shade = (n) => Math.round((n / Math.max(count - 2, 1)) * (count > 4 ? 3 : 2));
  return Array.from({ length: count }, (_, n) => (n ? { fill: warm[shade(n - 1)], isDark: shade(n - 1) > 1 } : { fill: PALE }));
}

export const FONT = "12px system-ui, sans-serif";

// A cleared context that draws in CSS pixels, with its size.
export function sheet(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const scale = devicePixelRatio;
  [canvas.width, canvas.height] = [Math.round(width * scale), Math.round(height * scale)];
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  Object.assign(pen, { font: FONT, textBaseline: "middle", lineJoin: "round" });
  return { pen, width, height };
}

export function write(pen, text, x, y, align = "left", colour = SOFT) {
  Object.assign(pen, { textAlign: align, fillStyle: colour }).fillText(text, x, y);
}

export function trace(pen, points) {
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
}

export const short = (number) => number.toLocaleString("en", { notation: number >= 1e4 ? "compact" : "standard", maximumSignificantDigits: 3 });
export const percent = (share) => `${short(100 * share)}%`;

// Round ticks from 0 to at least `most`.
export function ticks(most, count, least = 0) {
  const rough = (most || 1) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max([1, 2, 5, 10].find((each) => each * unit >= rough) * unit, least);
  return Array.from({ length: Math.ceil((most || 1) / step - 1e-9) + 1 }, (_, n) => n * step);
}
