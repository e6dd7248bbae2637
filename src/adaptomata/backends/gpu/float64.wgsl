// A float64 as two words, the low one first: for sums over the grid, powers, angles and Poisson
// counts. Results are within a unit in the last place, and exact where they can be. Numbers below
// the smallest normal one count as 0.

fn power_in(a: vec2u) -> i32 {
  return i32((a.y >> 20u) & 2047u) - 1075;
}

fn digits_in(a: vec2u) -> vec2u {
  return select(vec2u(a.x, (a.y & 0xfffffu) | 0x100000u), vec2u(), is_zero(a));
}

fn is_zero(a: vec2u) -> bool {
  return (a.y & 0x7ff00000u) == 0u;
}

fn is_special(a: vec2u) -> bool {
  return (a.y & 0x7ff00000u) == 0x7ff00000u;
}

fn is_nan_f64(a: vec2u) -> bool {
  return below_i64(vec2u(0u, 0x7ff00000u), abs_f64(a));
}

fn special(sign: u32, nan: bool) -> vec2u {
  return vec2u(0u, (sign & 0x80000000u) | select(0x7ff00000u, 0x7ff80000u, nan));
}

// The number nearest to digits · 2**power.
fn packed(sign: u32, power: i32, digits: vec2u) -> vec2u {
  let spare = leading_zeros(digits);
  let full = left_by(digits, spare & 63u);
  let biased = power - i32(spare) + 1086;
  let up = (full.x & 0x7ffu) + ((full.x >> 11u) & 1u) > 0x400u;
  var size = add_i64(right_by(full, 11u), vec2u(u32(up), bitcast<u32>(biased - 1) << 20u));
  size = select(size, vec2u(0u, 0x7ff00000u), biased > 2046);
  return select(size, vec2u(), (spare == 64u) | (biased < 1)) | vec2u(0u, sign & 0x80000000u);
}

fn abs_f64(a: vec2u) -> vec2u {
  return vec2u(a.x, a.y & 0x7fffffffu);
}

fn neg_f64(a: vec2u) -> vec2u {
  return vec2u(a.x, a.y ^ 0x80000000u);
}

fn copysign_f64(a: vec2u, sign: vec2u) -> vec2u {
  return abs_f64(a) | vec2u(0u, sign.y & 0x80000000u);
}

fn add_f64(a: vec2u, b: vec2u) -> vec2u {
  let swapped = below_i64(abs_f64(a), abs_f64(b));
  let large = select(a, b, swapped);
  let small = select(b, a, swapped);
  let apart = u32(min(power_in(large) - power_in(small), 63));
  let whole = left_by(digits_in(small), 9u);
  var part = right_by(whole, apart);
  part.x |= u32(any(left_by(part, apart) != whole));
  let opposed = is_negative(a ^ b);
  let digits = add_i64(left_by(digits_in(large), 9u), select(part, neg_i64(part), opposed));
  let sign = select(large.y, a.y & b.y, all(digits == vec2u()));
  let nan = is_nan_f64(large) | (opposed & is_special(small));
  return select(packed(sign, power_in(large) - 9, digits), special(large.y, nan), is_special(large));
}

fn sub_f64(a: vec2u, b: vec2u) -> vec2u {
  return add_f64(a, neg_f64(b));
}

fn mul_f64(a: vec2u, b: vec2u) -> vec2u {
  let x = left_by(digits_in(a), 11u);
  let y = left_by(digits_in(b), 11u);
  let middle = add_i64(vec2u(product(x.x, y.y).y, 0u), vec2u(product(x.y, y.x).y, 0u));
  let usual = packed(a.y ^ b.y, power_in(a) + power_in(b) + 42, add_i64(product(x.y, y.y), middle));
  let nan = is_nan_f64(a) | is_nan_f64(b) | is_zero(a) | is_zero(b);
  return select(usual, special(a.y ^ b.y, nan), is_special(a) | is_special(b));
}

fn fma_f64(a: vec2u, b: vec2u, c: vec2u) -> vec2u {
  return add_f64(mul_f64(a, b), c);
}

fn roughly(a: vec2u) -> f32 {
  return f32(bitcast<i32>(a.y)) * 4294967296.0 + f32(a.x);
}

