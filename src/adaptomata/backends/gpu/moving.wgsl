// Moves the cells of a box between one band and the order that users see.

struct Job {
  grid: vec3u, start: u32,        // the word where the value begins
  corner: vec3u, band_cells: u32,
  sides: vec3u, first_cell: u32,  // of the band
  links: u32, elements: u32, words: u32,
  period: u32,                    // after which the words to be written repeat; 0 to read
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read_write> band: array<u32>;
@group(0) @binding(2) var<storage, read_write> outside: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let thread = id.y * groups.x * 64u + id.x;
  let number = thread / job.words;
  let link = number / job.elements;
  let n = link / job.links;
  let within = vec3u(n / job.sides.z / job.sides.y, n / job.sides.z % job.sides.y, n % job.sides.z);
  let at = job.corner + within;
  let cell = (at.x * job.grid.y + at.y) * job.grid.z + at.z - job.first_cell;
  if (within.x >= job.sides.x || cell >= job.band_cells) { return; }
  let plane = number % job.elements * job.links + link % job.links;
  let place = job.start + (plane * job.band_cells + cell) * job.words + thread % job.words;
  if (job.period == 0u) {
    outside[thread] = band[place];
  } else {
    band[place] = outside[thread % job.period];
  }
}
