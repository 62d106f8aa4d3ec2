/** What the self-check runs: samplers against exact answers, and then against the clock. */

import {
  type BackendName,
  compile,
  type Fit,
  type ImportanceOptions,
  importance,
  type Model,
  rejection,
  type SampleOptions,
  sample,
} from '../index.ts';
import { type Case, LONG_DATA_CASE, loadCase } from './cases.ts';
import { judge, type Verdict } from './judge.ts';

type Options = Pick<SampleOptions & ImportanceOptions, 'backend' | 'signal' | 'data' | 'seed'>;

interface Trial {
  readonly kind: 'check' | 'speed';
  readonly title: string;
  /** A back end that would take far too long. */
  readonly except?: BackendName;
  run(options: Options): Promise<Verdict>;
}

type Verb = (model: Model, options: Options) => Promise<Fit>;
type SizedVerb = (model: Model, options: Options, units: number) => Promise<Fit>;

async function timed({ source, data }: Case, verb: Verb, options: Options): Promise<{ fit: Fit; seconds: number }> {
  const model = compile(source);
  const started = performance.now();
  const fit = await verb(model, { ...options, data });
  return { fit, seconds: (performance.now() - started) / 1000 };
}

const show = (value: number): string =>
  Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 4 });

function check(title: string, name: string, verb: Verb): Trial {
  const run = async (options: Options): Promise<Verdict> => {
    const example = loadCase(name);
    return judge((await timed(example, verb, options)).fit, example.exact, options.backend);
  };
  return { kind: 'check', title, run };
}

/** Work is made four times larger until a run takes this long, so that its fixed costs do not hide the rate. */
const MIN_SECONDS = 0.7;

/** `first` is the units of work in the first run, which is never the one reported, because it pays for compiling. */
function benchmark(title: string, name: string, first: number, verb: SizedVerb): Trial {
  const run = async (options: Options): Promise<Verdict> => {
    const example = loadCase(name);
    for (let units = first; ; units *= 4) {
      const { fit, seconds } = await timed(example, (model, given) => verb(model, given, units), options);
      if (units === first || seconds < MIN_SECONDS) continue;
      const verdict = judge(fit, example.exact, options.backend);
      return verdict.passed ? { passed: true, text: `${show(units / seconds / 1e6)} million/s` } : verdict;
    }
  };
  return { kind: 'speed', title, run };
}

const chains =
  (method: SampleOptions['method'], sizes: SampleOptions): Verb =>
  (model, options) =>
    sample(model, { ...options, method, chains: 64, draws: 250, ...sizes });

const STEPS = { warmup: 200, draws: 800 };
const sweeps =
  (method: SampleOptions['method']): SizedVerb =>
  (model, options, units) => {
    const count = Math.min(2 ** 16, units / (STEPS.warmup + STEPS.draws));
    const draws = units / count - STEPS.warmup;
    return sample(model, { ...options, method, chains: count, warmup: STEPS.warmup, draws, keep: 'moments' });
  };

/** One whole run, since its cost is in its rows and not in how many draws it makes. */
const FEW_CHAINS_ON_LONG_DATA: Trial = {
  kind: 'speed',
  title: 'HMC, 4 chains on 100,000 rows',
  except: 'gpujs',
  async run(options) {
    const { fit, seconds } = await timed(
      LONG_DATA_CASE,
      chains('hmc', { chains: 4, warmup: 100, draws: 200 }),
      options,
    );
    const verdict = judge(fit, LONG_DATA_CASE.exact, options.backend, 250);
    return verdict.passed ? { passed: true, text: `${show(seconds)} s` } : verdict;
  },
};

/** Between them the checks use each family of kernels, and all are small enough for WebGL2. */
export const TRIALS: readonly Trial[] = [
  check('Importance, binomial sums', 'binomial-sums', (model, options) => importance(model, options)),
  check('Rejection, sawtooth', 'sawtooth', (model, options) => rejection(model, options)),
  check('Gibbs, birth weights', 'birth-weight', chains('gibbs', {})),
  check('Gibbs, radiocarbon', 'radiocarbon', chains('gibbs', { thin: 4 })),
  check('Metropolis, toothpaste', 'toothpaste', chains('metropolis', { thin: 4 })),
  check('IRWLS, gamma regression', 'gamma-regression', chains('irwls', { thin: 4 })),
  check('HMC, birth weights', 'birth-weight', chains('hmc', {})),
  benchmark('Proposals weighed, Beta(4, 10)', 'envelope', 2 ** 21, (model, options, proposals) =>
    importance(model, { ...options, proposals }),
  ),
  benchmark('Gibbs sweeps, birth weights', 'birth-weight', 256_000, sweeps('gibbs')),
  benchmark('Metropolis steps, gamma regression', 'gamma-regression', 64_000, sweeps('metropolis')),
  benchmark('HMC trajectories, eight schools', 'eight-schools', 16_000, sweeps('hmc')),
  FEW_CHAINS_ON_LONG_DATA,
];
