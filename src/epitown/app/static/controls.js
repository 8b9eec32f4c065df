// One control of the form, of whatever type the schema gives it.

import { el, option } from "./dom.js";
import { upload } from "./server.js";

let made = 0;

function range({ least, above, most, percent }) {
  if (percent) return "%";
  const low = least ?? above;
  if (low === undefined) return "";
  if (most === undefined) return above === undefined ? `${low} or more` : `above ${low}`;
  return `${above === undefined ? `${low} to` : `above ${low}, up to`} ${most.toLocaleString("en")}`;
}

const spaced = (word) => word.replaceAll("_", " ");

// A share is typed and shown as a percentage.
const inPercent = (text) => (text.trim() === "" || Number.isNaN(+text) ? text.replace(/\s*%$/, "") : String(+(100 * text).toPrecision(12)));

function percentage(spec, attributes, change) {
  const plain = { ...spec, value: inPercent(spec.value), slider: spec.slider?.map((each) => 100 * each) };
  const doubt = el("p", { class: "note", role: "status" });
  const check = (text) => (doubt.textContent = text > 0 && text < 1 ? `That is ${+text}%. For ${inPercent(text)}%, type ${inPercent(text)}.` : "");
  const [input, show] = typed(plain, attributes, (text) => (check(text), change(text.trim() && `${text.replace(/\s*%\s*$/, "").trim()}%`)));
  return [el("div", {}, input, doubt), (text) => (show(inPercent(text)), check(text.endsWith("%") ? inPercent(text) : ""))];
}

// Each maker gives the element, and a way to show a value in it.
function typed(spec, attributes, change) {
  const inputmode = { integer: "numeric", number: "decimal" }[spec.type];
  const box = el("input", { ...attributes, inputmode, type: spec.type === "date" ? "date" : "text", spellcheck: "false", placeholder: spec.value || spec.blank });
  const show = (text) => (box.value = text);
  box.addEventListener("change", () => change(box.validity.badInput ? "incomplete" : box.value));
  if (!spec.slider) return [box, show];
  const [min, max, step] = spec.slider;
  const slider = el("input", { type: "range", min, max, step, "aria-label": `${spec.label}, slider` });
  const follow = (text) => ((slider.value = text ? parseFloat(text) || min : spec.percent ? 0.9 * max : min), slider.classList.toggle("unset", !text));
  slider.addEventListener("input", () => (follow(slider.value), change((box.value = slider.value))));
  box.addEventListener("change", () => follow(box.value || spec.value));
  return [el("div", { class: "slider" }, slider, box), (text) => (show(text), follow(text))];
}

function chosen(spec, attributes, change) {
  const list = el("select", { ...attributes, onchange: () => change(list.value) }, spec.options.map((each) => (Array.isArray(each) ? option(...each) : option(each, spec.names?.[each] ?? spaced(each)))));
  return [list, (text) => (list.value = text)];
}

function ticked(spec, attributes, change) {
  const box = el("input", { ...attributes, type: "checkbox", onchange: () => change(String(box.checked)) });
  return [box, (text) => (box.checked = text === "true")];
}

function several(spec, attributes, change) {
  const boxes = spec.options.map((value) => el("input", { type: "checkbox", value }));
  const read = () => `[${boxes.filter((box) => box.checked).map((box) => `"${box.value}"`).join(", ")}]`;
  const group = el("fieldset", { ...attributes, "aria-label": spec.label, onchange: () => change(read()) },
    boxes.map((box) => el("label", {}, box, ` ${box.value}`)));
  return [group, (text) => boxes.forEach((box) => (box.checked = text.includes(`"${box.value}"`)))];
}

function uploaded(spec, attributes, change) {
  const [input, name] = [el("input", { ...attributes, type: "file" }), el("p", { class: "help" })];
  const show = (text) => (name.textContent = text && `In use: ${text.split("/").pop()}`);
  input.addEventListener("change", async () => {
    try {
      const id = input.files.length ? await upload(input.files[0]) : "";
      show(id);
      change(id);
    } catch (error) {
      explain(input.closest(".control"), error.message);
    }
  });
  return [el("div", {}, input, name), (text) => (show(text), (input.value = ""))];
}

const MAKERS = { choice: chosen, boolean: ticked, choices: several, file: uploaded };

// `values` holds only what differs from the preset, as text. A control that `stays` keeps even that, and has no reset.
export function control(spec, values, key, changed) {
  const id = `control-${++made}`;
  const canReset = () => spec.key in values && !spec.stays;
  const change = (text) => {
    if ((text === spec.value && !spec.stays) || text.trim() === "") delete values[spec.key];
    else values[spec.key] = text;
    reset.hidden = !canReset();
    changed(key);
  };
  const [input, show] = (spec.percent ? percentage : (MAKERS[spec.type] ?? typed))(spec, { id, "aria-describedby": `${id}-help ${id}-problem` }, change);
  const reset = el("button", { class: "link", hidden: !canReset(), "aria-label": `Reset ${spec.label}` }, "Reset");
  reset.addEventListener("click", () => (show(spec.value), change(""), document.getElementById(id).focus()));
  show(values[spec.key] ?? spec.value);
  const unit = [spec.unit, range(spec)].filter(Boolean).join(", ");
  const isTick = spec.type === "boolean";
  const label = el("label", { for: id }, isTick && input, isTick && " ", spec.label, unit && el("span", { class: "unit" }, ` ${unit}`));
  return el("div", { class: "control", "data-key": key },
    el("div", { class: "row spread" }, label, reset), !isTick && input,
    el("p", { class: "help", id: `${id}-help` }, spec.help ?? ""),
    el("p", { class: "problem", id: `${id}-problem`, role: "alert" }));
}

export function explain(holder, message) {
  holder.querySelector(":scope > .problem").textContent = message;
  if (holder.matches(".control")) holder.querySelector("input:not([type=range]), select")?.setAttribute("aria-invalid", true);
  holder.hidden = false;
  for (let fold = holder.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    [fold.open, fold.hidden] = [true, false];
  }
}

export function clearProblems(within) {
  within.querySelectorAll(".problem").forEach((each) => (each.textContent = ""));
  within.querySelectorAll("[aria-invalid]").forEach((each) => each.removeAttribute("aria-invalid"));
}
