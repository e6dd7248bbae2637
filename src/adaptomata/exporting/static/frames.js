// A frame, in the form that viewer/frames.py describes.

import { clamp } from "./dom.js";
import { picksOf } from "./gauges.js";

const [AVERAGED, TOP_LEVEL] = [4, 253];

/** Blocks begin at multiples of their size, so that panning does not make them shimmer. */
function fit([lo, hi], pixels) {
  const block = Math.max(1, Math.ceil((hi - lo) / pixels - 0.25));
  return [lo - (lo % block), hi, block];
}

async function planesOf(gauges, layer, spans, z) {
  const { shape, hexagonal, plane } = gauges.model;
  const isPlain = shape.length > 1 && !hexagonal;
  const [rows, columns] = spans.map((span) => picksOf(...span, isPlain && !layer.states.length ? AVERAGED : 1));
  if (isPlain) return gauges.shown(layer, [[[z]], rows, columns].slice(-shape.length));
  const laidOut = (valueAt) =>
    Float32Array.from({ length: rows.length * columns.length }, (_, at) => valueAt(Math.floor(at / columns.length), columns[at % columns.length][0]) ?? NaN);
  if (!hexagonal) {
    const lines = await gauges.past(layer);
    return lines[0].map((_, color) => laidOut((row, x) => lines[rows[row][0] - plane[0] + lines.length]?.[color][x]));
  }
  const side = shape[1];
  const unskewed = (values) =>
    laidOut((row, column) => {
      const beyond = column - hexagonal.margin + (rows[row][0] >> 1);
      const x = hexagonal.rolls ? ((beyond % side) + side) % side : beyond;
      return x >= 0 && x < side ? values[row * side + x] : NaN;
    });
  return (await gauges.shown(layer, [rows, picksOf(0, side, 1)])).map(unskewed);
}

function levelsOf(values, { low, high }, isListed) {
  const levels = new Uint8Array(values.length);
  values.forEach((value, at) => {
    const isMissing = Number.isNaN(value) || (isListed && (value < low || value > high));
    levels[at] = isMissing ? TOP_LEVEL + 1 : clamp(((value - low) * TOP_LEVEL) / (high - low || 1) + 0.5, 0, TOP_LEVEL);
  });
  return levels;
}

export async function capture(gauges, layers, look, status) {
  const spans = look.region.map((span, axis) => fit(span, look.pixels[axis]));
  const [planes, summaries, numbers, readings, cell] = await Promise.all([
    Promise.all(layers.map((layer) => planesOf(gauges, layer, spans, look.z))),
    Promise.all(layers.map((layer, index) => gauges.summary(layer, look.limits[index], status.playing))),
    gauges.numbers(),
    gauges.readings(),
    look.cell && gauges.cell(look.cell, layers),
  ]);
  const size = spans.map(([lo, hi, block]) => Math.ceil((hi - lo) / block));
  const place = { origin: spans.map(([lo]) => lo), block: spans.map(([, , block]) => block), size };
  const header = new TextEncoder().encode(JSON.stringify({ ...status, ...place, layers: summaries, numbers, readings, cell }));
  const pixels = planes.flatMap((own, index) => own.map((values) => levelsOf(values, summaries[index].scale, layers[index].states.length)));
  const frame = new Uint8Array(4 + header.length + pixels.length * size[0] * size[1]);
  new DataView(frame.buffer).setUint32(0, header.length, true);
  [header, ...pixels].reduce((at, part) => (frame.set(part, at), at + part.length), 4);
  return frame.buffer;
}
