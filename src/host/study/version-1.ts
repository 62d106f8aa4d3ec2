/**
 * Works out what the user chose from a file of version 1, which keeps only what releases 0.1 and 0.2 made of it. The
 * wording and the defaults here are theirs, and never change.
 */

import type { Method } from '../chains/plan.ts';
import type { PlannedStep } from '../chains/sampler.ts';
import { digest } from './fingerprint.ts';
import type { Choices, GivenOptions, Heading } from './identity.ts';
import type { Outline, ScenarioOutline } from './records.ts';

export const FIGURES_OF_VERSION_1 = ['truth', 'estimate', 'posteriorSd', 'covered', 'rank', 'ess', 'rhat'];

/** What an outline lacks. No figure depends on the null. */
export const INTERVALS_OF_VERSION_1: Pick<Outline, 'level' | 'null'> = { level: 0.95, null: 0 };

/** The digest also took in the outline, which the file has in full. */
export async function hasOptionsOfVersion1({ fingerprint, study }: Heading, options: GivenOptions): Promise<boolean> {
  const { simulate = [], backend = 'auto', precision = 'auto', updates = [], blocking, targetAcceptance } = options;
  const outline = { ...study, level: undefined, null: undefined };
  const hashed = { outline, simulate, backend, precision, updates, blocking, targetAcceptance };
  return (await digest(hashed)) === fingerprint.options;
}

export function choicesInVersion1(scenario: ScenarioOutline): Choices {
  const { chains, draws, thin } = scenario;
  const isDefault = {
    chains: chains === 1,
    warmup: hasDefaultWarmup(scenario),
    draws: draws === 4000,
    thin: thin === 1,
  };
  return {
    methods: methodsBehind(scenario),
    sizes: (['chains', 'warmup', 'draws', 'thin'] as const).filter((name) => !isDefault[name]),
  };
}

const isOwn = ({ reason }: PlannedStep): boolean => reason.startsWith('Your ');

const scalarsOf = ({ names }: ScenarioOutline, { parameters }: PlannedStep): number =>
  names.filter((name) => parameters.includes(name.split('[')[0])).length;

function methodsBehind(scenario: ScenarioOutline): Method[] {
  const { plan } = scenario;
  const says = (words: string): boolean => plan.some(({ reason }) => reason.startsWith(words));
  const uses = (kind: string): boolean => plan.some(({ update }) => update === kind);
  if (says('Metropolis was asked for')) return ['metropolis'];
  if (says('HMC was asked for')) return ['hmc'];
  if (uses('hmc')) return ['auto'];
  if (uses('irwls')) return ['irwls'];
  // It was tried, and had no gradient to follow.
  if (says('HMC ')) return ['auto', 'hmc'];
  // Left to itself, a plan gave HMC any random walk in more than two dimensions.
  const walks = plan.filter((step) => step.update === 'metropolis' && !isOwn(step));
  return walks.reduce((sum, step) => sum + scalarsOf(scenario, step), 0) > 2 ? ['gibbs'] : ['auto', 'gibbs'];
}

/** A walk's default grew with its free coordinates. A simplex has fewer of those than scalars, so this is a range. */
function hasDefaultWarmup(scenario: ScenarioOutline): boolean {
  const rangeOf = (step: PlannedStep): number[] => {
    if (step.update !== 'metropolis') return [step.update === 'hmc' ? 500 : step.update === 'irwls' ? 300 : 100];
    if (isOwn(step)) return [1000];
    const [fewest, most] = [step.parameters.length, scalarsOf(scenario, step)];
    return [fewest, most].map((dimension) => (dimension > 1 ? Math.min(800 + 100 * dimension, 5000) : 800));
  };
  const ranges = scenario.plan.map(rangeOf);
  const [shortest, longest] = [Math.min, Math.max].map((end) => Math.max(100, ...ranges.map((range) => end(...range))));
  return scenario.warmup % 100 === 0 && scenario.warmup >= shortest && scenario.warmup <= longest;
}
