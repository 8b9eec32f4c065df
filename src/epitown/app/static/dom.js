// Building the page. Text only ever goes in as text, since names come from users' files.

export const byId = (id) => document.getElementById(id);

export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(2).filter((child) => child != null && child !== false));
  return node;
}

export const option = (value, label = value) => el("option", { value }, label);

export const whole = (number) => Math.round(number).toLocaleString("en");

export const counted = (number, thing) => `${whole(number)} ${thing}${number === 1 ? "" : "s"}`;

// The model has no time zones, so dates are handled as if in UTC.
export function dateText(start, minutes, options) {
  const date = new Date(Date.parse(`${start}T00:00Z`) + minutes * 60000);
  return date.toLocaleString("en-GB", { timeZone: "UTC", ...options });
}

export const daysAfter = (date, days) => new Date(Date.parse(date) + days * 864e5).toISOString().slice(0, 10);

export const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

export function today() {
  const now = new Date();
  return new Date(now - now.getTimezoneOffset() * 60000).toISOString().slice(0, 10);
}

export function save(blob, name) {
  const address = URL.createObjectURL(blob);
  el("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
