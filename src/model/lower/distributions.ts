/** Applies the built-in distributions to tensors: as terms of the density, and as values. */

import {
  type Bounds,
  isWithin,
  logMassBetween,
  type Multivariate,
  type Univariate,
} from '../../distributions/index.ts';
import { allOf, bool, emit, exp, forRange, select, traceInvariant, type Value } from '../../ir/index.ts';
import type { DistributionSuffix } from '../../language/ast.ts';
import { conjunctsOf } from '../algebra/inspect.ts';
import type { Term } from '../model.ts';
import { broadcastAt, scalar, type Tensor } from '../tensor.ts';
import type { Complaint, Context } from './context.ts';
import {
  badArguments,
  elementwiseOperands,
  isFactored,
  jointOperands,
  resolveDistribution,
  toArgument,
} from './operands.ts';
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

/** With `bounds`, the summand is the log mass between them, where otherwise it is the log density. */
function multivariate(
  context: Context,
  name: string,
  distribution: Multivariate,
  operands: readonly Tensor[],
  bounds?: (variate: Value) => Bounds,
): Vectorised {
  const declarations = [distribution.variate, ...distribution.declarations];
  const { outer, argumentsAt, checkedAt } = jointOperands(context, name, operands, declarations);
  const indices = context.environment.traversals.over(outer);
  const densityAt = (index?: Value): Value => {
    const [variate, ...args] = argumentsAt(index);
    const logMass = bounds && distribution.logMassBetween?.(args, bounds(variate as Value));
    return logMass ?? distribution.logDensity(variate, args);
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
  const [checked, ...checkedArgs] = checkedAt(indices[0]);
  const complaint = { cause: `The variate or the arguments of ${name} are not valid.` };
  const valid = context.undecided(distribution.inside(checked, checkedArgs), complaint, indices);
  const taken = argumentsAt(indices[0]);
  const [variate, ...writtenArgs] = taken.map((each, at) =>
    isFactored(declarations[at]) ? toArgument(context, operands[at]) : each,
  );
  return {
    indices,
    summand,
    valid,
    inside: bool(true),
    joint: { distribution, variate, args: taken.slice(1), writtenArgs },
  };
}

function vectorised(
  context: Context,
  name: string,
  [variate, ...given]: readonly Tensor[],
  bounds?: (variate: Value) => Bounds,
): Vectorised {
  const { distribution, args } = resolveDistribution(context, name, given);
  return distribution.kind === 'univariate'
    ? univariate(context, name, distribution, [variate, ...args])
    : multivariate(context, name, distribution, [variate, ...args], bounds);
}

/** Adds the density of the first operand, given the others, to the target. */
export function addDensity(context: Context, name: string, operands: readonly Tensor[], truncation?: Bounds): void {
  const { valid, inside, likelihood, ...term } = vectorised(context, name, operands);
  if (!likelihood && truncation) {
    // Only a count can be truncated here. Without `joint`, nothing draws from it as if it were whole.
    const { indices, summand } = vectorised(context, name, operands, () => truncation);
    const within = isWithin(broadcastAt(operands[0], indices), truncation);
    context.addTerm({ indices, summand: term.summand.sub(summand), inside: valid.and(within) });
    return;
  }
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
  const isDensity = suffix === 'lpdf' || suffix === 'lupdf';
  const tail = (y: Value): Bounds => (suffix === 'lccdf' ? { lower: y.add(1) } : { upper: y });
  const { indices, summand, valid, inside, likelihood } = vectorised(
    context,
    name,
    given,
    isDensity ? undefined : tail,
  );
  context.expect(valid, { cause: `The arguments of ${name} are not valid.` }, indices);
  const totalOf = (each: Value): Value => context.environment.traversals.reduceOver('add', indices, each);
  if (isDensity) return scalar(totalOf(select(context.undecided(inside, undefined, indices), summand, -Infinity)));
  const method = suffix === 'lccdf' ? 'logCcdf' : 'logCdf';
  const logTail = likelihood?.distribution[method](likelihood.variate, likelihood.args) ?? summand;
  const logProbability = totalOf(logTail);
  return scalar(suffix === 'cdf' ? exp(logProbability) : logProbability);
}
