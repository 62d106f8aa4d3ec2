/** Turns the declarations of the parameters block into symbols with constraints. */

import {
  Binding,
  type Elements,
  HUGE,
  type Interval,
  isOrdinary,
  real,
  reduceOver,
  Table,
  toReal,
  type Value,
  visitValues,
} from '../ir/index.ts';
import type { Declaration } from '../language/ast.ts';
import { elementCount } from '../shapes.ts';
import { fixedDims } from './bind-data.ts';
import { checkBounds, declaredBounds, declareInterval, type TensorBounds, withStructure } from './constraints.ts';
import type { Context } from './lower/context.ts';
import { lower } from './lower/expression.ts';
import { knownNumber, probe } from './lower/known.ts';
import type { Constraint, Parameter } from './model.ts';
import { broadcastAt, filled, fromElements, type Tensor, toElements } from './tensor.ts';
import { freeSizeOfStructure } from './transforms/structures.ts';

export function bindParameter(context: Context, declaration: Declaration): Parameter {
  const { name, type, position } = declaration;
  context.position = position;
  const dims = fixedDims(context, declaration);
  const [size, integer] = [elementCount(dims), type.base === 'int'];
  const bounds = finiteBounds(context, name, declaredBounds(context, declaration, filled(dims, real(0))));
  const range = integer ? rangeBetween(bounds) : undefined;
  const symbol = new Table('symbol', integer ? 'i32' : 'real', size, { range });
  const tensor = withStructure(declaration, fromElements(dims, symbol.at));

  const indices = context.environment.traversals.over(tensor.dims);
  const [from, to] = [bounds.lower, bounds.upper].map((bound) => bound && broadcastAt(bound, indices));
  if (from && to) {
    const cause = `The bounds of '${name}' leave it no room`;
    const detail = (show: (value: Value) => string): string => `${cause}: they are ${show(from)} and ${show(to)}.`;
    context.expect(integer ? from.le(to) : from.lt(to), { cause: `${cause}.`, detail }, indices);
  }
  const moving = (bound?: Tensor): Tensor | undefined =>
    bound && probe(bound).element.binding === Binding.run ? bound : undefined;
  checkBounds(context, name, tensor, { lower: moving(bounds.lower), upper: moving(bounds.upper) });
  declareInterval(context, declaration, symbol, bounds);

  const constraint = constraintOf(context, declaration, tensor, bounds);
  const freeSize = constraint.kind === 'bounds' ? size : freeSizeOfStructure(constraint.kind, dims);
  if (freeSize === undefined)
    throw context.error('model', `A ${constraint.kind} cannot have the size ${dims.join(' x ')}.`);
  for (const variables of [context.variables, context.environment.globals]) variables.set(name, { type, tensor });
  return { name, dims, size, integer, block: 'parameter', symbol, constraint, freeSize };
}

/** An infinite bound is no bound. */
function finiteBounds(context: Context, name: string, bounds: TensorBounds): TensorBounds {
  const finite = (bound: Tensor | undefined, side: 'lower' | 'upper'): Tensor | undefined => {
    if (!bound) return undefined;
    requireNumbers(context, bound, `The ${side} bound of '${name}'`);
    if (!mayBeInfinite(bound)) return bound;
    const { traversals } = context.environment;
    const isOutward = (element: Value): Value => (side === 'lower' ? element.lt(0) : element.gt(0));
    const indices = traversals.over(bound.dims);
    const element = bound.at(...indices);
    const cause = `The ${side} bound of '${name}' is infinite, and leaves it no room.`;
    context.expect(isOrdinary(element).or(isOutward(element)), { cause }, indices);
    return knownNumber(traversals.reduce('and', bound, (each) => isOrdinary(each).not())) ? undefined : bound;
  };
  return { lower: finite(bounds.lower, 'lower'), upper: finite(bounds.upper, 'upper') };
}

function requireNumbers(context: Context, source: Tensor, what: string): void {
  const indices = context.environment.traversals.over(source.dims);
  const element = source.at(...indices);
  const detail = (show: (value: Value) => string): string => `${what} is ${show(element)}.`;
  context.require(context.isMissing(element).not(), { code: 'data', cause: `${what} is NaN.`, detail }, indices);
}

/** Unless the data tell, a bound may be infinite if an infinity goes into it. */
function mayBeInfinite(bound: Tensor): boolean {
  const { element, indices } = probe(bound);
  if (element.type !== 'real') return false;
  const areFinite = knownNumber(reduceOver('and', indices, isOrdinary(element)));
  if (areFinite !== undefined) return !areFinite;
  let found = false;
  visitValues([element], ({ node, constant = 0 }) => {
    const contents = node.kind === 'load' && node.memory instanceof Table ? node.memory.contents : undefined;
    found ||= [...(contents ?? [constant])].some((number) => Math.abs(number) >= HUGE.f64);
  });
  return found;
}

const rangeBetween = ({ lower: from, upper: to }: TensorBounds): Interval | undefined =>
  from && to && { low: probe(from).element.range.low, high: probe(to).element.range.high };

function constraintOf(
  context: Context,
  { name, type, constraint }: Declaration,
  value: Tensor,
  bounds: TensorBounds,
): Constraint {
  const elementsOf = (source?: Tensor): Elements | undefined => {
    if (!source) return undefined;
    if (probe(source).element.anchor) {
      throw context.error(
        'unsupported',
        `The constraint of '${name}' needs a loop or a factorisation that depends on parameters.`,
      );
    }
    return (position) => (type.base === 'int' ? toElements(source)(position) : toReal(toElements(source)(position)));
  };
  if (constraint.kind === 'none') return { kind: 'bounds' };
  if (constraint.kind === 'bounds') {
    const hasInfinities = [bounds.lower, bounds.upper].some((bound) => bound && mayBeInfinite(bound));
    return { kind: 'bounds', lower: elementsOf(bounds.lower), upper: elementsOf(bounds.upper), hasInfinities };
  }
  if (constraint.kind !== 'affine') return { kind: constraint.kind };
  const [offset, multiplier] = [constraint.offset, constraint.multiplier].map((part) => part && lower(context, part));
  context.commonDims([value, offset ?? value, multiplier ?? value], `'${name}', its offset and its multiplier`);
  if (offset) requireNumbers(context, offset, `The offset of '${name}'`);
  if (multiplier) {
    const indices = context.environment.traversals.over(multiplier.dims);
    context.expect(multiplier.at(...indices).gt(0), { cause: `The multiplier of '${name}' is not positive.` }, indices);
  }
  return { kind: 'bounds', offset: elementsOf(offset), multiplier: elementsOf(multiplier) };
}
