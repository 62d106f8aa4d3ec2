// Smith and Gelfand's example, twice: ten million prior draws are weighed, and then 4,096 chains are run.
// An argument names the back end.
import { readFile } from 'node:fs/promises';
import { compile, findBackends, importance, sample } from 'tearless';

const read = (name) => readFile(new URL(`cases/binomial-sums/${name}`, import.meta.url), 'utf8');
const model = compile(await read('model.stan'));
const data = JSON.parse(await read('data.json'));

const [backend = 'auto'] = process.argv.slice(2);
const options = { data, backend, seed: 1 };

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

const runtime = globalThis.Deno ? `Deno ${Deno.version.deno}` : `Node ${process.versions.node}`;
const status = backend === 'auto' ? undefined : (await findBackends()).find(({ name }) => name === backend);
if (status?.available === false) {
  console.log(`\n${runtime} cannot run the job on ${backend}. ${status.reason}.`);
  console.log("Without a GPU, Mesa's software driver will do: on Debian, install mesa-vulkan-drivers.");
} else {
  await report(`${runtime}, ten million prior draws`, () => importance(model, { ...options, proposals: 10_000_000 }));
  await report(`${runtime}, 4,096 Metropolis chains`, () =>
    sample(model, { ...options, method: 'metropolis', chains: 4096 }),
  );
}
