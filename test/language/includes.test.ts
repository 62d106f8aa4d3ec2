import { expect, test } from 'vitest';
import { compile } from '../../src/language/model.ts';
import { bindModel } from '../../src/model/bind.ts';
import { logDensity } from '../model/harness.ts';
import { refusal } from './support.ts';

const includes = {
  'lib/twice.stan': '\uFEFF// Doubles.\r\nreal twice(real x) { return 2 * x; } // no line break here',
  'all.stan': '#include <lib/twice.stan>\nreal pick(vector v) {\n  return v[3];\n}\n',
  'broken.stan': '\n\n  real f() { return y; }',
  'ping.stan': '#include pong.stan',
  'pong.stan': '\n#include ping.stan',
};
const REST = 'parameters { real x; } model { target += twice(x); }';

test.each(['"all.stan"', '<all.stan>', 'all.stan // why'])(
  '#include %s reads files, and those that they include',
  (name) => {
    const { program, source } = compile(`functions {\n  #include ${name}\n}\n${REST}`, { includes });
    expect(logDensity(bindModel(program), { x: 4 })).toBe(8);
    expect(compile(source).program).toEqual(program);
  },
);

test('a function may supply the files, and comments and strings include nothing', () => {
  const asked = [];
  const text = `// #include a\n/* #include b */ functions { #include "lib/twice.stan" } ${REST} generated quantities { print("#include c"); }`;
  compile(text, { includes: (name) => asked.push(name) && includes[name] });
  expect(asked).toEqual(['lib/twice.stan']);
});

test.each([
  ['functions {\n#include broken.stan\n}', 'model', /^Line 3, column 21 of broken.stan: Unknown.*\n {2}3 \| {3}real f/],
  ['functions {\n#include all.stan\n}\nmodel { y = 1; }', 'model', /^Line 4, column 9: Unknown.*\n {2}4 \| model/],
  ['functions { #include "all.stan" } model { y = 1; }', 'model', /^Line 1, column 43: Unknown.*\n.*\} model \{ y/],
  ['\n #include constructor', 'file', /^Line 2, column 2: This file was not found.*\n.*#include constructor/],
  ['#include ping.stan', 'syntax', /^Line 2, column 1 of pong.stan: This file includes itself/],
  ['#include\nmodel {}', 'syntax', /needs the name of a file/],
])('%j is refused at its place', (text, code, message) => {
  const error = refusal(() => compile(text, { includes }));
  expect([error.code, error.message]).toEqual([code, expect.stringMatching(message)]);
});

test('an error of the data names the included file', () => {
  const { program } = compile("functions {\n#include all.stan\n} model { target += pick([1, 2]'); }", { includes });
  expect(() => bindModel(program)).toThrow(/^Line 3, column 10 of all.stan: The index 3/);
});

test('files that multiply meet the limit', () => {
  const doubling = (name) => (name.length < 40 ? `#include ${name}a\n#include ${name}b\n` : ' '.repeat(1000));
  expect(refusal(() => compile('#include a', { includes: doubling })).code).toBe('limit');
});
