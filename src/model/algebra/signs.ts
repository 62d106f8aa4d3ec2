/** What is known of the signs of expressions: from their form, the data, declared bounds, and assumed conditions. */

import {
  Binding,
  computeValues,
  exp,
  type IrFunction,
  isCall,
  isPrimitive,
  newIndex,
  type Primitive,
  real,
  reduceOver,
  sqrt,
  square,
  substitute,
  Table,
  toReal,
  type Value,
} from '../../ir/index.ts';
import type { Parameter } from '../model.ts';
import { isReduction, maxIterations, partsOf } from './inspect.ts';

/** Ordered by strength. A continuous parameter that cannot be negative counts as positive: it is, almost surely. */
const Sign = { unknown: 0, nonnegative: 1, positive: 2 } as const;

const signOfNumber = (x: number): number => (x > 0 ? Sign.positive : x === 0 ? Sign.nonnegative : Sign.unknown);

const PRIMITIVE_SIGNS: Partial<Record<Primitive, (a: number, b: number, c: number) => number>> = {
  add: (a, b) => (a && b ? Math.max(a, b) : Sign.unknown),
  mul: (a, b) => Math.min(a, b),
  div: (a, b) => Math.min(a, b),
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  abs: (a) => Math.max(a, Sign.nonnegative),
  convert: (a) => a,
  select: (_, b, c) => Math.min(b, c),
};

const CALL_SIGNS: readonly [IrFunction, (a: number) => number][] = [
  [exp, () => Sign.positive],
  [sqrt, (a) => Math.max(a, Sign.nonnegative)],
  [square, (a) => Math.max(a, Sign.nonnegative)],
];

export type Side = 'lower' | 'upper';

const IMPLIED_BOUNDS: Readonly<Record<string, Partial<Record<Side, number>>>> = {
  positive_ordered: { lower: 0 },
  simplex: { lower: 0, upper: 1 },
};

export function declaredBound({ constraint }: Parameter, side: Side, place: Value): Value | undefined {
  if (constraint.kind === 'bounds') return constraint[side]?.(place);
  const implied = IMPLIED_BOUNDS[constraint.kind]?.[side];
  return implied === undefined ? undefined : real(implied);
}

/** The reference evaluator scans this many entries in under a second. */
const MAX_SCANNED = 2 ** 22;

type Extremes = readonly [least: number, greatest: number];

const scanned = new WeakMap<Value, Extremes | undefined>();

/** The least and greatest that a value takes over its loops, if it depends only on data that all lanes share. */
export function extremesOf(value: Value): Extremes | undefined {
  if (value.constant !== undefined) return [value.constant, value.constant];
  if (value.binding !== Binding.data || maxIterations(value.freeIndices) > MAX_SCANNED) return undefined;
  if (!scanned.has(value)) scanned.set(value, scan(value));
  return scanned.get(value);
}

function scan(value: Value): Extremes | undefined {
  const isUnfilled = ({ node }: Value): boolean =>
    node.kind === 'load' && node.memory instanceof Table && !node.memory.contents;
  const isTooLong = ({ node, args }: Value): boolean =>
    node.kind === 'reduce' && maxIterations(args[1].freeIndices) > MAX_SCANNED;
  const isObstacle = (part: Value): boolean => isUnfilled(part) || isTooLong(part);
  if (partsOf([value], () => true, isObstacle).length > 0) return undefined;
  // Each loop is widened to constant bounds, the innermost first, so that none depends on another.
  let body = toReal(value);
  const indices = value.freeIndices
    .toSorted((a, b) => b.id - a.id)
    .map((index) => {
      const widened = newIndex(index.range.low, index.range.high + 1);
      body = substitute(body, index, widened);
      return widened;
    });
  const [least, greatest] = computeValues(() => [reduceOver('min', indices, body), reduceOver('max', indices, body)]);
  return [least, greatest];
}

export class Signs {
  private readonly known = new Map<Value, number>();
  private readonly assumed = new Map<Value, number>();

  /** The parameters are taken to obey their declarations, and the facts to hold. */
  constructor(
    private readonly parameters: readonly Parameter[],
    facts: readonly Value[] = [],
  ) {
    for (const fact of facts) {
      const [bound, value] = fact.args;
      const isLowerBound = (isPrimitive(fact, 'lt') || isPrimitive(fact, 'le')) && (bound.constant ?? -1) >= 0;
      if (isLowerBound) this.assume(value, isPrimitive(fact, 'lt') ? Sign.positive : Sign.nonnegative);
    }
  }

  isNonnegative(value: Value): boolean {
    return this.assumed.has(value) || this.of(value) >= Sign.nonnegative;
  }

  isPositive(value: Value): boolean {
    return this.of(value) === Sign.positive;
  }

  /** Whether a value adds up all the elements of one simplex. */
  isOne(value: Value): boolean {
    if (!isReduction(value, 'add')) return false;
    const [index, element] = value.args;
    const { constraint, dims } = this.parameterOf(element) ?? {};
    const length = dims?.at(-1);
    if (constraint?.kind !== 'simplex' || index.args[0].constant !== 0 || index.args[1].constant !== length)
      return false;
    const addendsOf = (sum: Value): Value[] => (isPrimitive(sum, 'add') ? sum.args.flatMap(addendsOf) : [sum]);
    const isStart = (part: Value): boolean =>
      part.constant === undefined
        ? isPrimitive(part, 'mul') && !part.freeIndices.includes(index) && part.args.some(isStart)
        : part.constant % (length ?? 1) === 0;
    const [only, ...others] = addendsOf(element.args[0]).filter((part) => !isStart(part));
    return only === index && others.length === 0;
  }

  private parameterOf({ node }: Value): Parameter | undefined {
    return node.kind === 'load' ? this.parameters.find(({ symbol }) => symbol === node.memory) : undefined;
  }

  private assume(value: Value, sign: number): void {
    this.assumed.set(value, Math.max(sign, this.assumed.get(value) ?? sign));
    if (sign === Sign.positive && isCall(value, sqrt)) this.assume(value.args[0], sign);
  }

  private declaredSign(parameter: Parameter): number {
    const lower = declaredBound(parameter, 'lower', newIndex(0, parameter.size));
    const sign = lower ? this.of(lower) : Sign.unknown;
    return sign && !parameter.integer ? Sign.positive : sign;
  }

  private of(value: Value): number {
    const assumed = this.assumed.get(value) ?? Sign.unknown;
    if (assumed === Sign.positive) return assumed;
    const sign = this.known.get(value) ?? Math.max(assumed, this.derive(value));
    this.known.set(value, sign);
    return sign;
  }

  private derive(value: Value): number {
    if (value.type === 'bool') return Sign.unknown;
    const extremes = extremesOf(value);
    if (extremes) return signOfNumber(extremes[0]);
    if (value.type === 'i32') return signOfNumber(value.range.low);
    const { node, args } = value;
    const parameter = this.parameterOf(value);
    if (parameter) return this.declaredSign(parameter);
    if (node.kind === 'reduce')
      return node.reduction === 'add' ? Math.min(this.of(args[1]), Sign.nonnegative) : Sign.unknown;
    const rule =
      node.kind === 'primitive' ? PRIMITIVE_SIGNS[node.primitive] : CALL_SIGNS.find(([f]) => isCall(value, f))?.[1];
    if (!rule) return Sign.unknown;
    const [a, b, c] = args.map((arg) => this.of(arg));
    return rule(a, b, c);
  }
}
