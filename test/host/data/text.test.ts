import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveData } from '../../../src/host/data/index.ts';
import { readData } from '../../../src/io/index.ts';
import { compile } from '../../../src/language/model.ts';
import { resolved } from '../../support/data.ts';

const GROUPS = 'int N; int J; array[N] int<lower=1, upper=J> g;';
const MATRIX = 'int N; int K; matrix[N, K] X;';
const column = (name, ...cells) => readData(`id;${name}\n${cells.map((cell, row) => `${row};${cell}`).join('\n')}`);

test.each([
  ['a file', readData('G,y\nOak,1\nAsh,2\nOak,3\nNone,4')],
  ['a file with no numbers', readData('Trees\n\ng,note\nOak,a\nAsh,b\nOak,c\nNone,d')],
  ['a file of one column', readData('g\nOak\nAsh\nOak\nNone')],
  ['rows', ['Oak', 'Ash', 'Oak', 'None'].map((g) => ({ g }))],
  ['a record', { g: ['Oak', 'Ash', 'Oak ', 'None'] }],
])('text from %s is coded in sorted order, and counted', (_, input) => {
  expect(resolved(GROUPS, input)).toEqual({ N: 4, J: 3, g: [3, 1, 3, 2] });
});

test('the codes lead back to the text', () => {
  const model = compile(`data { ${GROUPS} }`);
  const word = fc.stringMatching(/^x[a-cA-C,;"]{0,2} ?y$/);
  const property = fc.property(fc.array(word, { minLength: 1 }), (words) => {
    const lines = words.map((each, row) => `"${each.replaceAll('"', '""')}",${row}`);
    const { data, coding } = resolveData(model, readData(['g,row', ...lines].join('\n')));
    expect(data.g.map((code) => coding.levels.g[code - 1])).toEqual(words);
    expect(coding.levels.g).toEqual([...new Set(words)].sort());
  });
  fc.assert(property, { seed: 1 });
});

test('a lower bound of 0 starts the codes there', () => {
  expect(resolved('array[3] int<lower=0, upper=1> y;', column('y', 'yes', 'no', 'yes')).y).toEqual([1, 0, 1]);
});

test('variables that index the same thing share their levels', () => {
  const model = compile(`data { int N; int T; array[N] int home; array[N] int away; }
    parameters { vector[T] skill; } model { for (n in 1:N) skill[home[n]] ~ normal(skill[away[n]], 1); }`);
  const { data } = resolveData(model, readData('home,away\nb,c\nd,a'));
  expect({ ...data }).toEqual({ N: 2, T: 4, home: [2, 4], away: [3, 1] });
});

test('a dropped row is named, and leaves no level behind', () => {
  const table = readData('g,y\nOak,1\nAsh,\n,3\nElm,4', 'trees.csv');
  const { warning, ...data } = resolved(`${GROUPS} vector[N] y;`, table, { dropMissing: true });
  expect(data).toEqual({ N: 2, J: 2, g: [2, 1], y: [1, 4] });
  expect(warning).toContain('trees.csv, lines 3, 4');
});

test('levels that look alike get a warning', () => {
  expect(resolved(GROUPS, column('g', 'Ash', 'ash ', 'Oak'))).toMatchObject({
    J: 3,
    warning: expect.stringContaining("'Ash' and 'ash'"),
  });
  expect(resolved(GROUPS, column('g', 'Åsa', 'Asa')).warning).toContain('look alike');
  expect(resolved(GROUPS, column('g', 'A+', 'A-', 'A')).warning).toBeUndefined();
});

test('what cannot be seen makes no new level', () => {
  const mixed = Buffer.concat([
    Buffer.from('g,y\nSão Tomé,1\nSão\u00a0 Tomé,2\n'),
    Buffer.from('São Tomé,3', 'latin1'),
  ]);
  expect(resolved(GROUPS, readData(mixed))).toEqual({ N: 3, J: 1, g: [1, 1, 1] });
});

test('named columns make a matrix, with a dummy for each level but the first', () => {
  const table = readData('Floor,kind,price\n0,flat,5\n1,barn,6\n1,villa,7');
  const columns = { X: ['kind', 'floor'], y: 'price' };
  const X = [
    [1, 0, 0],
    [0, 0, 1],
    [0, 1, 1],
  ];
  expect(resolved(`${MATRIX} vector[N] y;`, table, { columns })).toEqual({ N: 3, K: 3, X, y: [5, 6, 7] });
});

test('a variable that only the generated quantities index by shares the levels too', () => {
  const model = compile(`data { ${GROUPS} array[1] int at; } parameters { vector[J] a; }
    generated quantities { real effect = a[at[1]]; }`);
  expect(resolveData(model, { g: ['Ash', 'Oak'], at: ['Oak'] }).data.at).toEqual([2]);
});

test.each([
  ['array[2] int<lower=0, upper=1> g;', {}],
  [MATRIX, { X: 'g' }],
])('text is refused where the earlier data had numbers: %s', (declarations, columns) => {
  const earlier = resolveData(compile(`data { ${declarations} }`), column('g', 1, 0), { columns });
  expect(() => resolved(declarations, column('g', 'f', 'm'), { earlier, columns })).toThrow("'g' is text here");
});

test('a table of the levels in their order may also list them in another', () => {
  const input = [column('g', 'a', 'b'), readData('name,next,u\nA,b,1\nB,a,2')];
  expect(resolved(BY_LEVEL, input).u).toEqual([1, 2]);
});

test('new rows keep to known levels', () => {
  const earlier = { data: {}, coding: { levels: { g: ['4', 'f', 'r'] } } };
  expect(resolved(GROUPS, column('g', 'r'), { earlier })).toMatchObject({ J: 3, g: [3] });
  expect(resolved(GROUPS, column('g', '4'), { earlier }).g).toEqual([1]);
  expect(resolved(MATRIX, column('g', 'r'), { earlier, columns: { X: 'g' } }).X).toEqual([[0, 1]]);
  expect(() => resolved(GROUPS, column('g', 'x'), { earlier })).toThrow("'g' has the level 'x', which the fit has not");
});

test.each([
  [
    ['1970-01-02', '2024-03-01'],
    [1, 19783],
  ],
  [
    ['1/3/2024', '13/3/2024'],
    [19783, 19795],
  ],
  [
    ['3/1/2024', '3/13/2024'],
    [19783, 19795],
  ],
  [
    ['1 Mar 2024', 'March 13, 2024', '13-mar-2024', '2024/3/1'],
    [19783, 19795, 19795, 19783],
  ],
  [
    ['2024-03-01 12:00', '2024-03-01T06:00:00+06:00', '2024-03-01 6:00'],
    [19783.5, 19783, 19783.25],
  ],
])('the dates %j are days', (cells, t) => expect(resolved('int N; vector[N] t;', column('t', ...cells)).t).toEqual(t));

test('a Date is days too', () => {
  expect(resolved('vector[1] t;', [{ t: new Date('2024-03-01') }]).t).toEqual([19783]);
});

const COUNTS = 'int N; array[N] int<lower=0> y;';
const BY_LEVEL = `${GROUPS} vector[J] u;`;
test.each([
  [COUNTS, column('y', 1, 2, 'three'), "line 4, column 'y': 'three' is not a number."],
  [COUNTS, column('y', 'x', 'x', 'x', 2), "'x' is not a number."],
  [COUNTS, column('y', '$3', '$14', 'free'), "'$3' is not a number."],
  [COUNTS, column('y', '5%', '7%'), "'5%' is not a number."],
  [COUNTS, column('y', '1,234', '2,345'), 'could be'],
  [COUNTS, column('y', '01/02/2024', '03/04/2024'), 'the day or the month first'],
  [COUNTS, column('y', '13/02/2024', '02/13/2024'), 'not a date like the others'],
  [COUNTS, column('y', '2024-02-01', '2024-02-30'), "'2024-02-30' is not a date"],
  [COUNTS, column('y', '2024-02-01', '2024-02-02', 'soon'), "'soon' is not a date"],
  [COUNTS, column('y', '13/02/24'), 'full year'],
  [COUNTS, column('y', 'a', 'NA', 'b'), "line 3, column 'y': the value is missing"],
  ['vector[2] y;', column('y', 'a', 'b'), 'Text can serve an array of int'],
  ['array[3] int<lower=0, upper=1> y;', column('y', 'no', 'yes', 'Yes'), "room for 2 levels, but has 3: 'Yes', 'no'"],
  [GROUPS, [column('g', 'a', 'b'), { J: 1 }], "but 'J' is 1"],
  [BY_LEVEL, [column('g', 'a', 'b'), { u: [1, 2, 3] }], "but 'J' is 3"],
  [BY_LEVEL, [column('g', 'a', 'b', 'b'), readData('name,u\nb,1\na,2', 'u.csv')], 'Sort the rows of u.csv'],
  [BY_LEVEL, [column('g', 'a', 'b'), readData('name,u\nB,1\nA,2', 'u.csv')], 'Sort the rows of u.csv'],
  [BY_LEVEL, [column('g', 'a', 'b', 'c'), readData('name,u\nb,1\na,2\nsea,3', 'u.csv')], 'Sort the rows of u.csv'],
  [MATRIX, column('age', 1), /It has 'id', 'age'\..*--columns X=/],
])('is refused: %#', (declarations, input, message) => expect(() => resolved(declarations, input)).toThrow(message));

test.each([
  [{ X: ['agee'] }, "no column 'agee'. Did you mean 'age'?"],
  [{ x: ['age'] }, "Did you mean 'X'?"],
  [{ N: ['age', 'id'] }, 'Only a variable of two dimensions'],
])('the columns %j are refused', (columns, message) => {
  expect(() => resolved(MATRIX, column('age', 1), { columns })).toThrow(message);
});

test('a program that tests for NaN gets its gaps', () => {
  const model = compile('data { vector[2] y; } model { for (n in 1:2) if (!is_nan(y[n])) y[n] ~ normal(0, 1); }');
  expect([...resolveData(model, column('y', 'NA', 2)).data.y]).toEqual([NaN, 2]);
});
