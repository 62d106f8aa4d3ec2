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

/** From the inputs and then their moves, gives the derivative and then the elements. */
function emitRow(row: Row, functions: string, numbers: ir.Value[]): ir.Value[] {
  const [given, moves] = [numbers.slice(0, numbers.length / 2), numbers.slice(numbers.length / 2)];
  const model = modelOf(row, functions);
  const input = ir.localArray(Math.max(given.length, 1));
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
    derivative.kind === 'derivative' && (!derivative.jump || model.quantities.at(-1).integer),
    `${row.expression}: ${derivative.reason ?? derivative.jump}`,
  );
  return [ir.total(moves.map((move, at) => derivative.gradient.get(at).mul(move))), ...derivative.results.slice(1)];
}

interface Tolerances {
  /** Relative to the largest element of a result. */
  readonly value: { f32: number; f64: number };
  readonly slope: { f32: number; f64: number };
}

/** One kernel serves all the rows, because a shader is slow to compile. Rows of one expression are its lanes. */
export async function checkRows({ map, precision }: Device, rows: Row[], tolerances: Tolerances, functions = '') {
  await loadLibrary();
  const expressions = [...new Set(rows.map(({ expression }) => expression))];
  const groups = expressions.map((expression) => rows.filter((row) => row.expression === expression));
  const numbersOf = ({ inputs }: Row) => [
    ...flat(Object.values(inputs)),
    ...Object.values(inputs).flatMap((x) => movesOf(x)),
  ];
  const lanes = Array.from({ length: Math.max(...groups.map(({ length }) => length)) }, (_, lane) =>
    groups.flatMap((group) => numbersOf(group[lane] ?? group[0])),
  );
  const columns = await map(lanes, (all) => {
    const rest = [...all];
    return groups.flatMap(([row]) => emitRow(row, functions, rest.splice(0, numbersOf(row).length)));
  });
  for (const group of groups) {
    const [slopes, ...elements] = columns.splice(0, flat(group[0].value).length + 1);
    for (const [lane, { expression, inputs, value, slope }] of group.entries()) {
      const [expected, label] = [flat(value), `${expression} at ${flat(Object.values(inputs)).slice(0, 4)}`];
      const scale = Math.max(...expected.map(Math.abs));
      for (const [at, element] of elements.entries()) {
        assertNear(`element ${at} of ${label}`, element[lane], expected[at], tolerances.value[precision] * scale);
      }
      assertNear(`the slope of ${label}`, slopes[lane], slope, tolerances.slope[precision] * (scale + Math.abs(slope)));
    }
  }
}
