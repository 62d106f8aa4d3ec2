/** The wait for an answer with default settings, against RStan, on two sets of twelve hierarchical models. */

import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { fromRoot, hasRPackage } from '../harness/processes.ts';
import { check, figure, missing } from '../harness/report.ts';

export const title = 'CPU time to an answer with default settings, against RStan';

/** The programs stay out of the repository, and RStan's compiled ones are kept beside them. */
const CACHE = join(homedir(), '.cache', 'tearless-bench', 'races');

const TEXTBOOK = `GLMM_Poisson_model Mh_model eight_schools_centered hier_2pl irt_2pl lsat_model pilots
  radon_hierarchical_intercept_centered radon_variable_intercept_slope_centered rats_model seeds_centered_model
  surgical_model`.split(/\s+/);

const runR = (script: string, ...args: string[]): boolean =>
  spawnSync('Rscript', [fromRoot(`bench/peers/${script}`), ...args], { cwd: fromRoot(''), stdio: 'inherit' }).status ===
  0;

function race(set: string, floors: string, write: (folder: string) => void): void {
  const folder = join(CACHE, set);
  mkdirSync(folder, { recursive: true });
  write(folder);
  check(set, floors, runR('race-stan.R', folder, ...floors.split(' ')));
}

/** Each program with the data of its last posterior. */
function copyTextbook(checkout: string, folder: string): void {
  const read = (...path: string[]): Buffer => readFileSync(join(checkout, 'posterior_database', ...path));
  const files = readdirSync(join(checkout, 'posterior_database', 'posteriors')).sort();
  const posteriors = files.map((file) => JSON.parse(String(read('posteriors', file))));
  for (const name of TEXTBOOK) {
    const { data_name: data } = posteriors.findLast((posterior) => posterior.model_name === name);
    writeFileSync(join(folder, `${name}.stan`), read('models', 'stan', `${name}.stan`));
    writeFileSync(
      join(folder, `${name}.data.json`),
      unzipSync(read('data', 'data', `${data}.json.zip`))[`${data}.json`],
    );
  }
}

export function run(): void {
  if (!['rstan', 'brms', 'lme4'].every(hasRPackage)) {
    missing('RStan, brms or lme4');
    return;
  }
  race('everyday', 'time=6 rate=25 worst=5 quiet=11', (folder) => runR('everyday-models.R', folder));
  const checkout = process.env.POSTERIORDB;
  if (checkout) race('textbook', 'time=4 rate=50 worst=2 quiet=11', (folder) => copyTextbook(checkout, folder));
  else figure('textbook', 'left out: set POSTERIORDB to a checkout of stan-dev/posteriordb');
}
