// Files to take away, the picture of the view among them.

import { sheet, write } from "./canvas.js";
import { byId, el, save, today } from "./dom.js";

const PAD = 20;

// The drawings and words of the open view, each where it stands on the page.
function picture() {
  const view = document.querySelector("[role=tabpanel]:not([hidden])");
  const parts = [byId("title"), byId("lead"), ...view.querySelectorAll("#clock, .answer, .tile, figure")];
  const boxes = parts.map((each) => each.getBoundingClientRect());
  const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])) - PAD);
  const [right, bottom] = ["right", "bottom"].map((side) => Math.max(...boxes.map((box) => box[side])) + PAD);
  const canvas = el("canvas");
  const { pen, width, height } = sheet(canvas, right - left, bottom - top);
  Object.assign(pen, { fillStyle: "#fff" }).fillRect(0, 0, width, height);
  pen.translate(-left, -top);
  parts.forEach((part) => {
    for (const each of part.querySelectorAll("canvas, i, .bar span")) {
      const { x, y, width, height } = each.getBoundingClientRect();
      if (!each.matches("canvas")) Object.assign(pen, { fillStyle: each.style.background }).fillRect(x, y, width, height);
      else pen.drawImage(each, x, y, width, height);
    }
    const texts = document.createTreeWalker(part, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) if (!texts.currentNode.parentElement.closest("button, select")) copyWords(pen, texts.currentNode);
  });
  return new Promise((resolve) => canvas.toBlob(resolve));
}

function copyWords(pen, text) {
  const [style, range] = [getComputedStyle(text.parentElement), new Range()];
  pen.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
  for (const word of text.data.matchAll(/\S+/g)) {
    range.setStart(text, word.index);
    range.setEnd(text, word.index + word[0].length);
    const box = range.getBoundingClientRect();
    write(pen, word[0], box.left, box.top + box.height / 2, "left", style.color);
  }
}

export function offerDownloads(view, question, failed) {
  const take = (name, make = () => fetchFile(view, name), saved = name) => make().then((blob) => save(blob, saved), failed);
  const button = (label, ...file) => el("button", { onclick: () => take(...file) }, label);
  const scenario = view.comparison ? button("Scenario files", "scenarios.zip") : button("Scenario file", "scenario.toml");
  byId("brief").onclick = async () => {
    byId("brief").textContent = "Drawing it";
    await take("report.html", undefined, `epitown-${question}-${today()}.html`);
    byId("brief").textContent = "Download the brief";
  };
  byId("downloads").replaceChildren(
    button("Tables (Excel)", "tables.xlsx"),
    button("Tables (CSV)", "tables.zip"),
    button("Picture of this view", "epitown.png", picture),
    ...(view.command ? [scenario] : []),
  );
  [byId("repeat").hidden, byId("command").textContent] = [!view.command, view.command ?? ""];
}

async function fetchFile(view, name) {
  const answer = await fetch(`api/jobs/${view.job}/files/${name}`);
  if (!answer.ok) throw new Error((await answer.json()).error.message);
  return answer.blob();
}
