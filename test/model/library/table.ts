/** Holds Stan expressions to tables of values and derivatives, on any device. */

import { differentiate } from '../../../src/ir/gradient/index.ts';
import * as ir from '../../../src/ir/index.ts';
import { compile } from '../../../src/language/model.ts';
import { bindModel } from '../../../src/model/bind.ts';
import { loadLibrary } from '../../../src/model/library/load.ts';
import { assert, assertNear, type Device } from '../../support/device.ts';

export interface Row {
  readonly expression: string;
  /** The parameters that it mentions: reals, vectors and matrices. */
  readonly inputs: Record<string, unknown>;
  readonly value: unknown;
  /** Of the weighted sum, as each element x of the inputs moves by x cos(1 + the sum of its indices). */
  readonly slope: number;
}

const flat = (value) => [value].flat(Infinity) as number[];
const shapeOf = (value) => (Array.isArray(value) ? [value.length, ...shapeOf(value[0])] : []);
const weight = (at: number) => 1 + Math.sin(at) / 2;
const movesOf = (value, sum = 1) =>
  Array.isArray(value) ? value.flatMap((each, at) => movesOf(each, sum + at)) : [value * Math.cos(sum)];

function modelOf({ expression, inputs, value }: Row, functions: string) {
  const declarations = Object.entries(inputs).map(([name, given]) => {
    const shape = shapeOf(given);
    return `${['real', `vector[${shape}]`, `matrix[${shape}]`][shape.length]} ${name};`;
  });
  const head = `functions { ${functions} } parameters { ${declarations.join(' ')} }`;
  const { base, arrayDimensions } = compile(`${head} model { print(${expression}); }`).program.model[0].parts[0].type;
  const [outer, inner] = [shapeOf(value).slice(0, arrayDimensions), shapeOf(value).slice(arrayDimensions)];
  const type = `${outer.length > 0 ? `array[${outer}] ` : ''}${base}${inner.length > 0 ? `[${inner}]` : ''}`;
  const block = base === 'int' ? 'generated quantities' : 'transformed parameters';
  return bindModel(compile(`${head} ${block} { ${type} result = ${expression}; }`).program);
}

/** The derivative, and then the elements. */
function emitRow(row: Row, functions: string, given: ir.Value[]): ir.Value[] {
  const model = modelOf(row, functions);
  const input = ir.localArray(given.length);
  for (const [at, value] of given.entries()) input.set(at, value);
  const derivative = differentiate(input, () => {
    const elements = input.snapshot();
    const startOf = (order) => model.parameters.slice(0, order).reduce((sum, { size }) => sum + size, 0);
    const point = new Map(
      model.parameters.map((each, order) => [each, (at) => elements(ir.i32(startOf(order)).add(at))]),
    );
    const result = model.generate(point, undefined).at(-1);
    const values = flat(row.value).map((_, at) => result(at));
    return [ir.total(values.map((value, at) => value.mul(weight(at)))), ...values];
  });
  assert(
    derivative.kind === 'derivative' && !derivative.jump,
    `${row.expression}: ${derivative.reason ?? derivative.jump}`,
  );
  const moves = Object.values(row.inputs).flatMap((value) => movesOf(value));
  return [ir.total(moves.map((move, at) => derivative.gradient.get(at).mul(move))), ...derivative.results.slice(1)];
}

export interface Tolerances {
  /** Relative to the largest element of a result. */
  readonly value: { f32: number; f64: number };
  readonly slope: { f32: number; f64: number };
}

/** One kernel serves all the rows, because a shader is slow to compile. */
export async function checkRows({ map, precision }: Device, rows: Row[], tolerances: Tolerances, functions = '') {
  await loadLibrary();
  const numbers = rows.map(({ inputs }) => flat(Object.values(inputs)));
  const columns = await map([numbers.flat()], (all) => {
    const rest = [...all];
    return rows.flatMap((row, order) => emitRow(row, functions, rest.splice(0, numbers[order].length)));
  });
  for (const { expression, value, slope } of rows) {
    const expected = flat(value);
    const [found, ...elements] = columns.splice(0, expected.length + 1).map(([first]) => first);
    const scale = Math.max(...expected.map(Math.abs));
    for (const [at, element] of elements.entries()) {
      assertNear(`element ${at} of ${expression}`, element, expected[at], tolerances.value[precision] * scale);
    }
    assertNear(`the slope of ${expression}`, found, slope, tolerances.slope[precision] * (scale + Math.abs(slope)));
  }
}
