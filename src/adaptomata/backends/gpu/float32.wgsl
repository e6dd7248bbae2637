// What WGSL leaves loose of float32.

// `zero` is 0, but the driver cannot know, and so cannot rearrange what passes through it.

fn bits(word: u32) -> f32 {
  return bitcast<f32>(word | zero);
}

fn kept(x: f32) -> f32 {
  return bits(bitcast<u32>(x));
}

fn is_nan(x: f32) -> bool {
  return (bitcast<u32>(x) & 0x7fffffffu) > 0x7f800000u;
}

fn exponent(x: f32) -> u32 {
  return (bitcast<u32>(x) >> 23u) & 255u;
}

fn mantissa(x: f32) -> u32 {
  return (bitcast<u32>(x) & 0x7fffffu) | 0x800000u;
}

fn is_normal(x: f32) -> bool {
  return exponent(x) - 1u < 254u;
}

fn copysign_f32(x: f32, sign: f32) -> f32 {
  return bitcast<f32>((bitcast<u32>(x) & 0x7fffffffu) | (bitcast<u32>(sign) & 0x80000000u));
}

// A card's quotients and roots may be a few units off, so that floor(6 / 3) is 1. What is left
// over is small, and so exact in integers that wrap.
fn mended(estimate: f32, rest: u32, unit: u32, usable: bool) -> f32 {
  let steps = i32(round(f32(bitcast<i32>(rest)) / f32(unit)));
  return bits(bitcast<u32>(estimate) + select(0u, bitcast<u32>(steps), usable));
}

fn quotient_from(q: f32, a: f32, b: f32) -> f32 {
  let shift = 150u + exponent(a) - exponent(b) - exponent(q);
  let rest = (mantissa(a) << (shift & 31u)) - mantissa(q) * mantissa(b);
  return mended(q, rest, mantissa(b), is_normal(a) & is_normal(b) & is_normal(q));
}

fn div_f32(a: f32, b: f32) -> f32 {
  return quotient_from(a / b, a, b);
}

fn root_from(q: f32, x: f32) -> f32 {
  let rest = (mantissa(x) << ((150u + exponent(x) - 2u * exponent(q)) & 31u)) - mantissa(q) * mantissa(q);
  return mended(q, rest, 2u * mantissa(q), is_normal(x) & is_normal(q));
}

fn sqrt_f32(x: f32) -> f32 {
  return select(root_from(sqrt(x), x), bits(0x7fc00000u), x < 0.0);
}

fn fma_f32(a: f32, b: f32, c: f32) -> f32 {
  return f32_of_f64(fma_f64(f64_of_f32(a), f64_of_f32(b), f64_of_f32(c)));
}

fn fmod_f32(a: f32, b: f32) -> f32 {
  if (exponent(a) == 255u || exponent(b) == 0u || is_nan(b)) { return bits(0x7fc00000u); }
  if (abs(a) < abs(b)) { return a; }
  var rest = mantissa(a) % mantissa(b);
  for (var left = i32(exponent(a) - exponent(b)); left > 0; left -= 8) {
    rest = (rest << u32(min(left, 8))) % mantissa(b);
  }
  return copysign_f32(f32_of_f64(packed(0u, i32(exponent(b)) - 150, vec2u(rest, 0u))), a);
}
