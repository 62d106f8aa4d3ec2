/**
 * Stan's `_constrain`, `_jacobian` and `_unconstrain` functions. A program may put a prior on the free coordinates, so
 * these keep to Stan's own choice of them, which the transforms of declared parameters need not.
 */

import {
  bool,
  coerce,
  exp,
  forRange,
  i32,
  inverse,
  type Operand,
  real,
  select,
  sqrt,
  toReal,
  type Value,
  variable,
} from '../../ir/index.ts';
import { packedRow } from '../../ir/linear-algebra.ts';
import type { Declaration, Structure } from '../../language/ast.ts';
import type { TransformFunctionName, TransformName } from '../../language/transforms.ts';
import type { Builtin, Call } from '../builtins/builtin.ts';
import { constantSize } from '../builtins/products.ts';
import { checkBounds, checkConstraint, withStructure } from '../constraints.ts';
import { allocate, readTensor } from '../lower/storage.ts';
import { asReals, broadcastAt, sizeOf, type Tensor, tensor, toElements } from '../tensor.ts';
import { constrainElement, type Limits, shifted, unconstrainElement, withFiniteBounds } from '../transforms/index.ts';
import { along, alongBoth, type Shape, type StructureTransform, type Write, written } from '../transforms/lines.ts';
import { flooredLog, logSoftmax, STRUCTURE_TRANSFORMS } from '../transforms/structures.ts';

type Direction = 'constrain' | 'jacobian' | 'unconstrain';
type Transform = (call: Call, direction: Direction) => Tensor;

function elementByElement(...keys: ('lower' | 'upper' | 'offset' | 'multiplier')[]): Transform {
  return ({ context, name, args: given }, direction) => {
    const [source, ...rest] = given.map(asReals);
    const dims = context.commonDims(given, `the arguments of ${name}`);
    const tensors = Object.fromEntries(keys.map((key, at) => [key, rest[at]]));
    const limitsAt = (position: readonly Value[]): Limits => ({
      ...Object.fromEntries(keys.map((key) => [key, broadcastAt(tensors[key], position)])),
      hasInfinities: !tensors.offset,
    });
    const partAt = (position: Value[], part: 'value' | 'logJacobian'): Value =>
      withFiniteBounds(limitsAt(position), (limits) => {
        const element = source.at(...position);
        return direction === 'unconstrain'
          ? unconstrainElement(element, limits)
          : constrainElement(element, limits)[part];
      });

    const indices = context.environment.traversals.over(dims);
    const { lower, upper, multiplier } = limitsAt(indices);
    if (lower && upper) context.expect(lower.lt(upper), { cause: `The bounds of ${name} leave no room.` }, indices);
    if (multiplier) context.expect(multiplier.gt(0), { cause: `The multiplier of ${name} is not positive.` }, indices);
    if (direction === 'unconstrain') checkBounds(context, 'x', source, tensors);
    if (direction === 'jacobian')
      context.addTerm({ indices, summand: partAt(indices, 'logJacobian'), inside: bool(true) });
    return tensor(dims, (...position) => partAt(position, 'value'));
  };
}

/** The inverse of the length of the contrast between k + 1 elements and one more. */
const weight = (k: Value): Value => inverse(sqrt(toReal(k.add(1)).mul(k.add(2))));

/** Helmert's basis: coordinate k sets elements 0 to k against element k + 1. */
const helmert: StructureTransform = {
  freeSize: ({ rows }) => rows - 1,
  constrain(free, write, { rows }) {
    const later = variable(0);
    forRange(0, rows - 1, (step) => {
      const k = i32(rows - 2).sub(step);
      const share = free(k).mul(weight(k));
      write(k.add(1), later.get().sub(share.mul(k.add(1))));
      later.add(share);
    });
    write(i32(0), later.get());
    return real(0);
  },
  unconstrain(value, write, { rows }) {
    const earlier = variable(0);
    forRange(0, rows - 1, (k) => {
      earlier.add(value(k));
      write(
        k,
        earlier
          .get()
          .sub(value(k.add(1)).mul(k.add(1)))
          .mul(weight(k)),
      );
    });
  },
};

/** Stan's basis for the lines of a matrix: Helmert's, negated, with the first element moved to the end. */
const rotatedHelmert: StructureTransform = {
  ...helmert,
  constrain: (free, write, shape) =>
    helmert.constrain(free, (k, value) => write(select(k.eq(0), shape.rows - 1, k.sub(1)), value.neg()), shape),
  unconstrain: (value, write, shape) =>
    helmert.unconstrain(
      (k) =>
        value(
          coerce(k, 'i32')
            .add(shape.rows - 1)
            .rem(shape.rows),
        ).neg(),
      write,
      shape,
    ),
};

const simplex: StructureTransform = {
  ...helmert,
  writesLogs: true,
  constrain(free, write, shape) {
    const centred = written(shape.rows, (to) => helmert.constrain(free, to, shape));
    return logSoftmax(centred, write, shape.rows);
  },
  unconstrain: (value, write, shape) => helmert.unconstrain((k) => flooredLog(value(k)), write, shape),
};

