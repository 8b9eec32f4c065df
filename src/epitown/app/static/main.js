// The open question, the job that answers it, and the views that follow.

import { setUpBuilder } from "./builder.js";
import { byId, whole } from "./dom.js";
import { offerDownloads } from "./downloads.js";
import { showFigures } from "./figures.js";
import { Form } from "./form.js";
import { outlinesOf } from "./maps.js";
import { QUESTIONS } from "./questions.js";
import { Replay } from "./replay.js";
import { showWords } from "./results.js";
import { Lane, call, limitUploads } from "./server.js";
import { forget, isFile, openFile, restore, saveForm, state } from "./state.js";

const SETTLE_MS = 30; // a slider that is being dragged changes faster than this
const [QUICK_PEOPLE, FIRST_RUNS, REST_MS] = [20_000, 200, 400];
const results = byId("results");
const tabs = [byId("tab-outlook"), byId("tab-replay")];
let form, question, timer, shown, drawFigures;

function showProgress(job) {
  const bar = byId("progress");
  [bar.hidden, byId("cancel").hidden] = [!job, !job];
  byId("status").classList.toggle("busy", Boolean(job));
  if (job?.done) Object.assign(bar, { max: job.total, value: job.done });
  else bar.removeAttribute("value");
  const text = job?.done ? `${whole(job.done)} of ${whole(job.total)} runs` : "Running";
  byId("status").textContent = !job ? "" : job.compiling ? "Compiling the engine, once" : text;
}

const runs = new Lane(showProgress);
const replay = new Replay(showProgress);
const fail = (error) => (byId(question ? "failure" : "home-problem").textContent = error.message);
const isLive = () => !QUESTIONS[question].button; // it runs at every change

function stop() {
  clearTimeout(timer);
  timer = null;
  runs.cancel();
  replay.close();
}

function clearAnswer() {
  [shown, byId("shown").hidden, byId("waiting").hidden, byId("outdated").hidden] = [null, true, false, true];
  [byId("glance").textContent, byId("failure").textContent] = ["", ""];
  [byId("waiting-title").textContent, byId("waiting-text").textContent] = [QUESTIONS[question].title, QUESTIONS[question].text];
}

// An answer is never left looking current once the entries have moved on.
function outdate(isSaid) {
  results.classList.add("stale");
  [byId("shown").inert, byId("outdated").hidden, byId("glance").textContent] = [true, !(shown && isSaid), ""];
}

function changed(key) {
  stop();
  sessionStorage.removeItem(question);
  if (key === "world") clearAnswer();
  outdate(!isLive());
  [byId("failure").textContent, byId("again").hidden] = ["", true];
  if (isLive()) timer = setTimeout(run, SETTLE_MS);
  else form.clearProblems();
}

const request = () => QUESTIONS[question].body(form.asked);

// Parameter uncertainty takes seconds, so where a slider can be followed at once, an estimate comes first.
async function run() {
  const body = request();
  if (isLive() && body.order.uncertainty && form.schema.has_uncertainty && form.place.people <= QUICK_PEOPLE) {
    const { settings } = body.order;
    const order = { ...body.order, uncertainty: false, settings: settings.runs > FIRST_RUNS ? { ...settings, runs: String(FIRST_RUNS) } : settings };
    if (!(await answer(runs.start("runs", { ...body, order }), true))) return;
    // Not while the slider is still moving.
    const ticket = timer;
    await new Promise((resolve) => setTimeout(resolve, REST_MS));
    if (ticket !== timer) return;
  }
  const begun = (job) => isLive() || sessionStorage.setItem(question, JSON.stringify({ job, body }));
  return answer(runs.start(QUESTIONS[question].path, body, begun));
}

// Gives true if it is shown.
async function answer(job, isRough = false) {
  const ticket = (timer = setTimeout(() => {}));
  try {
    const view = await job;
    const map = view && (view.attack_rates || view.ranking?.by === "school") ? await outlinesOf(form.place.id) : null;
    if (!view || ticket !== timer) return;
    form.clearProblems();
    show((shown = { view, map }), isRough);
    return true;
  } catch (error) {
    if (ticket !== timer) return;
    form.clearProblems();
    const holder = error.key === "server" ? null : form.explain(error);
    fail({ message: holder ? `Nothing was run. ${error.message}` : error.message });
    byId("again").hidden = Boolean(holder) || !isLive();
    outdate(true);
    if (!isLive()) holder?.querySelector("input, select, button")?.focus();
  }
}

