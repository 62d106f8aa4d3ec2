/** Stan's functions and distributions, made from the checker's own tables and under Stan's names. */

import { DISTRIBUTION_NAMES, type DistributionName, type REGISTRY } from '../../distributions/registry.ts';
import { densitySuffix } from '../distributions.ts';
import { FUNCTION_NAMES, type FunctionName } from '../functions.ts';
import { knownOptions } from './misuse.ts';
import { call, type Law, print, printList, Term, type Value } from './term.ts';

/** A distribution with its parameters. */
export interface Distribution extends Law {
  /** The log density, or the log mass of a discrete distribution. */
  lpdf(variate: Value): Term;
  cdf(variate: Value): Term;
  lcdf(variate: Value): Term;
  lccdf(variate: Value): Term;
  /** A draw. `multinomial` takes its number of trials here, and `lkj_corr_cholesky` its size. */
  rng(size?: Value): Term;
  truncated(bounds: { readonly lower?: Value; readonly upper?: Value }): Law;
}

function distribution(name: DistributionName, parameters: readonly Value[]): Distribution {
  const { text } = call(name, parameters);
  const given = parameters.length > 0 ? ` | ${printList(parameters)}` : '';
  const evaluator =
    (suffix: string) =>
    (variate: Value): Term =>
      new Term(`${name}_${suffix}(${print(variate)}${given})`);
  return {
    notation: text,
    lpdf: evaluator(densitySuffix(name)),
    cdf: evaluator('cdf'),
    lcdf: evaluator('lcdf'),
    lccdf: evaluator('lccdf'),
    rng(size) {
      const sizes = size === undefined ? [] : [size];
      return call(`${name}_rng`, name.startsWith('lkj') ? [...sizes, ...parameters] : [...parameters, ...sizes]);
    },
    truncated(bounds) {
      const { lower, upper } = knownOptions(bounds, ['lower', 'upper']);
      return {
        notation: `${text} T[${[lower, upper].map((bound) => (bound === undefined ? '' : print(bound))).join(', ')}]`,
      };
    },
  };
}

type Factory<List extends readonly string[]> = (...parameters: { [Position in keyof List]: Value }) => Distribution;

type Distributions = {
  readonly [Name in DistributionName]: Factory<(typeof REGISTRY)[Name]['parameters']>;
};

export const dist = Object.fromEntries(
  DISTRIBUTION_NAMES.map((name) => [name, (...parameters: readonly Value[]) => distribution(name, parameters)]),
) as Record<DistributionName, () => Distribution> as Distributions;

export const math = Object.fromEntries(
  FUNCTION_NAMES.map((name) => [name, (...values: readonly Value[]) => call(name, values)]),
) as Readonly<Record<FunctionName, (...values: readonly Value[]) => Term>>;
