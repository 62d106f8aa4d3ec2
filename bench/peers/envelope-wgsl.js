// The envelope case as a hand-written shader on Dawn: each invocation sums the weights of a tile, and their squares.
import { create, globals } from 'webgpu';
import { threefryRounds } from './threefry-rounds.js';
import { LOG_NORMALISER, printTimed } from './timed.js';

const [LANES, CALLS, WORKGROUP] = [2 ** 14, 256, 64];
const rounds = threefryRounds({
  mix: (a, b, bits) => `${a} += ${b}; ${b} = ((${b} << ${bits}u) | (${b} >> ${32 - bits}u)) ^ ${a};`,
  inject: (x, k, count) => `${x} += ${k} + ${count}u;`,
});
const code = `
  @group(0) @binding(0) var<uniform> key: vec4u;
  @group(0) @binding(1) var<storage, read_write> sums: array<vec2f>;

  @compute @workgroup_size(${WORKGROUP}) fn main(@builtin(global_invocation_id) id: vec3u) {
    let k0 = key.x; let k1 = key.y; let k2 = key.z; let k3 = key.w;
    let k4 = 0x1bd11bdau ^ k0 ^ k1 ^ k2 ^ k3;
    var total = vec2f();
    for (var call = 0u; call < ${CALLS}u; call++) {
      var x0 = id.x; var x1 = call; var x2 = 0u; var x3 = 0u;
      ${rounds}
      let p = (vec4f(vec4u(x0, x1, x2, x3) >> vec4u(9)) + 0.5) * ${2 ** -23};
      let weights = exp(3 * log(p) + 9 * log(1 - p) + ${LOG_NORMALISER});
      total += vec2f(dot(weights, vec4f(1)), dot(weights, weights));
    }
    sums[id.x] = total;
  }`;

// Dawn shuts down when this object is collected.
globalThis.dawn = create([]);
const device = await (await globalThis.dawn.requestAdapter()).requestDevice();
const { UNIFORM, STORAGE, COPY_SRC, COPY_DST, MAP_READ } = globals.GPUBufferUsage;
const key = device.createBuffer({ size: 16, usage: UNIFORM | COPY_DST });
const sums = device.createBuffer({ size: 8 * LANES, usage: STORAGE | COPY_SRC });
const staging = device.createBuffer({ size: 8 * LANES, usage: MAP_READ | COPY_DST });
const pipeline = device.createComputePipeline({
  layout: 'auto',
  compute: { module: device.createShaderModule({ code }) },
});
const entries = [key, sums].map((buffer, binding) => ({ binding, resource: { buffer } }));
const bindings = device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });

async function weighBatch(batch) {
  device.queue.writeBuffer(key, 0, Uint32Array.of(batch, 1, 2, 3));
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, bindings);
  pass.dispatchWorkgroups(LANES / WORKGROUP);
  pass.end();
  encoder.copyBufferToBuffer(sums, 0, staging, 0, staging.size);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(globals.GPUMapMode.READ);
  const sum = new Float32Array(staging.getMappedRange()).reduce((sum, value, at) => (at % 2 ? sum : sum + value), 0);
  staging.unmap();
  return sum;
}

// Dawn polls on every turn of the event loop. Naps leave both cores to a software adapter, as tearless does.
const bell = new Int32Array(new SharedArrayBuffer(4));
(function nap() {
  Atomics.wait(bell, 0, 0, 0.25);
  setImmediate(nap).unref();
})();

const proposals = Number(process.argv[2]);
await weighBatch(0);
await printTimed(async () => {
  let sum = 0;
  for (let batch = 0; batch < proposals / (4 * CALLS * LANES); batch++) sum += await weighBatch(batch);
  return { evidence: sum / proposals };
});
process.exit();
