// What the examples share: they take their models from ../cases, and print a few rows of each fit.
import { readFile } from 'node:fs/promises';
import { compile } from 'tearless';

export async function loadCase(name) {
  const read = (file) => readFile(new URL(`../cases/${name}/${file}`, import.meta.url), 'utf8');
  return { model: compile(await read('model.stan')), data: JSON.parse(await read('data.json')) };
}

export function show(title, fit, names = fit.names) {
  const summary = fit.summary();
  console.log(`\n${title}`);
  for (const name of names) {
    const { mean, mcse, sd } = summary[name];
    console.log(`  ${name.padEnd(13)} mean ${mean.toPrecision(6)} ± ${mcse.toPrecision(2)}, sd ${sd.toPrecision(3)}`);
  }
  for (const { code, message } of fit.warnings) console.warn(`warning (${code}): ${message}`);
}
