import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TearlessError } from '../../src/errors.ts';
import { readData } from '../../src/io/index.ts';
import { resolved } from '../support/data.ts';

const PAIR = 'int N; vector[N] x; vector[N] body_mass;';
const CLEAN = 'name,x,body_mass\nJosé,1.5,1200\nZoë,-2,30.25\n';
const JSON_TEXT = '{"x": [1.5, -2], "body_mass": [1.2e3, 30.25]}';
const utf16 = (text) => Buffer.from(text, 'utf16le');

const FORMS = {
  clean: CLEAN,
  'UTF-8 with a mark': Buffer.from(`\uFEFF${CLEAN}`),
  'UTF-16': utf16(`\uFEFF${CLEAN}`),
  'UTF-16 without a mark': utf16(CLEAN),
  'big-endian UTF-16': utf16(CLEAN).swap16(),
  'a code page': Buffer.from(CLEAN, 'latin1'),
  'Windows line ends': CLEAN.replaceAll('\n', '\r\n'),
  'old Mac line ends': CLEAN.replaceAll('\n', '\r'),
  tabs: CLEAN.replaceAll(',', '\t'),
  spaces: '  x   body_mass\n 1.5  1200\n  -2\t30.25',
  'spaces and decimal commas': 'x body_mass\n1,5 1200\n-2 30,25',
  semicolons: 'X;Body Mass\n1,5;1200\n−2;30,25',
  'grouped digits': 'x;body.mass\n1,5;1.200,00\n-2;30,25',
  'quoted grouped digits': 'x,body_mass\n1.5,"1,200.00"\n-2,30.25',
  'a sep line': 'sep=|\nx|body_mass\n1.5|1200\n-2|30.25',
  'a title': `Our survey\n\n${CLEAN}`,
  'a padded title': `Our survey,,\n,,\n${CLEAN},,\n\n`,
  'a title with a comma': 'Survey, 2020\nx, body_mass\n1.5, 1200\n-2, 30.25',
  comments: '# made by us\nx,body_mass\n1.5,1200\n# checked\n-2,30.25',
  NumPy: '# x body_mass\n1.5e+00 1.2e+03\n-2.0e+00 3.025e+01',
  'write.csv': '"","x","body_mass"\n"1",1.5,1200\n"2",-2,30.25',
  'write.table': '"x" "body_mass"\n"a b" 1.5 1200\n"c" -2 30.25',
  'write.table unquoted': 'x\tbody_mass\n1\t1.5\t1200\n2\t-2\t30.25',
  'trailing delimiters': 'x,body_mass\n1.5,1200,\n-2,30.25,',
  'notes left out': 'x,body_mass,note\n1.5,1200,"two\nlines; 1,234"\n-2,30.25',
  JSON: JSON_TEXT,
  'JSON in UTF-16': utf16(`\uFEFF${JSON_TEXT}`),
  'JSON rows': '[{"x": 1.5, "body_mass": 1200}, {"x": -2, "body_mass": 30.25, "path": "C:\\data"},]',
  'JSON lines': '{"x": 1.5, "body_mass": 1200}\n{"x": -2, "body_mass": 30.25}',
};

test.each(Object.entries(FORMS))('%s', (_, content) => {
  expect(resolved(PAIR, readData(content))).toEqual({ N: 2, x: [1.5, -2], body_mass: [1200, 30.25] });
});

test.each([
  ['y\n1.125\n\n2\n', [1.125, 2]],
  ['y\n1,5\n2,125', [1.5, 2.125]],
  ['Results\ny\n1\n2', [1, 2]],
  ['y;\n1,5;\n2;', [1.5, 2]],
  ['y\nTRUE\nFALSE', [1, 0]],
  ['x;y\n0,5;1,234', [1.234]],
  ['y,note\n1,\n2,\n3,\n4,late', [1, 2, 3, 4]],
  ['y,2020,2021\n1,5,6\n2,7,8', [1, 2]],
  ['#,y\n1,5\n2,6', [5, 6]],
  ['{"y": [Inf, "-inf", -Infinity, "NaN", NaN]}', [Infinity, -Infinity, -Infinity, NaN, NaN]],
])('%j', (text, y) => expect(resolved('int N; vector[N] y;', readData(text)).y).toEqual(y));

