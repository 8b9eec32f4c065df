// Where it happens: a made-up school or town of some size, or a world that was built.

import { control } from "./controls.js";
import { byId, el, option, whole } from "./dom.js";
import { outlinesOf } from "./maps.js";
import { state } from "./state.js";

const MADE_UP = { school: "A made-up school", town: "A made-up town" };
const SIZES = { school: ["Pupils", "500"], town: ["People", "5000"] };
const [AGES, SCHOOL] = ["5-12", "Made-up School"];

export class Place {
  constructor(start, changed, redraw) {
    Object.assign(this, { worlds: start.worlds, countries: start.countries, changed, redraw });
    byId("world").addEventListener("change", () => this.choose(byId("world").value));
  }

  // A kind that is not on offer falls back to one that is, as the list then shows.
  get kind() {
    const offered = this.#offered().map(([kind]) => kind);
    return offered.includes(state.place.kind) ? state.place.kind : offered[0];
  }

  get isMadeUp() {
    return this.kind in MADE_UP;
  }

  get people() {
    if (this.isMadeUp) return parseInt(this.id.split(":")[2].replace(/\D/g, ""));
    return this.worlds.find(({ id }) => id === this.id)?.people ?? 0;
  }

  #offered() {
    const { has_schools, takes_world, own_people } = this.schema;
    const madeUp = Object.entries(MADE_UP).filter(([kind]) => has_schools && !(kind === "school" && this.question === "ranking"));
    const built = this.worlds.map((world) => [`world:${world.id}`, `${world.name}, ${whole(world.people)} people (${world.id.split("/").pop()})`]);
    return [...madeUp, ...(has_schools ? built : []), ["", own_people], ...(takes_world && !has_schools ? built : [])];
  }

  get id() {
    const { kind } = this;
    if (!this.isMadeUp) return kind.replace(/^world:/, "") || null;
    const parts = [kind, state.place[kind] ?? SIZES[kind][1], kind === "school" ? (state.place.ages ?? AGES) : "", state.place.country ?? ""];
    return `made-up:${parts.map((each) => each.replaceAll(":", " ")).join(":")}`;
  }

  // The school of the first case, if any.
  get school() {
    if (this.kind === "school") return SCHOOL;
    return (this.schema.has_schools && state.place.first_in === String(this.id) && state.place.first) || null;
  }

  choose(kind) {
    state.place.kind = kind;
    // A real place has its own coverage, which a figure typed for another would override.
    if (!this.isMadeUp) Object.values(state.entered).forEach(({ settings }) => delete settings["immunity.child_coverage"]);
    this.redraw();
    this.changed("world");
  }

  startAt(key) {
    Object.assign(state.place, { first: key, first_in: String(this.id) });
  }

  show(schema, question) {
    Object.assign(this, { schema, question });
    const { kind } = this;
    byId("world").replaceChildren(...this.#offered().map((each) => option(...each)));
    byId("world").value = kind;
    byId("open-builder").hidden = !schema.takes_world;
    const specs = !this.isMadeUp ? [] : [
      { key: kind, label: SIZES[kind][0], type: "integer", value: SIZES[kind][1] },
      kind === "school" && { key: "ages", label: "Their ages", type: "text", value: AGES },
      { key: "country", label: "Country", type: "choice", value: "", options: this.countries.map(([name, code]) => [code, name]), help: "For adults' immunity, and for holidays." },
    ];
    const changed = () => (this.changed("world"), this.#offerSchools());
    byId("place-controls").replaceChildren(...specs.filter(Boolean).map((spec) => control({ ...spec, stays: true }, state.place, `place.${spec.key}`, changed)));
    this.#offerSchools();
    this.#tellOfBuild();
  }

  async #tellOfBuild() {
    const { id } = this;
    byId("built").hidden = true;
    const map = this.kind.startsWith("world:") && (await outlinesOf(id).catch(() => null));
    if (!map || id !== this.id) return;
    const [line, ...lines] = map.built;
    byId("built-text").replaceChildren(line, el("ul", {}, lines.map((each) => el("li", {}, each))));
    byId("built").hidden = false;
  }

  async #offerSchools() {
    const ticket = (this.asked = {});
    byId("place-controls").querySelector("[data-key='place.first']")?.remove();
    if (this.question !== "outbreak" || this.kind === "school" || !this.schema.has_schools) return;
    const map = await outlinesOf(this.id).catch(() => null); // the run says what is wrong
    if (ticket !== this.asked || !map?.schools.length) return;
    const schools = map.schools.toSorted((one, other) => one.name.localeCompare(other.name, "en", { numeric: true }));
    const options = [["", "Anybody who is not immune"], ...schools.map(({ key, name }) => [key, `A pupil of ${name}`])];
    const values = { first: this.school ?? "" };
    const spec = { key: "first", label: "The first case", type: "choice", value: "", options, stays: true, help: "Or click a school on the map." };
    byId("place-controls").append(control(spec, values, "place.first", (key) => (this.startAt(values.first ?? ""), this.changed(key))));
  }
}
