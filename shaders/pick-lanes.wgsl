// Copies a few evenly spaced lanes out of the per-lane buffers, so that the host need not read them all.
// Invocation x takes rows x, x + the number of invocations, and so on.

struct Uniforms {
  lanes: u32,
  rows: u32,
  first: u32,
  stride: u32,
  count: u32,
  invocations: u32,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
@group(0) @binding(2) var<storage, read_write> state: array<u32>;
// The same rows, of `count` lanes each.
@group(0) @binding(3) var<storage, read_write> picked: array<u32>;
@group(0) @binding(4) var<storage, read_write> finished: atomic<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) invocation: vec3<u32>) {
  for (var row = invocation.x; row < uniforms.rows; row += uniforms.invocations) {
    for (var at = 0u; at < uniforms.count; at++) {
      picked[row * uniforms.count + at] = state[row * uniforms.lanes + uniforms.first + at * uniforms.stride];
    }
    atomicAdd(&finished, 1u);
  }
}