function show({ view, map }, isRough) {
  results.classList.toggle("rough", isRough);
  [byId("rough").hidden, byId("brief").disabled, byId("take-away").hidden] = [!isRough, isRough, isRough];
  results.classList.remove("stale");
  Object.assign(byId("shown"), { hidden: false, inert: false });
  [byId("waiting").hidden, byId("outdated").hidden, byId("tabs").hidden, byId("failure").textContent] = [true, true, !view.arms, ""];
  if (!view.arms) selectTab(tabs[0]);
  showWords(view);
  drawFigures = showFigures(view, map, startAt);
  offerDownloads(view, question, fail);
  form.explainIdle(view.arms);
  byId("glance").textContent = "See the answer";
  draw();
  results.dataset.result = view.job;
  if (!isLive()) results.focus();
}

function draw() {
  if (!shown) return;
  if (byId("replay").hidden) drawFigures();
  else if (!results.classList.contains("stale")) replay.open(shown.view, shown.map);
}

function startAt(school) {
  state.place.kind = form.place.kind;
  form.place.startAt(school);
  if (question !== "outbreak") return (location.hash = "outbreak");
  form.show();
  form.changed("place.first");
}

// A forecast or ranking that was asked for before a reload is taken up again.
async function open() {
  stop();
  clearAnswer();
  if (!(await form.open(question))) return;
  const earlier = JSON.parse(sessionStorage.getItem(question) ?? "null");
  if (earlier && JSON.stringify(earlier.body) === JSON.stringify(request())) await answer(runs.rejoin(earlier.job));
  else changed(null);
}

async function route(event) {
  const asked = location.hash.slice(1);
  question = Object.hasOwn(QUESTIONS, asked) ? asked : null;
  [byId("home").hidden, byId("work").hidden, byId("skip").hidden] = [Boolean(question), !question, !question];
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === location.hash ? "page" : null;
  document.title = question ? `${QUESTIONS[question].title} - epitown` : "epitown";
  if (event) (question ? byId("form") : byId("home").firstElementChild).focus();
  if (!question) return stop(), (byId("glance").textContent = "");
  try {
    await open();
  } catch (error) {
    if (!isFile() || error.key === "server") throw error;
    // The scenario file has gone from the workspace.
    delete state.entered[state.preset];
    state.preset = form.start.preset;
    await open();
    form.explain({ key: "saved", message: error.message });
  }
}

function selectTab(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
}

async function load(input) {
  const [file] = input.files;
  if (!file) return;
  try {
    const saved = await openFile(file);
    form.clearProblems();
    if (saved && saved !== question) location.hash = saved;
    else await open();
  } catch (error) {
    form.explain({ key: "saved", message: error.message });
  } finally {
    input.value = "";
  }
}

const on = (id, act, event = "click") => byId(id).addEventListener(event, (happened) => Promise.resolve(act(happened)).catch(fail));
tabs.forEach((tab, n) => {
  const openTab = (chosen) => (selectTab(chosen), chosen.focus(), replay.pause(), draw());
  on(tab.id, () => openTab(tab));
  on(tab.id, (event) => ["ArrowLeft", "ArrowRight"].includes(event.key) && openTab(tabs[1 - n]), "keydown");
});
on("cancel", () => {
  stop();
  byId("status").textContent = "Cancelled";
  byId("again").hidden = !isLive();
  outdate(true);
  byId(isLive() ? "again" : "go").focus();
});
on("again", () => changed(null));
on("go", () => (changed(null), run()));
on("preset", () => ((state.preset = byId("preset").value), open()), "change");
on("save", () => saveForm(question, form.dated));
on("load", () => byId("saved-file").click());
on("saved-file", (event) => load(event.target), "change");
on("clear", () => confirm("Clear everything that you have entered?") && (forget(), open()));
for (const id of ["skip", "glance"]) on(id, (event) => (event.preventDefault(), results.focus(), results.scrollIntoView()));
addEventListener("resize", () => (byId("replay").hidden ? draw() : replay.draw()));
addEventListener("pagehide", () => question && isLive() && runs.cancel());

try {
  const start = await call("start");
  limitUploads(start.most_upload_bytes);
  restore(start);
  const askForFiles = setUpBuilder(
    (world) => ((form.place.worlds = world.worlds), form.place.choose(`world:${world.id}`), byId("world").focus()),
    (files) => ((state.files = files), form.show(), form.changed("ranking.files"), byId("give-files").focus()));
  form = new Form(start, changed, askForFiles);
  addEventListener("hashchange", (event) => route(event).catch(fail));
  await route();
} catch (error) {
  byId("home").hidden = Boolean(question);
  fail(error);
}
