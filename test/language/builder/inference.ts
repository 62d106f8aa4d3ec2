/** Compiled by builder.test.ts, never run: each marked line must be a type error, and no other. */

import { array, build, dist, int, math, matrix, real, vector } from 'tearless/builder';
import { compile, type Model } from '../../../src/language/model.ts';

declare function run<Data, Names extends string>(model: Model<Data, Names>, data: NoInfer<Data>): (name: Names) => void;

const start = build()
  .data({ N: int(), X: matrix('N', 2), y: array('N', int({ lower: 0 })), top: real() })
  .parameters({ b: vector(2), s: real({ lower: 0, upper: 'top' }) });
const model = start.generatedQuantities(({ s }) => ({ v: math.square(s) })).compile();

const draws = run(model, { N: 1, X: [[1, 2]], y: new Int32Array(1), top: 1 });
run(model, { X: [[1, 2]], y: [1], top: 1 });
draws('b');
draws('v');
run(compile(''), { anything: 1 })('anything');
export const general: Model = model;

// @ts-expect-error: not a variable
draws('w');
// @ts-expect-error: data are not reported
draws('y');
// @ts-expect-error: a missing key
run(model, { X: [[1, 2]], y: [1] });
// @ts-expect-error: a wrong key
run(model, { X: [[1, 2]], y: [1], top: 1, n: 1 });
// @ts-expect-error: a wrong shape
run(model, { X: [1, 2], y: [1], top: 1 });
// @ts-expect-error: an unknown size
start.parameters({ c: vector('M') });
// @ts-expect-error: an unknown size beside a number
start.parameters({ c: matrix(2, 'M') });
// @ts-expect-error: an unknown size of the elements
start.parameters({ c: array(2, vector('M')) });
// @ts-expect-error: an unknown bound of the elements
start.parameters({ c: array(2, real({ lower: 'bottom' })) });
// @ts-expect-error: an unknown bound
start.parameters({ c: real({ lower: 0, upper: 'tip' }) });
// @ts-expect-error: an unknown variable
start.model(({ c }) => c.follows(dist.normal(0, 1)));
// @ts-expect-error: too few parameters
start.model(({ s }) => s.follows(dist.normal(0)));
// @ts-expect-error: not a distribution
start.model(({ s }) => s.follows(math.exp(1)));
// @ts-expect-error: no statement is returned
start.model(({ s }) => void s.follows(dist.normal(0, 1)));
// @ts-expect-error: an unknown function
math.sqr(2);
