/** What a transform of a vector or a matrix offers, and transforms of matrices that work line by line. */

import {
  coerce,
  type Elements,
  forRange,
  localArray,
  type Operand,
  real,
  type Value,
  variable,
} from '../../ir/index.ts';

export type Write = (position: Value, value: Value) => void;

/** A vector has one column. Matrices are in row-major order. */
export interface Shape {
  readonly rows: number;
  readonly columns: number;
}

export interface StructureTransform {
  /** Negative for a shape that is not possible. */
  freeSize(shape: Shape): number;
  /** Writes every element, and returns the log of the Jacobian's determinant. */
  constrain(free: Elements, write: Write, shape: Shape): Value;
  /** Whether `constrain` writes the logs of the elements, which a density that takes logs then gets exactly. */
  readonly writesLogs?: boolean;
  unconstrain(value: Elements, write: Write, shape: Shape): void;
}

/** The elements that `fill` writes. */
export function written(length: number, fill: (write: Write) => void): Elements {
  const store = localArray(length);
  fill((position, value) => store.set(position, value));
  return store.snapshot();
}

/** Applies to each row or each column a transform whose vectors have one free coordinate less than their length. */
export function along(lines: 'rows' | 'columns', vector: StructureTransform): StructureTransform {
  const lengthOf = (shape: Shape): number => shape[lines === 'rows' ? 'columns' : 'rows'];
  /** `shorter` tells which of the two matrices is the free one. */
  function eachLine(
    from: Elements,
    write: Write,
    shape: Shape,
    shorter: 'from' | 'to',
    map: (from: Elements, write: Write, shape: Shape) => void,
  ): void {
    const length = lengthOf(shape);
    forRange(0, shape[lines], (line) => {
      const place = (side: typeof shorter, at: Operand): Value =>
        lines === 'rows'
          ? line.mul(length - Number(side === shorter)).add(at)
          : coerce(at, 'i32').mul(shape.columns).add(line);
      map(
        (at) => from(place('from', at)),
        (at, value) => write(place('to', at), value),
        { rows: length, columns: 1 },
      );
    });
  }
  return {
    writesLogs: vector.writesLogs,
    freeSize: (shape) => (lengthOf(shape) - 1) * shape[lines],
    constrain(free, write, shape) {
      const logJacobian = variable(0);
      eachLine(free, write, shape, 'from', (...line) => logJacobian.add(vector.constrain(...line)));
      return logJacobian.get();
    },
    unconstrain: (value, write, shape) => eachLine(value, write, shape, 'to', vector.unconstrain),
  };
}

/** Applies such a transform, which must be linear and keep volumes, to the columns and then to the rows. */
export function alongBoth(vector: StructureTransform): StructureTransform {
  const [first, second] = [along('columns', vector), along('rows', vector)];
  const narrower = ({ rows, columns }: Shape): Shape => ({ rows, columns: columns - 1 });
  return {
    freeSize: ({ rows, columns }) => (rows && columns ? (rows - 1) * (columns - 1) : -1),
    constrain(free, write, shape) {
      second.constrain(
        written(second.freeSize(shape), (half) => first.constrain(free, half, narrower(shape))),
        write,
        shape,
      );
      return real(0);
    },
    unconstrain(value, write, shape) {
      first.unconstrain(
        written(second.freeSize(shape), (half) => second.unconstrain(value, half, shape)),
        write,
        narrower(shape),
      );
    },
  };
}
