/** Binds each program of posteriordb to its smallest data set, and schedules its kernels. Usage: tsx THIS GIT_DIR. */

import { execFileSync } from 'node:child_process';
import { strFromU8, unzipSync } from 'fflate';
import { TearlessError } from '../src/errors.ts';
import { forRange, kernel, Store, schedule, stage, Table, toReal, u32 } from '../src/ir/index.ts';
import { keyArguments, Random } from '../src/ir/random/index.ts';
import { compile } from '../src/language/model.ts';
import { bindModel } from '../src/model/bind.ts';
import { evaluateDensity } from '../src/model/density.ts';
import { loadLibrary } from '../src/model/library/load.ts';
import type { BoundModel } from '../src/model/model.ts';
import { constrain, freeSizeOf } from '../src/model/transforms/index.ts';

const MIN_BOUND = 100;
/** Of a zipped data set. The one above this, all of MNIST, takes gigabytes to parse. */
const MAX_BYTES = 10e6;

const [repository] = process.argv.slice(2);
if (!repository) throw new Error('Give the git directory of stan-dev/posteriordb.');
const git = (...args: string[]): Buffer => execFileSync('git', ['-C', repository, ...args], { maxBuffer: 1 << 28 });
const read = (path: string): Buffer => git('show', `HEAD:posterior_database/${path}`);

/** The size in bytes of each file in a folder, or NaN for one that the repository lacks. */
function sizesIn(folder: string): Map<string, number> {
  const lines = git('ls-tree', '--long', `HEAD:posterior_database/${folder}`).toString().trim().split('\n');
  return new Map(lines.map((line) => line.split(/\s+/)).map(([, , , size, name]) => [name, Number(size)]));
}

function readData(name: string): unknown {
  const files = unzipSync(read(`data/data/${name}.json.zip`), { filter: (file) => !file.name.startsWith('__MACOSX') });
  return JSON.parse(strFromU8(Object.values(files)[0]));
}

function scheduleKernels(model: BoundModel): void {
  const free = new Table('input', 'real', freeSizeOf(model.parameters));
  const both = kernel('both', () => {
    const { point, logJacobian } = constrain(model.parameters, free.at);
    const { logDensity, possible } = evaluateDensity(model.density, point);
    new Store('state', 'real', 1).set(0, logDensity.add(logJacobian).add(toReal(possible)));
    const elements = model.generate(point, new Random(keyArguments(), [0, 0, 0].map(u32)));
    for (const [at, { size }] of model.quantities.entries()) {
      const store = new Store('state', 'real', size);
      forRange(0, size, (position) => store.set(position, elements[at](position)));
    }
  });
  schedule(stage(both).kernel, { precision: 'f32', finiteOnly: true });
}

const bytes = sizesIn('data/data');
const sizeOf = (data: string): number => bytes.get(`${data}.json.zip`) || Infinity;
const smallest = new Map<string, string>();
for (const file of sizesIn('posteriors').keys()) {
  const { model_name: model, data_name: data } = JSON.parse(read(`posteriors/${file}`).toString());
  const other = smallest.get(model);
  if (!other || sizeOf(data) < sizeOf(other)) smallest.set(model, data);
}

await loadLibrary();
const counts = { bound: 0, refused: 0, skipped: 0, failed: 0 };
for (const [name, data] of smallest) {
  try {
    const { program } = compile(read(`models/stan/${name}.stan`).toString());
    if (sizeOf(data) > MAX_BYTES) {
      counts.skipped++;
      console.log(`skipped ${name}: its data are too large, or absent`);
      continue;
    }
    scheduleKernels(bindModel(program, readData(data)));
    counts.bound++;
  } catch (error) {
    const outcome = error instanceof TearlessError && error.code === 'unsupported' ? 'refused' : 'failed';
    counts[outcome]++;
    console.log(`${outcome} ${name}: ${String(error).split('\n')[0]}`);
  }
}
console.log(counts);
process.exitCode = counts.failed === 0 && counts.bound >= MIN_BOUND ? 0 : 1;
