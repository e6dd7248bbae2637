// Small helpers. Text enters the page only through these or textContent, never as HTML.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Leaves equal text alone, which spares the browser a layout in each frame. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const themed = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

export function format(value, digits = 4) {
  if (value === null) return "NaN";
  if (typeof value !== "number") return String(value);
  const size = Math.abs(value);
  if (size >= 1e9 || (size && size < 1e-4)) return Number(value.toPrecision(digits)).toExponential();
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));
}

/** The ends of a range, with enough digits to tell them apart. */
export function formatRange(low, high) {
  const needed = Math.log10(Math.max(-low, high) / (high - low)) + 2;
  return [low, high].map((value) => format(value, clamp(Math.ceil(needed) || 3, 3, 9)));
}

let fading;

export function notify(text, bad = false) {
  Object.assign($("notice"), { textContent: text, className: bad ? "bad" : "", hidden: false });
  clearTimeout(fading);
  const reading = Math.max(bad ? 8000 : 5000, 80 * text.length); // ms
  fading = setTimeout(() => ($("notice").hidden = true), reading);
}