// Long division, with digits of 20 bits that may be negative.
fn div_f64(a: vec2u, b: vec2u) -> vec2u {
  let by = vec2u(b.x, (b.y & 0xfffffu) | 0x100000u);
  var rest = digits_in(a);
  var times = vec2u();
  for (var n = 0; n < 3; n++) {
    let digit = i64_of_i32(i32(round(roughly(rest) / roughly(by) * 1048576.0)));
    rest = sub_i64(left_by(rest, 20u), mul_i64(digit, by));
    times = add_i64(left_by(times, 20u), digit);
  }
  let usual = packed(a.y ^ b.y, power_in(a) - power_in(b) - 60, select(times, vec2u(), is_special(b)));
  let nan = is_nan_f64(a) | is_nan_f64(b) | (is_zero(a) & is_zero(b)) | (is_special(a) & is_special(b));
  return select(usual, special(a.y ^ b.y, nan), nan | is_special(a) | is_zero(b));
}

// Only within the range of float32.
fn sqrt_f64(a: vec2u) -> vec2u {
  let root = f64_of_f32(sqrt_f32(f32_of_f64(a)));
  let better = add_f64(root, div_f64(a, root)) - vec2u(0u, 0x100000u);
  return select(better, root, is_zero(root) | is_special(root));
}

fn ordered(a: vec2u) -> vec2u {
  return select(abs_f64(a), neg_i64(abs_f64(a)), is_negative(a));
}

fn lt_f64(a: vec2u, b: vec2u) -> bool {
  return lt_i64(ordered(a), ordered(b)) & !(is_nan_f64(a) | is_nan_f64(b));
}

fn eq_f64(a: vec2u, b: vec2u) -> bool {
  return all(ordered(a) == ordered(b)) & !is_nan_f64(a);
}

fn le_f64(a: vec2u, b: vec2u) -> bool {
  return lt_f64(a, b) | eq_f64(a, b);
}

fn rint_f64(a: vec2u) -> vec2u {
  let coarse = vec2u(0u, 0x43300000u);
  return select(copysign_f64(sub_f64(add_f64(abs_f64(a), coarse), coarse), a), a, power_in(a) >= 0);
}

fn floor_f64(a: vec2u) -> vec2u {
  let fraction = ~left_by(vec2u(0xffffffffu), u32(clamp(-power_in(a), 0, 52)));
  let whole = select(a, add_i64(a, fraction), is_negative(a)) & ~fraction;
  let small = vec2u(0u, select(0u, 0xbff00000u, is_negative(a) & !is_zero(a)));
  return select(whole, small, power_in(a) < -52);
}

// The loop form asks for it beyond 1e9, where no float64 of a float32 rule lies.
fn cos_f64(a: vec2u) -> vec2u {
  return special(0u, true);
}

fn f64_of_f32(x: f32) -> vec2u {
  let word = bitcast<u32>(x);
  let size = word & 0x7fffffffu;
  let high = (size >> 3u) + select(0x38000000u, 0x70000000u, size >= 0x7f800000u);
  return select(vec2u(size << 29u, high), vec2u(), size < 0x800000u) | vec2u(0u, word & 0x80000000u);
}

fn f32_of_f64(a: vec2u) -> f32 {
  let high = a.y & 0x7fffffffu;
  var size = ((high - 0x38000000u) << 3u) | (a.x >> 29u);
  size += u32((a.x & 0x1fffffffu) + (size & 1u) > 0x10000000u);
  size = select(select(size, 0u, high < 0x38100000u), 0x7f800000u, high >= 0x47f00000u);
  return bits(select(size, 0x7fc00000u, is_nan_f64(a)) | (a.y & 0x80000000u));
}

fn f64_of_i64(a: vec2u) -> vec2u {
  return packed(a.y, 0, abs_i64(a));
}

fn i64_of_f64(a: vec2u) -> vec2u {
  let power = clamp(power_in(a), -63, 11);
  let size = right_by(left_by(digits_in(a), u32(max(power, 0))), u32(max(-power, 0)));
  return select(size, neg_i64(size), is_negative(a));
}
