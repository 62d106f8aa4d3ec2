import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { FUNCTION_NAMES } from '../../../src/language/functions.ts';
import { HIGHER_ORDER_SIGNATURES } from '../../../src/language/higher-order.ts';
import { TRANSFORM_FUNCTIONS } from '../../../src/language/transforms.ts';

/** A transform stands for its three functions, which are tested and listed together. */
const NAMES = [...FUNCTION_NAMES, ...HIGHER_ORDER_SIGNATURES.keys()].map((name) =>
  name in TRANSFORM_FUNCTIONS ? name.replace(/_[a-z]+$/, '') : name,
);

const absentFrom = (text, pattern) => NAMES.filter((name) => !new RegExp(pattern(name)).test(text));

it('calls every function in some test of the model', () => {
  const files = readdirSync('test', { recursive: true }).filter((file) =>
    /^(model|distributions)\b.*\.(ts|json)$/.test(file),
  );
  const tests = files.map((file) => readFileSync(`test/${file}`, 'utf8')).join();
  expect(absentFrom(tests, (name) => `\\b${name}\\(|\\b${name}_jacobian\\(|\\['${name}', '.*', '`)).toEqual([]);
});

it('names every function in the manual', () => {
  const pages = ['functions', 'language', 'distributions']
    .map((page) => readFileSync(`docs/${page}.md`, 'utf8'))
    .join();
  expect(absentFrom(pages, (name) => `\`${name}\``)).toEqual([]);
});
