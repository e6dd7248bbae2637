// A layer's color scale and histogram, by the rules of display/scales.py and viewer/summaries.py.

import { clamp } from "./dom.js";

const [CLIP, BINS] = [0.002, 48];

function span(sorted, clip) {
  if (!sorted.length) return [0, 1];
  for (const share of [clip, 0]) {
    const [low, high] = [share, 1 - share].map((at) => sorted[Math.round(at * (sorted.length - 1))]);
    if (high - low > Math.max(1e-5 * Math.abs(high), 1e-30)) return [low, high];
  }
  const room = Math.abs(sorted[0]) > 1e-30 ? 0.1 * Math.abs(sorted[0]) : 1;
  return [sorted[0] - room, sorted.at(-1) + room];
}

function spanOf(layer, { type, min, max }, sorted) {
  if (type === "float") {
    const [low, high] = span(sorted, CLIP);
    const flat = sorted[(3 * sorted.length) >> 2] - sorted[sorted.length >> 2] < 1e-3 * (high - low);
    return flat ? span(sorted, 0) : [low, high];
  }
  let [low, high] = sorted.length ? [sorted[0], sorted.at(-1)] : [0, 1];
  if (layer.kind === "Field" && min !== null && max !== null && max - min < 16) [low, high] = [Math.min(low, min), Math.max(high, max)];
  return [Math.floor(low), Math.max(Math.ceil(high), Math.floor(low) + 1)];
}

function endsOf(layer, look, sample, last) {
  const sorted = sample.filter(Number.isFinite).sort();
  let [low, high] = spanOf(layer, look, sorted);
  if (last && last.low <= low && high <= last.high && high - low > (last.high - last.low) / 2.5) return [last.low, last.high];
  if (look.type === "float") {
    const unit = 10 ** Math.floor(Math.log10((high - low) / 8));
    [low, high] = [Math.floor(low / unit + 1e-6) * unit, Math.ceil(high / unit - 1e-6) * unit];
  }
  const balanced = look.centers && high > 0 && 0.5 < -low / high && -low / high < 2;
  return balanced ? [Math.min(low, -high), Math.max(-low, high)] : [low, high];
}

/** The `last` scale stays while it still fits. */
export function scaleOf(layer, { looks, palettes }, sample, last, limits) {
  const look = looks[layer.key];
  const declared = layer.rgb ? [0, 1] : layer.states.length ? [layer.states[0], layer.states.at(-1)] : look.limits;
  const [low, high] = limits ?? declared ?? (look.type === "bool" ? [0, 1] : endsOf(layer, look, sample, last));
  const whole = look.type !== "float" && !layer.rgb;
  const kind = whole && high - low <= (low < 0 ? 2 : 1) ? "narrow" : low === -high ? "centered" : "plain";
  return { low, high, whole, palette: palettes[look.palettes[kind]] };
}

export function histogramOf(sample, { low, high, whole }) {
  const values = sample.filter(Number.isFinite);
  const shares = Array(whole ? Math.floor(Math.min(BINS, high - low + 1)) : BINS).fill(0);
  for (const value of values) shares[clamp(Math.floor(((value - low) * shares.length) / (high - low || 1)), 0, shares.length - 1)] += 1 / values.length;
  return shares;
}
