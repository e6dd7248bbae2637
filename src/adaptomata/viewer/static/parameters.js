// The control of one parameter or global. Each has an `element`, and `show(value)`.

import { format, make, notify } from "./dom.js";
import { Slider } from "./slider.js";

export function controlFor(name, variable, changed) {
  const { kind, label, doc, type, style, range, decades, bits } = variable;
  const caption = make("p", {}, make("b", {}, kind === "Global" ? label : name), " ", make("small", {}, doc));
  const framed = (className, ...parts) => make("div", { className: `parameter ${className}` }, ...parts);
  if (style === "switch") {
    const box = make("input", { type: "checkbox", role: "switch", ariaLabel: name });
    box.onchange = () => changed(Number(box.checked));
    const show = (value) => Object.assign(box, { checked: value === true, indeterminate: typeof value === "string" });
    return { element: framed("beside", caption, box), show };
  }
  if (style === "bits") {
    const mask = new Mask(name, bits, changed);
    return { element: framed("", caption, mask.element), show: (value) => mask.show(value), mask };
  }
  const slider = new Slider(name, changed);
  slider.span(decades ?? range, type !== "float", style === "logarithmic");
  if (kind === "Global") {
    // The rules move it, so a slider would fight the hand.
    const show = (value) => slider.show(typeof value === "number" ? Number(format(value, 5)) : value);
    return { element: framed("beside", caption, slider.box), show };
  }
  return { element: framed("", caption, slider.element), show: (value) => slider.show(value) };
}

/** A button for each bit. */
class Mask {
  value = 0;

  constructor(name, count, changed) {
    Object.assign(this, { name, changed });
    this.buttons = Array.from({ length: count }, (_, bit) =>
      make("button", { ariaLabel: `${name} ${bit}`, onclick: () => this.set(this.value ^ (1 << bit)) }, String(bit)),
    );
    this.element = make("div", { className: "bits", role: "group", ariaLabel: name }, ...this.buttons);
  }

  get bits() {
    return [...this.buttons.keys()].filter((bit) => (this.value >> bit) & 1);
  }

  set(value) {
    this.show(value);
    this.changed(value);
  }

  show(value) {
    this.varies = typeof value !== "number";
    this.value = this.varies ? 0 : value;
    const { bits } = this;
    this.buttons.forEach((button, bit) => (button.ariaPressed = this.varies ? "mixed" : String(bits.includes(bit))));
  }
}

/** The masks of one rule in a word, each as its initial and its bits: B3/S23. It can be typed over. */
export class Spelling {
  constructor(rule, masks) {
    this.masks = masks;
    this.element = make("input", { className: "spelling", ariaLabel: `${rule} spelled`, spellcheck: false });
    this.element.onchange = () => {
      this.#read(this.element.value.toUpperCase().replaceAll(" ", "").split("/"));
      this.element.blur();
    };
  }

  #initial = (mask) => mask.name[0].toUpperCase();
  #separator = (mask) => (mask.buttons.length > 10 ? "," : "");
  #spelled = (mask) => this.#initial(mask) + (mask.varies ? "?" : mask.bits.join(this.#separator(mask)));

  show() {
    if (document.activeElement !== this.element) this.element.value = this.masks.map(this.#spelled).join("/");
  }

  #read(parts) {
    const values = this.masks.map((mask, index) => {
      if (parts[index]?.[0] !== this.#initial(mask)) return null;
      const bits = parts[index].slice(1).split(this.#separator(mask)).filter(Boolean);
      if (!bits.every((bit) => /^\d+$/.test(bit) && bit < mask.buttons.length)) return null;
      return bits.reduce((value, bit) => value | (1 << bit), 0);
    });
    if (parts.length === values.length && !values.includes(null)) {
      this.masks.forEach((mask, index) => mask.set(values[index]));
    } else {
      const [example, top] = [this.masks.map(this.#spelled).join("/"), this.masks[0].buttons.length - 1];
      notify(`Write it like ${example}, with numbers from 0 to ${top}.`, true);
    }
  }
}
