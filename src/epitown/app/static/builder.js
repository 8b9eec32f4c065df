// The dialog that builds a place from uploaded files.

import { clearProblems, explain } from "./controls.js";
import { byId, counted, el, folded, option } from "./dom.js";
import { Lane, upload } from "./server.js";

const ROLES = {
  census: ["Census tables", true],
  boundaries: ["Map", false],
  schools: ["School lists (optional)", true],
  lookup: ["Lookup (optional)", false],
  commuting: ["Commuting (optional)", false],
};
const MAP = "As GeoPackage, GeoJSON or a zipped shapefile.";
const OWN_SCHOOLS = "Without them, schools are made up.";
const LOOKUP = "Only if the census is coarser than the map: your own table of area, parent and population.";
const COMMUTING = "Your own table of origin, destination and count.";
// Where each file comes from, for the censuses that are known by their columns.
const ORIGINS = {
  "United States": {
    census: "From data.census.gov: table B01001 of the American Community Survey, best by tract, and one that counts households, such as B11016. CDC's SVI file also does for the second.",
    boundaries: `From census.gov, under Cartographic Boundary Files: the state's tracts. ${MAP}`,
    schools: `From the state's health or education department: its schools with grades, enrolment and vaccine coverage. ${OWN_SCHOOLS}`,
    lookup: "Only if the census is by county: each tract's population, as from Geocorr at mcdc.missouri.edu, in the columns area, parent and population.",
  },
  Ireland: {
    census: "From cso.ie: the Small Area Population Statistics of 2011, 2016 or 2022, by small area, town or county.",
    boundaries: `From Tailte Éireann's open data: the boundaries of the same areas and year. ${MAP}`,
    schools: `From gov.ie: the Department of Education's primary and post-primary lists. ${OWN_SCHOOLS}`,
  },
  "England and Wales": {
    census: "From nomisweb.co.uk: the bulk download of table TS007 of the 2021 census.",
    boundaries: `From geoportal.statistics.gov.uk: the boundaries of the same areas. ${MAP}`,
    schools: `From Get Information about Schools: the list of all establishments. ${OWN_SCHOOLS}`,
  },
};
const MOST_SHOWN = 200;

// It builds a place, or only takes the files of the places to rank. Gives the function that opens it for that.
export function setUpBuilder(built, given) {
  const [dialog, files] = [byId("builder"), {}];
  let [places, uploading, doing, onlyFiles] = [null, 0, "", false];
  const busy = (text) => ([byId("builder-status").textContent, byId("builder-progress").hidden] = [text, !text]);
  const lane = new Lane((job) => busy(job ? (job.compiling ? "Compiling, once" : doing) : ""));
  const ready = () => (byId("build").disabled = Boolean(uploading) || !(onlyFiles ? files.census && files.boundaries : places && byId("places").value));

  async function job(label, path, body) {
    [doing, byId("builder-problem").textContent] = [label, ""];
    return lane.start(path, body).catch((error) => void (byId("builder-problem").textContent = error.message));
  }

  function search() {
    const words = folded(byId("search").value).trim();
    const found = places.filter(({ name }) => folded(name).includes(words));
    found.sort((one, other) => folded(other.name).startsWith(words) - folded(one.name).startsWith(words));
    const options = found.slice(0, MOST_SHOWN).map((place) => option(JSON.stringify(place), `${place.name} (${place.kind})`));
    byId("places").replaceChildren(...options, ...(words ? [] : [option("null", "Everything in these files")]));
    byId("places").selectedIndex = 0;
    const none = words ? "These files can build no place of that name." : "No named place lies whole in these files, so they are built as one.";
    byId("places-help").textContent = found.length ? `${counted(found.length, "place")} that these files can build.` : none;
    ready();
  }

  async function findPlaces() {
    [places, byId("search-control").hidden] = [null, true];
    ready();
    if (onlyFiles || !(files.census && files.boundaries)) return;
    const answer = await job("Reading the files", "places", files);
    if (!answer) return;
    [places, byId("search-control").hidden] = [answer.places, false];
    search();
  }

  async function take(role, input) {
    const holder = input.closest(".control");
    clearProblems(holder);
    uploading++;
    busy("Uploading");
    ready();
    delete files[role];
    try {
      const ids = await Promise.all([...input.files].map(upload));
      if (ids.length) files[role] = input.multiple ? ids : ids[0];
    } catch (error) {
      input.value = "";
      explain(holder, error.message);
    }
    if (!--uploading) busy("");
    if (!places || ["census", "boundaries", "lookup"].includes(role)) await findPlaces();
    ready();
  }

  function showOrigins() {
    const origin = { lookup: LOOKUP, commuting: COMMUTING, ...ORIGINS[byId("origin").value] };
    for (const role of Object.keys(ROLES)) byId(`origin-${role}`).textContent = origin[role];
  }

  function open(isForFiles) {
    onlyFiles = isForFiles;
    [byId("builder-title").textContent, byId("build").textContent] = onlyFiles ? ["The places to rank", "Use these files"] : ["Build a place", "Build"];
    dialog.showModal();
    findPlaces();
  }

  byId("uploads").append(...Object.entries(ROLES).map(([role, [label, multiple]]) =>
    el("div", { class: "control" }, el("label", { for: `file-${role}` }, label),
      el("p", { class: "help", id: `origin-${role}` }),
      el("input", { id: `file-${role}`, type: "file", multiple, "aria-describedby": `origin-${role}`, onchange: (event) => take(role, event.target) }),
      el("p", { class: "problem", role: "alert" }))));
  byId("origin").append(...Object.keys(ORIGINS).map((name) => option(name)));
  byId("origin").addEventListener("change", showOrigins);
  showOrigins();
  byId("open-builder").addEventListener("click", () => open(false));
  byId("close-builder").addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => lane.cancel());
  byId("search").addEventListener("input", search);
  byId("search").addEventListener("keydown", (event) => event.key === "Enter" && byId("build").click());
  byId("places").addEventListener("change", ready);
  byId("build").addEventListener("click", async () => {
    if (onlyFiles) return dialog.close(), given({ ...files });
    const world = await job("Building", "worlds", { ...files, place: JSON.parse(byId("places").value) });
    if (!world) return;
    dialog.close();
    built(world);
  });
  return () => open(true);
}
