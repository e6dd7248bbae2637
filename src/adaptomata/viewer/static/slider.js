// A slider with a number box. The box may go beyond the slider's ends, which then follow.

import { clamp, format, make } from "./dom.js";

export class Slider {
  constructor(name, changed) {
    this.range = make("input", { type: "range", ariaLabel: `${name} slider` });
    this.box = make("input", { type: "number", step: "any", ariaLabel: name });
    this.element = make("div", { className: "row" }, this.range, this.box);
    this.range.oninput = () => {
      const place = this.range.valueAsNumber;
      const value = this.logarithmic ? clamp(Number((10 ** place).toPrecision(2)), ...this.ends) : place;
      this.box.value = value;
      changed(value);
    };
    // From the focus on, or a value that keeps moving could never be typed over.
    this.box.onfocus = this.box.oninput = () => (this.typing = true);
    this.box.onblur = () => (this.typing = false);
    this.box.onchange = () => {
      this.typing = false;
      if (this.box.value !== "") changed(this.box.valueAsNumber);
    };
  }

  span(ends, whole, logarithmic = false) {
    const [min, max] = logarithmic ? ends.map(Math.log10) : ends;
    const step = logarithmic ? (max - min) / 120 : whole ? 1 : 10 ** Math.floor(Math.log10((max - min) / 200 || 1));
    Object.assign(this, { ends, whole, logarithmic, typing: false });
    Object.assign(this.range, { min, max, step: logarithmic ? step : step.toPrecision(1), value: (min + max) / 2 });
    this.range.title = `${ends.map((end) => format(end)).join(" to ")}${logarithmic ? ", logarithmic" : ""}`;
  }

  /** A number, or a word for what has no single value. */
  show(value) {
    if (this.typing) return;
    const varies = typeof value !== "number";
    const text = varies ? "" : value && Math.abs(value) < 1e-3 ? value.toExponential() : String(value);
    const placeholder = varies ? (value ?? "NaN") : "";
    if (this.box.value !== text) this.box.value = text;
    if (this.box.placeholder !== placeholder) this.box.placeholder = placeholder;
    this.element.classList.toggle("varies", varies);
    if (varies) return;
    if (this.logarithmic && value <= 0) return void (this.range.value = this.range.min);
    const [min, max] = this.ends;
    if (value < min || value > max) this.span([Math.min(min, value), Math.max(max, value)], this.whole, this.logarithmic);
    const place = this.logarithmic ? Math.log10(value) : value;
    if (this.range.valueAsNumber !== place) this.range.value = place;
  }
}
