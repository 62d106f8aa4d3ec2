/** `npm run bench [ROW...]`: times tearless beside its peers. It fails if an answer is wrong or a floor is missed. */

import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { CORES, fromRoot } from './harness/processes.ts';
import { show } from './harness/report.ts';

const rows = readdirSync(fromRoot('bench/rows')).map((file) => file.replace('.ts', ''));
// RStan takes most of an hour over the races, so they run only when named.
const usual = rows.filter((name) => name !== 'races');
const chosen = process.argv.slice(2);
if (chosen.some((name) => !rows.includes(name))) {
  console.error(`The rows are: ${rows.join(', ')}.`);
  process.exit(2);
}

// If this fails, the peers are reported as not installed.
if (!existsSync(fromRoot('bench/node_modules'))) {
  spawnSync('npm install --no-package-lock --ignore-scripts', {
    cwd: fromRoot('bench'),
    shell: true,
    stdio: 'inherit',
  });
}

console.log(
  `${cpus()[0].model}, ${CORES} of ${availableParallelism()} cores, Node ${process.version}, load ${show(loadavg()[0])}`,
);
// Each row has a process of its own: one that has held a million rows is slow to start others.
const failed = (chosen.length > 0 ? chosen : usual).filter((name) => {
  const args = [...process.execArgv, fromRoot('bench/harness/run-row.ts'), name];
  return spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0;
});
console.log(
  failed.length === 0
    ? '\nEvery answer was right, and every floor that was measured held.'
    : `\nFailed: ${failed.join(', ')}.`,
);
process.exitCode = failed.length === 0 ? 0 : 1;
