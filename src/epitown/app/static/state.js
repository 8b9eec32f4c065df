// What has been entered. It outlasts a reload, and can be saved as a file.

import { save } from "./dom.js";
import { call, upload } from "./server.js";

const FIRST_PRESET = "measles-response";
const FORMAT = { format: "epitown-form", format_version: 1 };
const KNOWN_REGIONS = ["US", "GB", "IE"]; // whose own immunity and school terms the presets have

export const state = {};
let storageKey;

function fresh() {
  const region = new Intl.Locale(navigator.language).region;
  const place = { kind: "school", country: KNOWN_REGIONS.includes(region) ? region : "IE" };
  return { preset: FIRST_PRESET, entered: {}, place, cases: {}, ranking: {}, files: null };
}

export function restore({ workspace, version }) {
  storageKey = `epitown ${version} ${workspace}`;
  Object.assign(state, fresh(), JSON.parse(localStorage.getItem(storageKey) ?? "{}"));
}

export const remember = () => localStorage.setItem(storageKey, JSON.stringify(state));
export const forget = () => Object.assign(state, fresh());

// Each preset keeps what was entered for it. One with a response is first set beside having none.
export function entriesFor(schema) {
  const response = schema.response.length > 0;
  const arms = (inBaseline, options = []) => ({ response: inBaseline, interventions: [], options });
  const usual = { name: isFile() ? "The scenario's response" : "Usual response", response, interventions: [], settings: {} };
  return (state.entered[state.preset] ??= {
    settings: isFile() ? {} : { ...schema.usual },
    uncertainty: true,
    outbreak: arms(false, response ? [usual] : []),
    forecast: arms(response),
    ranking: arms(response),
  });
}

export const isFile = (preset = state.preset) => preset.includes("/");

// `dated` are the settings that would otherwise follow the calendar.
export function saveForm(question, dated) {
  const { entered, ...rest } = state;
  const entries = { ...entered[state.preset], settings: { ...dated, ...entered[state.preset].settings } };
  save(new Blob([JSON.stringify({ ...FORMAT, question, ...rest, entries }, null, 2)]), "epitown-form.json");
}

// Gives the question that it was saved from, if any. A file that is refused changes nothing.
export async function openFile(file) {
  if (file.name.toLowerCase().endsWith(".toml")) {
    const preset = await upload(file);
    await call(`forms?preset=${encodeURIComponent(preset)}`);
    state.preset = preset;
    return null;
  }
  const { question, preset, entries, place, cases, ranking, files } = await call(`saved?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });
  Object.assign(state, { preset, place, cases, ranking, files });
  state.entered[preset] = entries;
  return question;
}
