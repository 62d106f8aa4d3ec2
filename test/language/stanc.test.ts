import { dump_stan_math_signatures, stanc } from 'stanc3';
import { describe, expect, test } from 'vitest';
import { DISTRIBUTION_FUNCTIONS } from '../../src/language/distributions.ts';
import { BINARY_SIGNATURES, FUNCTION_SIGNATURES } from '../../src/language/functions.ts';
import { HIGHER_ORDER_SIGNATURES } from '../../src/language/higher-order.ts';
import { compile } from '../../src/language/model.ts';
import { resolveSignature } from '../../src/language/signatures.ts';
import { BASE_TYPES } from '../../src/language/syntax.ts';
import { formatType, type Type } from '../../src/language/types.ts';
import { isUnsupportedFunction } from '../../src/language/unsupported.ts';
import { EXTENSIONS, INVALID, UNSUPPORTED, VALID } from './corpus.ts';
import { refusal } from './support.ts';

/** `info` stops after the type checker. */
const officialErrors = (source: string) => stanc('model', source, ['info']).errors;

describe('the official compiler and ours', () => {
  test.each(VALID)('both accept program %#', (source) => {
    expect(officialErrors(source)).toBeUndefined();
    expect(compile(source).source).toBe(source);
  });

  test.each(INVALID.map(([source, message]) => ({ source, message })))(
    'both refuse: $message',
    ({ source, message }) => {
      expect(officialErrors(source), source).toBeDefined();
      const error = refusal(() => compile(source));
      expect(error.message.split('\n')[0]).toContain(message);
      expect(['syntax', 'model']).toContain(error.code);
    },
  );

  test.each(UNSUPPORTED.map(([source, name]) => ({ source, name })))(
    'differ on $name, which we refuse by name',
    ({ source, name }) => {
      expect(officialErrors(source)).toBeUndefined();
      const error = refusal(() => compile(source));
      expect(error.code).toBe('unsupported');
      expect(error.message.split('\n')[0]).toContain(name);
    },
  );

  test.each(EXTENSIONS)('differ on extension %#', (source) => {
    expect(officialErrors(source)).toBeDefined();
    expect(compile(source).source).toBe(source);
  });
});

describe('the official table of signatures', () => {
  const official = new Map(
    dump_stan_math_signatures()
      .trim()
      .split('\n')
      .map((line) => line.split(' => ') as [string, string]),
  );
  const TYPES: Type[] = [0, 1, 2].flatMap((arrayDimensions) => BASE_TYPES.map((base) => ({ base, arrayDimensions })));
  const product = <Item>(lists: Item[][]): Item[][] =>
    lists.reduce<Item[][]>((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);

  /** The result of the official signature that promotes the fewest ints. */
  function officialResult(name: string, types: Type[]) {
    const spellings = product(
      types.map((type) => [...new Set([formatType(type), formatType(type).replace('int', 'real')])]),
    );
    return spellings.map((spelling) => official.get(`${name}(${spelling.join(', ')})`)).find(Boolean);
  }

  const OPERATORS = {
    '+': 'add',
    '-': 'subtract',
    '.*': 'elt_multiply',
    './': 'elt_divide',
    '*': 'multiply',
    '\\': 'mdivide_left',
    '^': 'pow',
    '%': 'modulus',
    '<': 'logical_lt',
  } as const;
  const ours = new Map([
    ...[...FUNCTION_SIGNATURES].filter(([name]) => name !== 'target'),
    ...[...DISTRIBUTION_FUNCTIONS]
      .filter(([, { suffix }]) => suffix !== 'lupdf')
      .map(([name, { signatures }]) => [name, signatures] as const),
    ...Object.entries(OPERATORS).map(
      ([operator, name]) => [name, BINARY_SIGNATURES[operator as keyof typeof OPERATORS]] as const,
    ),
  ]);

  test('has every call that we accept, with the same result', () => {
    const disagreements: string[] = [];
    let calls = 0;
    for (const [name, signatures] of ours) {
      for (const signature of signatures) {
        const parameters = signature.split('->')[0].trim().split(', ').filter(Boolean);
        const choices = parameters.map((parameter) =>
          TYPES.filter((type) => resolveSignature([`${parameter} -> int`], [type])),
        );
        for (const types of product(choices)) {
          const result = resolveSignature(signatures, types);
          if (!result) continue;
          calls++;
          const expected = officialResult(name, types);
          if (formatType(result) !== expected)
            disagreements.push(`${name}(${types.map(formatType)}): ${formatType(result)}, not ${expected}`);
        }
      }
    }
    expect(disagreements).toEqual([]);
    expect(calls).toBeGreaterThan(10_000);
  });

  test('has no name that we would call unknown', () => {
    const names = new Set(Array.from(official.keys(), (signature) => signature.split('(')[0]));
    const isAccepted = (name: string) =>
      FUNCTION_SIGNATURES.has(name) || HIGHER_ORDER_SIGNATURES.has(name) || DISTRIBUTION_FUNCTIONS.has(name);
    expect([...names].filter((name) => isAccepted(name) === isUnsupportedFunction(name))).toEqual([]);
  });
});
