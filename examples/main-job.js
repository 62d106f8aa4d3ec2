// Smith and Gelfand's example, twice: ten million prior draws are weighed, and then 4,096 chains are run.
import { readFile } from 'node:fs/promises';
import { compile, importance, sample } from 'tearless';

const read = (name) => readFile(new URL(`cases/binomial-sums/${name}`, import.meta.url), 'utf8');
const model = compile(await read('model.stan'));
const data = JSON.parse(await read('data.json'));

async function report(title, run) {
  const started = performance.now();
  const fit = await run();
  const rows = Object.entries(fit.summary()).map(([name, { mean, sd, mcse }]) => [
    name,
    { mean: Number(mean.toFixed(3)), sd: Number(sd.toFixed(3)), mcse: Number(mcse.toFixed(4)) },
  ]);
  console.log(`\n${title}: ${((performance.now() - started) / 1000).toFixed(2)} s on ${fit.backend}`);
  console.table(Object.fromEntries(rows));
  for (const { message } of fit.warnings) console.warn(message);
}

await report('Ten million prior draws', () => importance(model, { data, proposals: 10_000_000, seed: 1 }));
await report('4,096 Metropolis chains', () => sample(model, { data, method: 'metropolis', chains: 4096, seed: 1 }));