/** Visits the partial correlations, which Stan lists column by column, and a correlation factor row by row. */
function eachPair({ rows }: Shape, visit: (byColumn: Value, byRow: Value) => void): void {
  forRange(1, rows, (row) =>
    forRange(0, row, (column) =>
      visit(
        column
          .mul(rows - 1)
          .sub(packedRow(column))
          .add(row.sub(1)),
        packedRow(row.sub(1)).add(column),
      ),
    ),
  );
}

const { corr_matrix: byRows } = STRUCTURE_TRANSFORMS;
const correlations: StructureTransform = {
  freeSize: byRows.freeSize,
  constrain(free, write, shape) {
    const reordered = written(byRows.freeSize(shape), (to) => eachPair(shape, (from, at) => to(at, free(from))));
    return byRows.constrain(reordered, write, shape);
  },
  unconstrain(value, write, shape) {
    const free = written(byRows.freeSize(shape), (to) => byRows.unconstrain(value, to, shape));
    eachPair(shape, (at, from) => write(at, free(from)));
  },
};

/** `extra` says by how much each size of a value exceeds that of its free form. Without it, the free form is a vector. */
function structured(kind: Structure, transform = STRUCTURE_TRANSFORMS[kind], extra?: readonly number[]): Transform {
  return ({ context, name, args: [source, ...sizes], types, type }, direction) => {
    const isBack = direction === 'unconstrain';
    const outer = source.dims.slice(0, type.arrayDimensions);
    const own = source.dims.slice(outer.length).map((size) => constantSize(context, size));
    const stated = sizes.map((size) => constantSize(context, size.at()));
    const dims = isBack ? own : (extra?.map((more, axis) => own[axis] + more) ?? [stated[0], stated[1] ?? stated[0]]);
    const shape = { rows: dims[0], columns: dims[1] ?? 1 };
    const [size, freeSize] = [shape.rows * shape.columns, transform.freeSize(shape)];
    const isSquare = extra || kind === 'cholesky_factor_cov' || shape.rows === shape.columns;
    if (freeSize < 0 || shape.columns < 0 || !isSquare) {
      throw context.error('model', `A ${kind} cannot have the size ${dims.join(' x ')}.`);
    }
    if (!isBack && !extra)
      context.sameSize(i32(freeSize), i32(own[0]), `the vector that ${name} needs and the one given`);
    const declaration: Declaration = {
      kind: 'declaration',
      name: 'x',
      type: types[0],
      sizes: [],
      constraint: { kind },
      position: context.position,
    };
    if (isBack) checkConstraint(context, declaration, source);

    const inner: Operand[] = isBack ? (extra?.map((more, axis) => dims[axis] - more) ?? [freeSize]) : dims;
    const resultDims = [...outer, ...inner.map((each) => coerce(each, 'i32'))];
    const [store, logJacobian] = [allocate(context, resultDims), variable(0)];
    const [from, to] = isBack ? [size, freeSize] : [freeSize, size];
    forRange(0, sizeOf(outer), (item) => {
      const read = shifted(toElements(source), item.mul(from));
      const write: Write = (at, value) => store.set(item.mul(to).add(at), value);
      if (isBack) transform.unconstrain(read, write, shape);
      else logJacobian.add(transform.constrain(read, write, shape));
    });
    if (direction === 'jacobian') context.addTerm({ indices: [], summand: logJacobian.get(), inside: bool(true) });
    const stored = readTensor(store, resultDims);
    if (isBack) return stored;
    const result = transform.writesLogs ? tensor(resultDims, (...position) => exp(stored.at(...position))) : stored;
    return withStructure(declaration, result);
  };
}

const TRANSFORMS: Record<TransformName, Transform> = {
  lower_bound: elementByElement('lower'),
  upper_bound: elementByElement('upper'),
  lower_upper_bound: elementByElement('lower', 'upper'),
  offset_multiplier: elementByElement('offset', 'multiplier'),
  ordered: structured('ordered', undefined, [0]),
  positive_ordered: structured('positive_ordered', undefined, [0]),
  unit_vector: structured('unit_vector', undefined, [0]),
  simplex: structured('simplex', simplex, [1]),
  sum_to_zero: (call, direction) =>
    (call.type.base === 'vector'
      ? structured('sum_to_zero_vector', helmert, [1])
      : structured('sum_to_zero_matrix', alongBoth(rotatedHelmert), [1, 1]))(call, direction),
  stochastic_row: structured('row_stochastic_matrix', along('rows', simplex), [0, 1]),
  stochastic_column: structured('column_stochastic_matrix', along('columns', simplex), [1, 0]),
  cholesky_factor_corr: structured('cholesky_factor_corr'),
  cholesky_factor_cov: structured('cholesky_factor_cov'),
  corr_matrix: structured('corr_matrix', correlations),
  cov_matrix: structured('cov_matrix'),
};

export const TRANSFORMING = Object.fromEntries(
  Object.entries(TRANSFORMS).flatMap(([name, transform]) =>
    (['constrain', 'jacobian', 'unconstrain'] as const).map((direction) => [
      `${name}_${direction}`,
      (call: Call) => transform(call, direction),
    ]),
  ),
) as Record<TransformFunctionName, Builtin>;
