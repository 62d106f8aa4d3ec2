// Sums each row of a per-lane buffer over segments of its lanes. The host adds up the segments in f64.
// Workgroup (x, y) takes segment x of rows y, y + the grid's height, and so on.

struct Uniforms {
  start: u32,
  lanes: u32,
  rows: u32,
  segment_lanes: u32,
  is_integer: u32,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
@group(0) @binding(2) var<storage, read_write> state: array<u32>;
// Two numbers for each row and segment, with the segment fastest.
@group(0) @binding(3) var<storage, read_write> sums: array<vec2<f32>>;
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;

const WORKGROUP_SIZE = 64u;

var<workgroup> partial: array<vec2<f32>, WORKGROUP_SIZE>;

// A real goes in the first place. An integer is split into its low and high halves, of which up to 256 add up
// exactly in f32.
fn term(word: u32) -> vec2<f32> {
  if (uniforms.is_integer != 0u) {
    return vec2(f32(word & 0xffffu), f32(bitcast<i32>(word) >> 16u));
  }
  return vec2(bitcast<f32>(word), 0.0);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(
  @builtin(workgroup_id) workgroup: vec3<u32>,
  @builtin(num_workgroups) grid: vec3<u32>,
  @builtin(local_invocation_index) member: u32,
) {
  let first = workgroup.x * uniforms.segment_lanes;
  let end = min(first + uniforms.segment_lanes, uniforms.lanes);
  for (var row = workgroup.y; row < uniforms.rows; row += grid.y) {
    var sum = vec2<f32>();
    for (var lane = first + member; lane < end; lane += WORKGROUP_SIZE) {
      sum += term(state[uniforms.start + row * uniforms.lanes + lane]);
    }
    // Each step of the tree has cells of its own, so one barrier a step is enough.
    for (var span = WORKGROUP_SIZE / 2u; span > 0u; span /= 2u) {
      if (member >= span && member < 2u * span) {
        partial[member] = sum;
      }
      workgroupBarrier();
      if (member < span) {
        sum += partial[member + span];
      }
    }
    if (member == 0u) {
      sums[row * grid.x + workgroup.x] = sum;
      atomicAdd(&finished, 1u);
    }
  }
}
