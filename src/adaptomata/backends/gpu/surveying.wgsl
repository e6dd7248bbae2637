// Adds one band's share to sums over blocks of cells, so that a picture costs only its pixels.

struct Job {
  grid: vec3u, start: u32,        // the word where the first plane begins
  blocks: vec3u, band_cells: u32,
  picks: vec3u, first_cell: u32,  // picks in a block, along each axis; the band's first cell
  wraps: vec3u, links: u32,
  format: u32,                    // int32, uint32, float32, float16 or int64
  way: u32,                       // 0: a cell's value; 1: the links onto it; 2: those that leave it
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read_write> band: array<u32>;
// The picks of each axis, with -1 for none, and then three offsets for each link.
@group(0) @binding(2) var<storage, read_write> lists: array<i32>;
@group(0) @binding(3) var<storage, read_write> sums: array<f32>;

fn value(plane: u32, at: vec3i) -> f32 {
  let cell = (u32(at.x) * job.grid.y + u32(at.y)) * job.grid.z + u32(at.z) - job.first_cell;
  if (cell >= job.band_cells) { return 0.0; }
  let place = job.start + (plane * job.band_cells + cell) * select(1u, 2u, job.format == 4u);
  let word = band[place];
  switch (job.format) {
    case 0u: { return f32(bitcast<i32>(word)); }
    case 1u: { return f32(word); }
    case 2u: { return bitcast<f32>(word); }
    case 3u: { return unpack2x16float(word).x; }
    default: { return f32(bitcast<i32>(band[place + 1u] + (word >> 31u))) * 4294967296.0 + f32(bitcast<i32>(word)); }
  }
}

fn strength(at: vec3i, offsets: u32) -> f32 {
  let sides = vec3i(job.grid);
  var total = 0.0;
  for (var k = 0u; k < job.links; k++) {
    let first = offsets + 3u * k;
    let offset = vec3i(lists[first], lists[first + 1u], lists[first + 2u]);
    var far = select(at + offset, at - offset, job.way == 2u);
    let around = far + select(vec3i(), sides, far < vec3i()) - select(vec3i(), sides, far >= sides);
    far = select(far, around, job.wraps != vec3u());
    if (all(vec3u(far) < job.grid)) { total += value(k, select(at, far, job.way == 2u)); }
  }
  return total;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let n = id.y * groups.x * 64u + id.x;
  let block = vec3u(n / job.blocks.z / job.blocks.y, n / job.blocks.z % job.blocks.y, n % job.blocks.z);
  if (block.x >= job.blocks.x) { return; }
  let lengths = job.blocks * job.picks;
  let first = vec3u(0u, lengths.x, lengths.x + lengths.y) + block * job.picks;
  var total = 0.0;
  for (var p = 0u; p < job.picks.x * job.picks.y * job.picks.z; p++) {
    let pick = first + vec3u(p / job.picks.z / job.picks.y, p / job.picks.z % job.picks.y, p % job.picks.z);
    let at = vec3i(lists[pick.x], lists[pick.y], lists[pick.z]);
    if (any(at < vec3i())) { continue; }
    if (job.way == 0u) {
      total += value(0u, at);
    } else {
      total += strength(at, lengths.x + lengths.y + lengths.z);
    }
  }
  sums[n] += total;
}
