/** The functions that each registered distribution gives the language, with their signatures. */

import { DISTRIBUTION_NAMES, type DistributionName, registrationOf } from '../distributions/registry.ts';
import type { DistributionSuffix } from './ast.ts';

export function densitySuffix(name: DistributionName): 'lpdf' | 'lpmf' {
  return registrationOf(name).variate.startsWith('int') ? 'lpmf' : 'lpdf';
}

interface DistributionFunction {
  readonly distribution: DistributionName;
  readonly suffix: DistributionSuffix;
  readonly signatures: readonly string[];
}

function functionsOf(distribution: DistributionName): [string, DistributionFunction][] {
  const { variate, parameters, cumulative = [], density, draw = [] } = registrationOf(distribution);
  const evaluation = (density ?? [[variate, ...parameters].join(', ')]).map((types) => `${types} -> real`);
  const entry = (
    spelling: string,
    suffix: DistributionSuffix,
    signatures: readonly string[] = evaluation,
  ): [string, DistributionFunction] => [`${distribution}_${spelling}`, { distribution, suffix, signatures }];
  const spelling = densitySuffix(distribution);
  return [
    entry(spelling, 'lpdf'),
    entry(spelling.replace('l', 'lu'), 'lupdf'),
    ...cumulative.map((suffix) => entry(suffix, suffix)),
    ...(draw.length > 0 ? [entry('rng', 'rng', draw)] : []),
  ];
}

/** By the name that a program calls, such as `poisson_lupmf`. */
export const DISTRIBUTION_FUNCTIONS: ReadonlyMap<string, DistributionFunction> = new Map(
  DISTRIBUTION_NAMES.flatMap(functionsOf),
);
