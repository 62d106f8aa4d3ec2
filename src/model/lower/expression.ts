/** Turns expressions into lazy tensors. */

import { bool, i32, isPrimitive, real, select, toI32, type Value } from '../../ir/index.ts';
import type { BinaryOperator, Expression, ExpressionOf, Index } from '../../language/ast.ts';
import { partsOf, TUPLE_FUNCTIONS } from '../../language/tuples.ts';
import { slotsOf, type Type } from '../../language/types.ts';
import { unwrapIndices } from '../../language/walk.ts';
import { elementCount } from '../../shapes.ts';
import type { Call } from '../builtins/builtin.ts';
import { applyBuiltin, applyOperator } from '../builtins/index.ts';
import { mapTensor, scalar, selectTensor, stacked, type Tensor } from '../tensor.ts';
import { callDefinition, inline, partsAs } from './call.ts';
import type { Context } from './context.ts';
import { distributionFunction } from './distributions.ts';
import {
  type Axis,
  dimsOf,
  multipleAxis,
  narrow,
  rangeAxis,
  type Selection,
  selected,
  singleAxis,
  wholeAxis,
} from './indexing.ts';
import { withoutOverflow } from './integers.ts';
import { reuse } from './storage.ts';

const COMPARISONS: readonly BinaryOperator[] = ['<', '<=', '>', '>=', '==', '!='];

/** One tensor, or one for each part of a tuple. */
export function lowerParts(context: Context, expression: Expression): Tensor[] {
  const outer = context.position;
  context.position = expression.position;
  const parts = [lowerHere(context, expression)].flat();
  context.position = outer;
  return parts;
}

export const lower = (context: Context, expression: Expression): Tensor => lowerParts(context, expression)[0];

export const lowerScalar = (context: Context, expression: Expression): Value => lower(context, expression).at();

export const lowerAll = (context: Context, expressions: readonly Expression[]): Tensor[] =>
  expressions.flatMap((each) => lowerParts(context, each));

/** With Stan's implicit promotion of integers. */
function lowerAs(context: Context, expression: Expression, type: Type): Tensor[] {
  const parts = lowerParts(context, expression);
  return type.slots || expression.type.base === 'int' ? partsAs(type, parts) : parts;
}

/** A bool, which is a constant if the data decide it once and for all. */
export function lowerCondition(context: Context, expression: Expression): Value {
  const value = lowerScalar(context, expression);
  const isFlag = isPrimitive(value, 'select') && value.args[1].constant === 1 && value.args[2].constant === 0;
  return context.settle(isFlag ? value.args[0] : value.ne(0));
}

function lowerHere(context: Context, expression: Expression): Tensor | Tensor[] {
  switch (expression.kind) {
    case 'literal':
      return scalar(expression.type.base === 'int' ? i32(expression.value) : real(expression.value));
    case 'variable': {
      const { tensor } = context.variable(expression.name);
      return context.copies.get(tensor) ?? tensor;
    }
    case 'unary':
      if (expression.operator === '!') return scalar(toI32(lowerCondition(context, expression.operand).not()));
      return negated(context, lower(context, expression.operand), expression.type);
    case 'binary': {
      const { operator, left, right, type } = expression;
      if (operator === '&&' || operator === '||') return scalar(toI32(shortCircuit(context, expression)));
      return operate(operator, {
        context,
        args: lowerAll(context, [left, right]),
        types: [left.type, right.type],
        type,
      });
    }
    case 'conditional':
      return conditional(context, expression);
    case 'index':
      return indexed(context, expression);
    case 'array':
    case 'row': {
      const items = expression.elements.map((element) => lowerAs(context, element, expression.type));
      return (items[0] ?? [undefined]).map((_, at) => {
        const parts = items.map((item) => item[at]);
        context.commonDims(parts, 'the elements');
        return stacked(parts);
      });
    }
    case 'tuple':
      return lowerAll(context, expression.elements);
    case 'slot': {
      const { base, slot } = expression;
      const names = partsOf('', base.type).map(({ name }) => `${name}.`);
      return lowerParts(context, base).filter((_, at) => names[at].startsWith(`.${slot + 1}.`));
    }
    case 'builtin': {
      const { name, arguments: args, type, functionIndex } = expression;
      const types = args.flatMap((arg) => partsOf('', arg.type)).map((part) => part.type);
      const call = { context, args: lowerAll(context, args), types, type, functionIndex };
      const slots = TUPLE_FUNCTIONS.get(name)?.slots;
      if (slots) return slotsOf(type).map((slot, at) => applyBuiltin(slots[at], { ...call, type: slot }));
      return withoutOverflow(name, call, (each) => applyBuiltin(name, each));
    }
    case 'call': {
      const definition = context.environment.program.functions[expression.functionIndex];
      return (expression.type.slots ? inline : callDefinition)(
        context,
        definition,
        lowerAll(context, expression.arguments),
      );
    }
    case 'distribution':
      return distributionFunction(
        context,
        expression.distribution,
        expression.suffix,
        lowerAll(context, expression.arguments),
      );
  }
}

