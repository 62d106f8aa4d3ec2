/** Applies the built-in distributions to tensors: as terms of the density, and as values. */

import {
  type Argument,
  type Bounds,
  isWithin,
  logMassBetween,
  type Multivariate,
  type Univariate,
} from '../../distributions/index.ts';
import { allOf, bool, emit, exp, forRange, reduceOver, select, type Value } from '../../ir/index.ts';
import type { DistributionSuffix } from '../../language/ast.ts';
import { conjunctsOf } from '../algebra/inspect.ts';
import type { Term } from '../model.ts';
import { scalar, type Tensor } from '../tensor.ts';
import type { Complaint, Context } from './context.ts';
import {
  badArguments,
  elementwiseOperands,
  jointOperands,
  RANKS,
  resolveDistribution,
  standIn,
  toArgument,
} from './operands.ts';
import { traceInvariant } from './pure-loop.ts';
import { draw } from './rng.ts';
import { allocate } from './storage.ts';

/** A vectorised density: a term, and the part of its `inside` that concerns the arguments alone. */
interface Vectorised extends Omit<Term, 'active' | 'position'> {
  readonly valid: Value;
}

function univariate(context: Context, name: string, distribution: Univariate, operands: readonly Tensor[]): Vectorised {
  const { indices, values } = elementwiseOperands(context, name, operands);
  const [variate, ...args] = values;
  const valid = context.undecided(distribution.valid(args), badArguments(name, distribution, args), indices);
  const validity = conjunctsOf(distribution.valid(args));
  const support = conjunctsOf(distribution.inside(variate, args)).filter((part) => !validity.includes(part));
  const summand = distribution.logDensity(variate, args);
  return { indices, summand, valid, inside: allOf(support), likelihood: { distribution, variate, args } };
}

function multivariate(
  context: Context,
  name: string,
  distribution: Multivariate,
  operands: readonly Tensor[],
): Vectorised {
  const ranks = [distribution.variateRank, ...distribution.argumentRanks].map((rank) => RANKS[rank]);
  const { outer, itemsAt } = jointOperands(context, name, operands, ranks);
  const indices = context.environment.traversals.over(outer);
  const argumentsAt = (index?: Value): Argument[] => itemsAt(index).map((item) => toArgument(context, item));
  const densityAt = (index?: Value): Value => {
    const [variate, ...args] = argumentsAt(index);
    return distribution.logDensity(variate, args);
  };
  let summand: Value;
  const traced = traceInvariant(indices[0], () => densityAt(indices[0]));
  if (traced) {
    for (const statement of traced.block) emit(statement);
    summand = traced.result;
  } else {
    const store = allocate(context, outer);
    forRange(0, outer[0], (index) => store.set(index, densityAt(index)));
    summand = store.snapshot()(indices[0]);
  }
  const [checked, ...checkedArgs] = itemsAt(indices[0]).map((item, at) =>
    toArgument(context, standIn(distribution, item, at)),
  );
  const complaint = { cause: `The variate or the arguments of ${name} are not valid.` };
  const valid = context.undecided(distribution.inside(checked, checkedArgs), complaint, indices);
  const [variate, ...args] = argumentsAt(indices[0]);
  return { indices, summand, valid, inside: bool(true), joint: { distribution, variate, args } };
}

function vectorised(context: Context, name: string, given: readonly Tensor[]): Vectorised {
  const { distribution, operands } = resolveDistribution(context, name, given);
  return distribution.kind === 'univariate'
    ? univariate(context, name, distribution, operands)
    : multivariate(context, name, distribution, operands);
}

/** Adds the density of the first operand, given the others, to the target. */
export function addDensity(context: Context, name: string, operands: readonly Tensor[], truncation?: Bounds): void {
  const { valid, inside, likelihood, ...term } = vectorised(context, name, operands);
  if (!likelihood) {
    context.addTerm({ ...term, inside: valid });
    return;
  }
  const { distribution, variate, args } = likelihood;
  const { lower, upper } = truncation ?? {};
  const impossible: Complaint = {
    cause: `The variate is impossible under ${name}.`,
    detail: (show) => `The value ${show(variate)} is impossible under ${name}${truncation ? ' as truncated' : ''}.`,
  };
  const support = context.undecided(inside.and(isWithin(variate, { lower, upper })), impossible, term.indices);
  context.addTerm({ ...term, inside: valid.and(support), likelihood: { ...likelihood, truncation } });
  if (!truncation) return;
  const logMass = logMassBetween(distribution, args, lower, upper);
  context.addTerm({ indices: term.indices, summand: logMass.neg(), inside: bool(true) });
}

export function distributionFunction(
  context: Context,
  name: string,
  suffix: DistributionSuffix,
  given: readonly Tensor[],
): Tensor {
  if (suffix === 'rng') return draw(context, name, given);
  const { indices, summand, valid, inside, likelihood } = vectorised(context, name, given);
  context.expect(valid, { cause: `The arguments of ${name} are not valid.` }, indices);
  if (suffix === 'lpdf' || suffix === 'lupdf' || !likelihood) {
    return scalar(
      reduceOver('add', indices, select(context.undecided(inside, undefined, indices), summand, -Infinity)),
    );
  }
  const { distribution, variate, args } = likelihood;
  const tail = suffix === 'lccdf' ? distribution.logCcdf(variate, args) : distribution.logCdf(variate, args);
  const logProbability = reduceOver('add', indices, tail);
  return scalar(suffix === 'cdf' ? exp(logProbability) : logProbability);
}
