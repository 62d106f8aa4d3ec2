/** The self-check and the benchmark, on each back end that this machine has. */

import {
  type BackendStatus,
  compile,
  type Fit,
  findBackends,
  type ImportanceOptions,
  importance,
  type Model,
  rejection,
  type SampleOptions,
  sample,
  TearlessError,
} from 'tearless';
import type { Context, Outcome } from '../worker/protocol.ts';
import { loadCase } from './cases.ts';
import { judge } from './judge.ts';

type Options = Pick<SampleOptions & ImportanceOptions, 'backend' | 'signal' | 'data' | 'seed'>;

export interface Finding {
  readonly kind: 'check' | 'speed';
  readonly title: string;
  readonly backend: BackendStatus['name'];
  readonly passed: boolean;
  /** What was measured, or what went wrong. */
  readonly text: string;
}

interface Check {
  readonly title: string;
  readonly name: string;
  run(model: Model, options: Options): Promise<Fit>;
}

const chains =
  (method: SampleOptions['method'], sizes: SampleOptions): Check['run'] =>
  (model, options) =>
    sample(model, { ...options, method, chains: 64, ...sizes });

/** Between them they use each family of kernels, and all are small enough for WebGL2. */
const CHECKS: readonly Check[] = [
  { title: 'Importance, binomial sums', name: 'binomial-sums', run: (model, options) => importance(model, options) },
  { title: 'Rejection, sawtooth', name: 'sawtooth', run: (model, options) => rejection(model, options) },
  { title: 'Gibbs, birth weights', name: 'birth-weight', run: chains('gibbs', { draws: 250 }) },
  { title: 'Gibbs, radiocarbon', name: 'radiocarbon', run: chains('gibbs', { draws: 250, thin: 4 }) },
  { title: 'Metropolis, toothpaste', name: 'toothpaste', run: chains('metropolis', { draws: 250, thin: 4 }) },
  { title: 'IRWLS, gamma regression', name: 'gamma-regression', run: chains('irwls', { draws: 250, thin: 4 }) },
  { title: 'HMC, birth weights', name: 'birth-weight', run: chains('hmc', { draws: 250 }) },
];

interface Benchmark {
  readonly title: string;
  readonly name: string;
  /** The units of work in the first run. */
  readonly first: number;
  run(model: Model, options: Options, units: number): Promise<Fit>;
}

const STEPS = { warmup: 200, draws: 800 };
const sweeps =
  (method: SampleOptions['method']): Benchmark['run'] =>
  (model, options, units) => {
    const perChain = STEPS.warmup + STEPS.draws;
    const count = Math.min(2 ** 16, units / perChain);
    const draws = units / count - STEPS.warmup;
    return sample(model, { ...options, method, chains: count, warmup: STEPS.warmup, draws, keep: 'moments' });
  };

const BENCHMARKS: readonly Benchmark[] = [
  {
    title: 'Proposals weighed, Beta(4, 10)',
    name: 'envelope',
    first: 2 ** 21,
    run: (model, options, proposals) => importance(model, { ...options, proposals }),
  },
  { title: 'Gibbs sweeps, birth weights', name: 'birth-weight', first: 256_000, run: sweeps('gibbs') },
  { title: 'Metropolis steps, gamma regression', name: 'gamma-regression', first: 64_000, run: sweeps('metropolis') },
];

/** Work is made four times larger until a run takes this long, so that its fixed costs do not hide the rate. */
const MIN_SECONDS = 0.7;

type Verdict = Pick<Finding, 'passed' | 'text'>;

async function check({ name, run }: Check, options: Options): Promise<Verdict> {
  const { source, data, exact } = loadCase(name);
  return judge(await run(compile(source), { ...options, data }), exact, options.backend);
}

async function measure({ name, first, run }: Benchmark, options: Options): Promise<Verdict> {
  const { source, data, exact } = loadCase(name);
  const model = compile(source);
  for (let units = first; ; units *= 4) {
    const started = performance.now();
    const fit = await run(model, { ...options, data }, units);
    const seconds = (performance.now() - started) / 1000;
    // The first run is never the one reported, because it pays for compiling.
    if (units === first || seconds < MIN_SECONDS) continue;
    const verdict = judge(fit, exact, options.backend);
    const rate = Number((units / seconds / 1e6).toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 4 });
    return verdict.passed ? { passed: true, text: `${rate} million/s` } : verdict;
  }
}

/** With the back end 'auto', every available one is tried. */
export async function testMachine(seed: number, { options, send }: Context<Finding>): Promise<Outcome> {
  const statuses = await findBackends();
  const backends = statuses.filter(({ name, available }) => available && ['auto', name].includes(options.backend));
  const trials = [
    ...CHECKS.map((each) => ({ kind: 'check' as const, title: each.title, run: check.bind(null, each) })),
    ...BENCHMARKS.map((each) => ({ kind: 'speed' as const, title: each.title, run: measure.bind(null, each) })),
  ];
  const tasks = backends.toReversed().flatMap(({ name }) => trials.map((trial) => ({ ...trial, backend: name })));
  for (const [completed, { run, ...task }] of tasks.entries()) {
    options.onProgress({ phase: task.kind === 'check' ? 'checking' : 'timing', completed, total: tasks.length });
    const verdict = await run({ backend: task.backend, signal: options.signal, seed }).catch((error) => {
      if (!(error instanceof TearlessError) || error.code === 'aborted') throw error;
      return { passed: false, text: error.message };
    });
    send({ ...task, ...verdict });
  }
  return { backend: undefined, precision: undefined, warnings: [] };
}
