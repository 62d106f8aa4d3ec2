// Runs the three simulations of Chase Joyner's slides with his update schemes, and prints his tables beside ours.
import { readFile } from 'node:fs/promises';
import { study } from 'tearless';
import { loadCase } from '../papers/support.js';

const readJson = async (path) => JSON.parse(await readFile(new URL(path, import.meta.url), 'utf8'));
const percent = (share) => (share === undefined ? '-' : `${(100 * share).toFixed(1)}%`);

function printTable(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  for (const row of rows) console.log(row.map(pad).join('  '));
}

function rowOf(name, his, ours, { update, acceptance }) {
  return [
    name,
    String(ours.truth),
    String(his.estimate),
    `${ours.estimate.toFixed(4)} (${ours.mcse.estimate.toFixed(4)})`,
    String(his.standardError ?? '-'),
    ours.posteriorSd.toFixed(5),
    percent(his.acceptance),
    percent(update === 'gibbs' ? undefined : acceptance),
    percent(ours.coverage),
  ];
}

for (const { title, case: name, options, published } of await readJson('simulations.json')) {
  const { model, data } = await loadCase(name);
  const truth = await readJson(`../cases/${name}/truth.json`);
  const started = performance.now();
  const result = await study(model, { ...options, data, truth, seed: 1 });
  const seconds = ((performance.now() - started) / 1000).toFixed(1);

  const summary = result.summary();
  const stepOf = (scalar) => result.plan.find(({ parameters }) => parameters.includes(scalar.split('[')[0]));
  console.log(`${title}. ${options.datasets} data sets of ${options.draws} draws, ${seconds} s on ${result.backend}.`);
  printTable([
    ['', 'truth', 'his estimate', 'ours (mcse)', 'his SE', 'our sd', 'his rate', 'our rate', 'coverage'],
    ...Object.entries(published).map(([scalar, his]) => rowOf(scalar, his, summary[scalar], stepOf(scalar))),
  ]);
  console.log();
  for (const { message } of result.warnings) console.warn(message);
}
console.log('The slides give no hyperparameters or covariates, so those are ours. "Rate" is the acceptance rate.');
