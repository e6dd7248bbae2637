// An int64 as two words, the low one first.

fn i64_of_i32(x: i32) -> vec2u {
  return vec2u(bitcast<u32>(x), bitcast<u32>(x >> 31u));
}

fn add_i64(a: vec2u, b: vec2u) -> vec2u {
  let low = a.x + b.x;
  return vec2u(low, a.y + b.y + u32(low < a.x));
}

fn sub_i64(a: vec2u, b: vec2u) -> vec2u {
  return vec2u(a.x - b.x, a.y - b.y - u32(a.x < b.x));
}

fn neg_i64(a: vec2u) -> vec2u {
  return sub_i64(vec2u(), a);
}

fn is_negative(a: vec2u) -> bool {
  return a.y >= 0x80000000u;
}

fn abs_i64(a: vec2u) -> vec2u {
  return select(a, neg_i64(a), is_negative(a));
}

fn product(a: u32, b: u32) -> vec2u {
  let middle = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
  let other = (a & 0xffffu) * (b >> 16u) + (middle & 0xffffu);
  return vec2u(a * b, (a >> 16u) * (b >> 16u) + (middle >> 16u) + (other >> 16u));
}

fn mul_i64(a: vec2u, b: vec2u) -> vec2u {
  return vec2u(a.x * b.x, product(a.x, b.x).y + a.x * b.y + a.y * b.x);
}

fn below_i64(a: vec2u, b: vec2u) -> bool {
  return select(a.y < b.y, a.x < b.x, a.y == b.y);
}

fn lt_i64(a: vec2u, b: vec2u) -> bool {
  return below_i64(a ^ vec2u(0u, 0x80000000u), b ^ vec2u(0u, 0x80000000u));
}

fn le_i64(a: vec2u, b: vec2u) -> bool {
  return !lt_i64(b, a);
}

fn eq_i64(a: vec2u, b: vec2u) -> bool {
  return all(a == b);
}

fn min_i64(a: vec2u, b: vec2u) -> vec2u {
  return select(b, a, lt_i64(a, b));
}

fn max_i64(a: vec2u, b: vec2u) -> vec2u {
  return select(a, b, lt_i64(a, b));
}

fn left_by(a: vec2u, count: u32) -> vec2u {
  let n = count & 31u;
  let near = vec2u(a.x << n, (a.y << n) | ((a.x >> 1u) >> (31u - n)));
  return select(near, vec2u(0u, near.x), count >= 32u);
}

fn right_by(a: vec2u, count: u32) -> vec2u {
  let n = count & 31u;
  let near = vec2u((a.x >> n) | ((a.y << 1u) << (31u - n)), a.y >> n);
  return select(near, vec2u(near.y, 0u), count >= 32u);
}

fn shl_i64(a: vec2u, count: vec2u) -> vec2u {
  return left_by(a, count.x);
}

fn ushr_i64(a: vec2u, count: vec2u) -> vec2u {
  return right_by(a, count.x);
}

fn shr_i64(a: vec2u, count: vec2u) -> vec2u {
  let sign = vec2u(0u - (a.y >> 31u));
  return right_by(a ^ sign, count.x) ^ sign;
}

fn leading_zeros(a: vec2u) -> u32 {
  return select(countLeadingZeros(a.y), 32u + countLeadingZeros(a.x), a.y == 0u);
}

fn lowest_bit_i64(a: vec2u) -> vec2u {
  return vec2u(select(countTrailingZeros(a.x), 32u + countTrailingZeros(a.y), a.x == 0u), 0u);
}

fn div_i64(a: vec2u, b: vec2u) -> vec2u {
  var rest = abs_i64(a);
  let by = abs_i64(b);
  var times = vec2u();
  if ((rest.y | by.y) == 0u) {
    times.x = rest.x / by.x;
  } else {
    for (var shift = i32(leading_zeros(by)) - i32(leading_zeros(rest)); shift >= 0; shift--) {
      let part = left_by(by, u32(shift));
      let fits = !below_i64(rest, part);
      rest = select(rest, sub_i64(rest, part), fits);
      times = left_by(times, 1u) | vec2u(u32(fits), 0u);
    }
  }
  return select(times, neg_i64(times), is_negative(a ^ b));
}

fn rem_i64(a: vec2u, b: vec2u) -> vec2u {
  return sub_i64(a, mul_i64(div_i64(a, b), b));
}
