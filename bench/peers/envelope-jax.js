// The envelope case on jax-js's Wasm device, as one jitted function over batches that fit the cache.
import { LOG_NORMALISER, printTimed } from './timed.js';

globalThis.navigator ??= {};
const { jit, numpy: np, random } = await import('@jax-js/jax');
const BATCH = 2 ** 18;

const weigh = jit((key) => {
  const p = random.uniform(key, [BATCH]);
  const logWeight = np
    .log(p.ref)
    .mul(3)
    .add(np.log(np.subtract(1, p)).mul(9));
  return np.exp(logWeight.add(LOG_NORMALISER)).reshape([512, -1]).sum(1);
});

const proposals = Number(process.argv[2]);
await weigh(random.key(0)).data();
await printTimed(async () => {
  let sum = 0;
  for (let batch = 1; batch <= proposals / BATCH; batch++) {
    for (const part of await weigh(random.key(batch)).data()) sum += part;
  }
  return { evidence: sum / proposals };
});