function negated(context: Context, operand: Tensor, type: Type): Tensor {
  const call = { context, args: [operand], types: [type], type };
  return withoutOverflow('-', call, ({ args }) => mapTensor(args[0], (element) => element.neg()));
}

export function operate(operator: BinaryOperator, call: Omit<Call, 'name'>): Tensor {
  const result = withoutOverflow(operator, call, (each) => applyOperator(operator, each));
  if (!COMPARISONS.includes(operator)) return result;
  const reals = call.args.map((arg) => arg.at()).filter(({ type }) => type === 'real');
  const { context } = call;
  // A NaN differs from everything, and is neither above nor below anything. Before the generated quantities, comparing
  // an unassigned element is taken for a mistake, and the result is missing too.
  const isNotANumber = context.mode === 'generate' ? context.isMissing(...reals) : context.anyNotANumber(reals);
  return scalar(select(isNotANumber, Number(operator === '!='), result.at()));
}

function shortCircuit(context: Context, { operator, left, right }: ExpressionOf<'binary'>): Value {
  const first = lowerCondition(context, left);
  const goesOn = operator === '&&' ? first : first.not();
  const second = goesOn.constant === 0 ? bool(false) : context.under(goesOn, () => lowerCondition(context, right));
  return operator === '&&' ? first.and(second) : first.or(second);
}

function conditional(context: Context, expression: ExpressionOf<'conditional'>): Tensor[] {
  const { consequent, alternative, type } = expression;
  const condition = lowerCondition(context, expression.condition);
  if (condition.constant !== undefined) return lowerAs(context, condition.constant ? consequent : alternative, type);
  const first = context.under(condition, () => lowerAs(context, consequent, type));
  const second = context.under(condition.not(), () => lowerAs(context, alternative, type));
  return first.map((part, at) => selectTensor(condition, part, second[at]));
}

/** `keep` is applied to every index as it is computed. */
export function lowerSelection(
  context: Context,
  expression: Expression,
  dims: readonly Value[],
  keep = (index: Tensor): Tensor => index,
): Selection {
  const { base, brackets } = unwrapIndices(expression);
  const name = base.kind === 'variable' ? `'${base.name}'` : 'this expression';
  const kept = (part: Expression): Tensor => keep(lower(context, part));
  const axisOf = (index: Index, size: Value): Axis => {
    if (index.kind === 'single') return singleAxis(context, kept(index.index).at(), size, name);
    if (index.kind === 'multiple') return multipleAxis(context, kept(index.index), size, name);
    if (!index.lower && !index.upper) return wholeAxis(size);
    const first = index.lower ? kept(index.lower).at() : i32(1);
    const last = index.upper ? kept(index.upper).at() : size;
    return rangeAxis(context, first, difference(last, first).add(1), size, name);
  };
  return brackets.reduce((selection: Selection, indices) => {
    const open = dimsOf(selection);
    return narrow(
      selection,
      indices.map((index, at) => axisOf(index, open[at])),
    );
  }, dims.map(wholeAxis));
}

/** Sees that a window such as `t - 2 : t` has a constant size. */
function difference(last: Value, first: Value): Value {
  const split = (value: Value): [Value, Value] =>
    isPrimitive(value, 'add') && value.args[1].constant !== undefined
      ? [value.args[0], value.args[1]]
      : [value, i32(0)];
  const [[a, aOffset], [b, bOffset]] = [split(last), split(first)];
  return a.sub(b).add(aOffset.sub(bOffset));
}

function indexed(context: Context, expression: ExpressionOf<'index'>): Tensor[] {
  const { base } = unwrapIndices(expression);
  const parts = lowerParts(context, base);
  const rank = base.type.slots ? base.type.arrayDimensions : Infinity;
  const outer = lowerSelection(context, expression, parts[0].dims.slice(0, rank));
  return parts.map((part) => selectedOnce(context, part, [...outer, ...part.dims.slice(rank).map(wholeAxis)]));
}

function selectedOnce(context: Context, source: Tensor, selection: Selection): Tensor {
  const varies = selection.some(
    (axis) => axis.kind === 'multiple' || (axis.kind === 'single' && axis.position.freeIndices.length > 0),
  );
  const count = (sizes: readonly Value[]): number => elementCount(sizes.map((size) => size.constant ?? 1));
  const iterations = count(context.pureIndices.map(({ args: [from, to] }) => to.sub(from)));
  const uses = varies ? (iterations * count(dimsOf(selection))) / count(source.dims) : 1;
  return selected(reuse(context, source, uses), selection);
}