test.each([
  ['x,y\n1,"1,234"\n2.5,7', "line 2, column 'y': '1,234' could be 1234 or 1.234"],
  ['x;y\n1;1.234', 'could be 1.234 or 1234'],
  ['x;y\n1;1,5\n2;1.234', 'could be'],
  ['x,y\n1,2\n3,1,234\n5,6', 'line 3: it has 3 cells where the header has 2'],
  ['x,y\n1,5,3\n2,6,4', 'names every column'],
  ['x y z\n1 2 3\n4 5\n6 7 8', 'line 3: it has 2 cells'],
  ['x,y\n"a\nb",1\n\nc,NA', "line 5, column 'y': the value is missing"],
  ['y\n1\n""\n2', 'line 3'],
  ['y\nabout 3\n1\n2', /about 3/],
  ['x,y\n1,2\n3,5%', "'5%' is not a number"],
  ['x,y\n1,2\n3,4\n"5,6\n7,8', 'line 4: a quote'],
  ['x,y\na,1\nb,2\nTotal,3', 'summary of the others'],
  ['y,y\n1,2', 'not clear which'],
  ['1,2\n3,4', 'names every column'],
  ['{"y": [1],\n "y": [2]}', "line 2, column 2: 'y' is given twice"],
  ['{"y": [1 2]}', "line 1, column 10: expected ',' or ']'"],
  ['{"y": [1,', 'the file ends'],
  ['['.repeat(100_000), 'nest at most'],
  ['y <- c(1, 2)', "R's dump format"],
  [Buffer.from('PK\x03\x04...'), 'Save the sheet as CSV'],
  ['', 'is empty'],
])('is refused: %#', (content, message) => {
  expect(() => resolved('int N; vector[N] y;', readData(content))).toThrow(message);
});

test('a stated decimal mark settles an ambiguous number', () => {
  const read = (decimal) => resolved('vector[1] y;', readData('x;y\n1;1,234', 'a.csv', { decimal })).y;
  expect([read('.'), read(',')]).toEqual([[1234], [1.234]]);
});

test('JSON reads as JSON.parse does', () => {
  const property = fc.property(fc.json({ maxDepth: 4 }), (json) => {
    expect(JSON.stringify(readData(`{"a": ${json}}`))).toBe(JSON.stringify({ a: JSON.parse(json) }));
  });
  fc.assert(property, { seed: 1 });
});

test('any numbers in any dialect come back exactly, or are called ambiguous', () => {
  const number = fc.oneof(
    fc.double({ noNaN: true }),
    fc.integer(),
    fc.integer({ min: -9999, max: 9999 }).map((n) => n / 8),
  );
  const dialect = fc.constantFrom([',', '.'], [';', ','], [';', '.'], ['\t', '.'], ['\t', ','], [' ', '.'], [' ', ',']);
  const property = fc.property(fc.array(fc.tuple(number, number), { minLength: 1 }), dialect, (rows, [gap, mark]) => {
    const text = [['x', 'body_mass'], ...rows].map((row) => row.join(gap).replaceAll('.', mark)).join('\n');
    const [x, body_mass] = [0, 1].map((column) => rows.map((row) => row[column] + 0));
    try {
      expect(resolved(PAIR, readData(text))).toEqual({ N: rows.length, x, body_mass });
    } catch (error) {
      if (gap === ',' || !/could be/.test(error.message)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('damaged files give a result or one of our errors', () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from(',;"\n\t #.[]{}\\')));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(9), fc.array(byte, { maxLength: 3 })), { maxLength: 6 });
  const property = fc.property(fc.constantFrom(...Object.values(FORMS)), edits, (form, changes) => {
    const bytes = [...Buffer.from(form)];
    for (const [at, cut, added] of changes) bytes.splice(at % (bytes.length + 1), cut, ...added);
    try {
      resolved(PAIR, readData(Uint8Array.from(bytes)), { dropMissing: changes.length % 2 === 0 });
    } catch (error) {
      if (!(error instanceof TearlessError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
