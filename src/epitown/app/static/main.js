// Every change of the form runs the scenario again, and the views follow.

import { setUpBuilder } from "./builder.js";
import { byId, whole } from "./dom.js";
import { offerDownloads } from "./downloads.js";
import { Form } from "./form.js";
import { outlinesOf } from "./maps.js";
import { drawResults, showResults } from "./results.js";
import { Replay } from "./replay.js";
import { Lane, call, limitUploads } from "./server.js";

const SETTLE_MS = 40; // a slider that is being dragged changes faster than this
const results = byId("results");
const tabs = [byId("tab-outlook"), byId("tab-replay")];
let form, timer, shown, pinned;

function showProgress(job) {
  const bar = byId("progress");
  [bar.hidden, byId("cancel").hidden] = [!job, !job];
  byId("status").classList.toggle("busy", Boolean(job));
  if (job?.done) Object.assign(bar, { max: job.total, value: job.done });
  else bar.removeAttribute("value");
  const text = job?.done ? `${whole(job.done)} of ${whole(job.total)} runs` : "Running";
  byId("status").textContent = !job ? "" : job.compiling ? "Compiling the engine: once, for about ten seconds" : text;
}

const [runs, replays] = [new Lane(showProgress), new Lane(showProgress)];
const replay = new Replay(replays);
const fail = (error) => (byId("failure").textContent = error.message);

function changed() {
  results.classList.add("stale");
  byId("failure").textContent = "";
  [byId("pin").disabled, byId("again").hidden] = [true, true];
  replay.pause();
  [runs, replays].forEach((lane) => lane.cancel());
  clearTimeout(timer);
  timer = setTimeout(run, SETTLE_MS);
}

async function run() {
  const [order, ticket] = [form.order, timer];
  try {
    const view = await runs.start("runs", { order, pinned: pinned?.order ?? null });
    const map = view?.attack_rates && (await outlinesOf(view.world));
    if (!view || ticket !== timer) return;
    form.clearProblems();
    byId("failure").textContent = "";
    shown = { order, view, map };
    show();
  } catch (error) {
    form.clearProblems();
    const holder = error.key === "server" ? null : form.explain(error);
    const name = holder?.querySelector("label, h3").firstChild.textContent;
    fail(holder ? { message: `Nothing was run, because of the problem beside ${name ? `"${name}"` : "a setting"}.` } : error);
    byId("again").hidden = Boolean(holder);
    byId("glance").textContent = "";
  }
}

const isPinnedOne = () => JSON.stringify(pinned?.order) === JSON.stringify(shown.order);
const other = () => shown.view.pinned ?? (pinned && !isPinnedOne() ? pinned.view : null);

function pinNote() {
  if (!pinned || shown.view.comparison) return "";
  if (isPinnedOne()) return "This result is pinned. Change a setting or add an intervention to compare with it.";
  return `The pinned result is "${pinned.view.title}". The two are shown side by side, with no paired difference.`;
}

function show() {
  const { view } = shown;
  showResults(view, other());
  offerDownloads(view, fail);
  byId("pin-note").textContent = pinNote();
  byId("glance").textContent = `${view.tiles[0].value} chance, ${view.tiles[1].value} cases`;
  [byId("pin").disabled, byId("unpin").hidden] = [isPinnedOne(), !pinned];
  byId("pin").textContent = pinned ? "Pin this instead" : "Pin to compare";
  results.classList.remove("stale");
  results.dataset.result = view.job;
  draw();
}

function draw() {
  if (!shown) return;
  if (byId("replay").hidden) drawResults(shown.view, other(), shown.map);
  else if (!results.classList.contains("stale")) replay.open(shown.view, shown.map);
}

function openTab(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  chosen.focus();
  replay.pause();
  draw();
}

tabs.forEach((tab, n) => {
  tab.addEventListener("click", () => openTab(tab));
  tab.addEventListener("keydown", (event) => ["ArrowLeft", "ArrowRight"].includes(event.key) && openTab(tabs[1 - n]));
});
byId("pin").addEventListener("click", () => {
  pinned = shown;
  if (shown.view.comparison) changed();
  else show();
  byId("unpin").focus();
});
byId("unpin").addEventListener("click", () => ((pinned = null), changed(), tabs.find((tab) => !tab.tabIndex).focus()));
byId("cancel").addEventListener("click", () => {
  [runs, replays].forEach((lane) => lane.cancel());
  byId("status").textContent = "Cancelled";
  byId("again").hidden = false;
  byId("again").focus();
});
byId("again").addEventListener("click", changed);
addEventListener("resize", () => (byId("replay").hidden ? draw() : replay.draw()));
addEventListener("pagehide", () => runs.cancel());

try {
  const start = await call("start");
  limitUploads(start.most_upload_bytes);
  form = new Form(start, changed);
  setUpBuilder((world) => ((form.worlds = world.worlds), form.useWorld(world.id)));
  await form.open();
} catch (error) {
  fail(error);
}
