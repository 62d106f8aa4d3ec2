/** Maps real parameters between their declared scales and free coordinates, in which samplers move. */

import type { Bounds } from '../../distributions/index.ts';
import {
  coerce,
  type Elements,
  exp,
  floor,
  forRange,
  isOrdinary,
  localArray,
  log,
  min,
  type Operand,
  real,
  type Store,
  select,
  sumOver,
  toI32,
  toReal,
  total,
  type Value,
  variable,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { invLogitBelowOne, log1mInvLogit, logInvLogit } from '../../ir/special/index.ts';
import { atPoint } from '../density.ts';
import type { Constraint, Parameter, Point } from '../model.ts';
import { flooredLog, layoutOf, STRUCTURE_TRANSFORMS } from './structures.ts';

/** A larger bounded parameter is written to an array, since a density may gather each element many times. */
const LARGEST_PURE = 16;

export type Limits = Partial<Record<'lower' | 'upper' | 'offset' | 'multiplier', Value>> & { hasInfinities?: boolean };

export const freeSizeOf = (parameters: readonly Parameter[]): number =>
  parameters.reduce((size, parameter) => size + parameter.freeSize, 0);

export function elementsAt(point: Point, parameter: Parameter): Elements {
  const elements = point.get(parameter);
  if (!elements) throw new Error(`the point has no value for ${parameter.name}`);
  return elements;
}

export const shifted =
  (elements: Elements, start: Operand): Elements =>
  (position) =>
    elements(coerce(position, 'i32').add(start));

function limitsAt(constraint: Extract<Constraint, { kind: 'bounds' }>, point: Point): (position: Operand) => Limits {
  const rewriter = atPoint(point);
  return (position) => {
    const [lower, upper, offset, multiplier] = [
      constraint.lower,
      constraint.upper,
      constraint.offset,
      constraint.multiplier,
    ].map((elements) => elements && rewriter.value(elements(position)));
    return { lower, upper, offset, multiplier, hasInfinities: constraint.hasInfinities };
  };
}

/** Computes something with those of an element's bounds that are finite. */
export function withFiniteBounds(limits: Limits, compute: (limits: Limits) => Value): Value {
  if (!limits.hasInfinities) return compute(limits);
  // Both arms are computed, so the one that is not taken gets a finite bound too.
  const choose = (bound: Value | undefined, standIn: Operand, use: (bound?: Value) => Value): Value =>
    bound ? select(isOrdinary(bound), use(select(isOrdinary(bound), bound, standIn)), use()) : use();
  return choose(limits.lower, 0, (lower) =>
    choose(limits.upper, lower?.add(1) ?? 0, (upper) => compute({ lower, upper })),
  );
}

export function constrainElement(
  free: Value,
  { lower, upper, offset, multiplier }: Limits,
): { value: Value; logJacobian: Value } {
  if (lower && upper) {
    const width = upper.sub(lower);
    const logJacobian = log(width).add(logInvLogit(free).add(log1mInvLogit(free)));
    return { value: lower.add(width.mul(invLogitBelowOne(free))), logJacobian };
  }
  if (lower) return { value: lower.add(exp(free)), logJacobian: free };
  if (upper) return { value: upper.sub(exp(free)), logJacobian: free };
  return { value: free.mul(multiplier ?? 1).add(offset ?? 0), logJacobian: log(multiplier ?? 1) };
}

export function unconstrainElement(value: Value, { lower, upper, offset, multiplier }: Limits): Value {
  if (lower && upper) return flooredLog(value.sub(lower)).sub(flooredLog(upper.sub(value)));
  if (lower) return flooredLog(value.sub(lower));
  return upper ? flooredLog(upper.sub(value)) : value.sub(offset ?? 0).div(multiplier ?? 1);
}

function constrainOne(parameter: Parameter, free: Elements, point: Point): { elements: Elements; logJacobian: Value } {
  const { constraint, dims, size } = parameter;
  if (constraint.kind === 'bounds') {
    const limits = limitsAt(constraint, point);
    const partAt = (position: Operand, part: 'value' | 'logJacobian'): Value =>
      withFiniteBounds(limits(position), (finite) => constrainElement(free(position), finite)[part]);
    const pure: Elements = (position) => partAt(position, 'value');
    const logJacobian = sumOver(0, size, (position) => partAt(position, 'logJacobian'));
    const { lower, upper } = limits(0);
    // Above a bound of zero, a pure element has an exact log even where it underflows, and that log costs nothing.
    const staysPure = size <= LARGEST_PURE || !(lower || upper) || lower?.constant === 0;
    if (staysPure) return { elements: pure, logJacobian };
    const store = localArray(size);
    forRange(0, size, (position) => store.set(position, pure(position)));
    return { elements: store.snapshot(), logJacobian };
  }
  const transform = STRUCTURE_TRANSFORMS[constraint.kind];
  const layout = layoutOf(constraint.kind, dims);
  const [store, logJacobian] = [localArray(size), variable(0)];
  forRange(0, layout.count, (item) => {
    const write = (position: Value, value: Value): void => store.set(item.mul(layout.size).add(position), value);
    logJacobian.add(transform.constrain(shifted(free, item.mul(layout.freeSize)), write, layout.shape));
  });
  const written = store.snapshot();
  return {
    elements: transform.writesLogs ? (position) => exp(written(position)) : written,
    logJacobian: logJacobian.get(),
  };
}

/**
 * The point for free coordinates, which hold a block for each parameter in turn. Bounds that depend on parameters
 * outside the list are taken at `given`, which the result includes. This may emit statements.
 */
export function constrain(
  parameters: readonly Parameter[],
  free: Elements,
  given: Point = new Map(),
): { point: Point; logJacobian: Value } {
  const point = new Map(given);
  const parts: Value[] = [];
  let start = 0;
  for (const parameter of parameters) {
    const { elements, logJacobian } = constrainOne(parameter, shifted(free, start), point);
    point.set(parameter, elements);
    parts.push(logJacobian);
    start += parameter.freeSize;
  }
  return { point, logJacobian: total(parts) };
}

/** The inverse of `constrain`. It emits statements. */
export function unconstrain(parameters: readonly Parameter[], point: Point): Elements {
  const store = localArray(freeSizeOf(parameters));
  let next = 0;
  for (const parameter of parameters) {
    const { constraint, dims, size } = parameter;
    const [start, value] = [next, elementsAt(point, parameter)];
    next += parameter.freeSize;
    if (constraint.kind === 'bounds') {
      const limits = limitsAt(constraint, point);
      const freeAt = (at: Value): Value =>
        withFiniteBounds(limits(at), (finite) => unconstrainElement(value(at), finite));
      forRange(0, size, (at) => store.set(at.add(start), freeAt(at)));
      continue;
    }
    const layout = layoutOf(constraint.kind, dims);
    forRange(0, layout.count, (item) => {
      const write = (at: Value, free: Value): void => store.set(item.mul(layout.freeSize).add(at).add(start), free);
      STRUCTURE_TRANSFORMS[constraint.kind].unconstrain(shifted(value, item.mul(layout.size)), write, layout.shape);
    });
  }
  return store.snapshot();
}

/** Draws a uniform for each coordinate of some parameters. One loop does it, so the generator is written out once. */
export function uniformsFor(parameters: readonly Parameter[], random: Random): Map<Parameter, Elements> {
  const starts = [0];
  for (const { integer, size, freeSize } of parameters)
    starts.push(starts[starts.length - 1] + (integer ? size : freeSize));
  const store = localArray(starts[parameters.length]);
  forRange(0, store.length, (position) => store.set(position, random.uniform()));
  const uniforms = store.snapshot();
  return new Map(parameters.map((each, order) => [each, (at) => uniforms(coerce(at, 'i32').add(starts[order]))]));
}

/** Values for a parameter, within `radius` of 0 on the unconstrained scale. An integer takes any of its values. */
export function scattered(parameter: Parameter, point: Point, uniforms: Elements, radius: Operand): Store {
  const drawn = localArray(parameter.size, parameter.symbol.type);
  if (parameter.integer) {
    forRange(0, parameter.size, (position) => {
      const { lower = real(0), upper = lower } = boundsOf(parameter, position, point);
      const steps = floor(uniforms(position).mul(toReal(upper).sub(lower).add(1)));
      drawn.set(position, toI32(min(steps.add(lower), upper)));
    });
    return drawn;
  }
  const free = localArray(parameter.freeSize);
  forRange(0, free.length, (position) => free.set(position, uniforms(position).mul(2).sub(1).mul(radius)));
  const elements = elementsAt(constrain([parameter], free.snapshot(), point).point, parameter);
  forRange(0, parameter.size, (position) => drawn.set(position, elements(position)));
  return drawn;
}

export const isOrdered = ({ constraint: { kind } }: Parameter): boolean =>
  kind === 'ordered' || kind === 'positive_ordered';

/**
 * The interval that its own declaration leaves one element, given all else: bounds, or its neighbours in an ordering.
 * What the bounds of later parameters demand of it is in the density's terms.
 */
export function boundsOf(parameter: Parameter, position: Operand, point: Point): Bounds {
  const { constraint, dims } = parameter;
  if (constraint.kind === 'bounds') {
    const { lower, upper } = limitsAt(constraint, point)(position);
    return { lower, upper };
  }
  if (!isOrdered(parameter)) {
    throw new TypeError(`an element of a ${constraint.kind} cannot move alone`);
  }
  const [value, at, length] = [elementsAt(point, parameter), coerce(position, 'i32'), dims[dims.length - 1]];
  const place = dims.length === 1 ? at : at.rem(length);
  return {
    lower: select(place.gt(0), value(at.sub(1)), real(constraint.kind === 'ordered' ? -Infinity : 0)),
    upper: select(place.lt(length - 1), value(at.add(1)), real(Infinity)),
  };
}
