// The envelope case on gpu.js's Wasm SIMD mode with two threads. Each thread of the kernel sums a tile of weights.
import { createRequire } from 'node:module';
import { LOG_NORMALISER, printTimed } from './timed.js';

const { GPU } = createRequire(import.meta.url)('gpu.js');
const [TILE, TILES] = [256, 2 ** 16];

const weigh = new GPU({ mode: 'webasm' }).createKernel(
  `function () {
    let sum = 0;
    for (let at = 0; at < ${TILE}; at++) {
      const p = Math.random();
      sum += Math.exp(3 * Math.log(p) + 9 * Math.log(1 - p) + ${LOG_NORMALISER});
    }
    return sum;
  }`,
  { output: [TILES], asyncMode: true, poolSize: 2 },
);

const proposals = Number(process.argv[2]);
await weigh();
await printTimed(async () => {
  let sum = 0;
  for (let done = 0; done < proposals; done += TILE * TILES) for (const part of await weigh()) sum += part;
  return { evidence: sum / proposals };
});
await weigh.destroy();
