// What the JavaScript peers share. They time their own work, without start-up or compilation.

export async function printTimed(work) {
  const started = performance.now();
  const result = await work();
  console.log(JSON.stringify({ ...result, seconds: (performance.now() - started) / 1000 }));
}

/** The log of 1 / B(4, 10), which normalises the envelope's density. */
export const LOG_NORMALISER = Math.log(2860);

const BATCHES = 50;

/** The mean of a chain, with its error by batch means. */
export function estimate(draws) {
  const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  const size = draws.length / BATCHES;
  const means = Array.from({ length: BATCHES }, (_, batch) => average(draws.slice(batch * size, (batch + 1) * size)));
  const mean = average(means);
  return { mean, mcse: Math.sqrt(average(means.map((each) => (each - mean) ** 2)) / (BATCHES - 1)) };
}
