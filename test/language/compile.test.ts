import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TearlessError } from '../../src/errors.ts';
import type { Expression, StatementOf } from '../../src/language/ast.ts';
import { parseStatements } from '../../src/language/check-program.ts';
import { tokenize } from '../../src/language/lexer.ts';
import { SOURCE_LIMITS } from '../../src/language/limits.ts';
import { compile } from '../../src/language/model.ts';
import { subexpressions, walk } from '../../src/language/walk.ts';
import { inModel, VALID } from './corpus.ts';
import { refusal, withoutPositions } from './support.ts';

const expressionOf = (text: string) =>
  (compile(inModel(`target += ${text};`)).program.model[0] as StatementOf<'increment'>).value;

function bracketed(node: Expression): string {
  if (node.kind === 'literal') return String(node.value);
  if (node.kind === 'variable') return node.name;
  const head = 'operator' in node ? node.operator : 'name' in node ? node.name : node.kind;
  return `(${[head, ...subexpressions(node).map(bracketed)].join(' ')})`;
}

describe('the tree', () => {
  test.each([
    ['1 - 2 - 3', '(- (- 1 2) 3)'],
    ['1 + 2 * 3', '(+ 1 (* 2 3))'],
    ['2 ^ 3 ^ 4', '(^ 2 (^ 3 4))'],
    ['-2 ^ 2', '(- (^ 2 2))'],
    ['2 ^ -3 * 4', '(* (^ 2 (- 3)) 4)'],
    ['-1 * 2', '(* (- 1) 2)'],
    ['2 * 7 %/% 2', '(* 2 (%/% 7 2))'],
    ['2 * 7 % 2', '(% (* 2 7) 2)'],
    ['m * m \\ v', '(* m (\\ m v))'],
    ['m * v .* v', '(.* (* m v) v)'],
    ["-v'[1] .^ 2", '(- (.^ (index (transpose v) 1) 2))'],
    ['1 || 2 && 3 == 4 < 5 + 6', '(|| 1 (&& 2 (== 3 (< 4 (+ 5 6)))))'],
    ['!1 == 2', '(== (! 1) 2)'],
    ['1 || 2 ? 3 : 4 ? 5 : 6', '(conditional (|| 1 2) 3 (conditional 4 5 6))'],
    ['v[1 ? 2 : 3 : 4]', '(index v (conditional 1 2 3) 4)'],
    ['fabs(x)', '(abs x)'],
  ])('groups %s as Stan does', (text, expected) => {
    expect(bracketed(expressionOf(text))).toBe(expected);
  });

  test('is the same for old and new array syntax', () => {
    const old = compile('data { int<lower=0> y[2, 3]; vector[4] v[5]; }');
    const current = compile('data { array[2, 3] int<lower=0> y; array[5] vector[4] v; }');
    expect(withoutPositions(old)).toEqual(withoutPositions(current));
    expect(old.program.data[1].sizes.map(bracketed)).toEqual(['5', '4']);
  });

  test('says which function each call means', () => {
    const { model } = compile(`functions {
        real f(real y) { return 1; } real f(int y) { return 2; }
        real g_lpdf(real y) { return 0; } real g_lcdf(real y) { return 0; } real g_lccdf(real y) { return 0; }
      } model { print(f(1), f(1.0), g_lupdf(1), poisson_lupmf(1 | 2)); 1 ~ g() T[0, 2]; }`).program;
    expect(model).toMatchObject([
      {
        parts: [
          { functionIndex: 1 },
          { functionIndex: 0 },
          { functionIndex: 2 },
          { distribution: 'poisson', suffix: 'lupdf' },
        ],
      },
      {
        distribution: { kind: 'user', lpdf: 2, lcdf: 3, lccdf: 4 },
        truncation: { lower: { value: 0 }, upper: { value: 2 } },
      },
    ]);
  });

  test('ends a function in an error if only a loop, which may not run, returns its value', () => {
    const [{ body }] = compile('functions { real f(int n) { for (i in 1:n) return 1; } }').program.functions;
    expect(body.map(({ kind }) => kind)).toEqual(['for', 'fatal_error']);
  });

  test('is walked whole', () => {
    for (const source of VALID) {
      const { model } = compile(source).program;
      let visited = 0;
      walk(model, { statement: () => visited++, expression: () => visited++ });
      expect(visited).toBe(JSON.stringify(model).split('"position"').length - 1);
    }
  });

  test.each(readdirSync('examples/cases'))('of %s survives cloning', (name) => {
    const model = compile(readFileSync(`examples/cases/${name}/model.stan`, 'utf8'));
    expect(structuredClone(model)).toEqual(model);
  });
});

describe('an error', () => {
  test.each(['\n', '\r\n', '\r'])('shows its line and a caret, after a byte-order mark and with %j', (lineBreak) => {
    const lines = ['\uFEFFparameters { real sigma; } /* a', 'b */ model { // c', '\tsigma ~ normal(0, Sigma);', '}'];
    const error = refusal(() => compile(lines.join(lineBreak)));
    expect(error.position).toEqual({ line: 3, column: 20 });
    expect(error.message.split('\n')).toEqual([
      "Line 3, column 20: Unknown variable 'Sigma'. Did you mean 'sigma'?",
      '  3 |  sigma ~ normal(0, Sigma);',
      '    |                    ^',
    ]);
  });

  test('shows only part of a very long line', () => {
    const [, excerpt, caret] = refusal(() => compile(`model {${' '.repeat(9999)}@${' '.repeat(9999)}}`)).message.split(
      '\n',
    );
    expect(excerpt.length).toBeLessThan(250);
    expect(excerpt[caret.indexOf('^')]).toBe('@');
  });

  test.each(['constructor', '__proto__', 'toString', 'prefix'])('finds nothing built in under the name %s', (name) => {
    for (const use of [`target += ${name};`, `target += ${name}(1);`, `1 ~ ${name}(1);`]) {
      expect(refusal(() => compile(`model { ${use} }`)).message).toContain('Unknown');
    }
  });

  test('says that a model is text', () => {
    expect(refusal(() => compile(new Uint8Array(1) as never)).code).toBe('option');
  });
});

describe('limits', () => {
  const MANY = 20_000;
  const names = Array.from({ length: 100 }, (_, index) => `w${index}`);
  test.each(
    Object.entries({
      length: ' '.repeat(SOURCE_LIMITS.length),
      brackets: `target += ${'('.repeat(MANY)}`,
      braces: '{'.repeat(MANY),
      calls: `target += ${'exp('.repeat(MANY)}`,
      signs: `target += ${'-'.repeat(MANY)}1;`,
      powers: `target += ${'1^'.repeat(MANY)}1;`,
      conditionals: `target += ${'1?1:'.repeat(MANY)}1;`,
      branches: `${'if (1); else '.repeat(MANY)};`,
      sums: `target += ${'1+'.repeat(MANY)}1;`,
      transposes: `target += v${"'".repeat(MANY)};`,
      indices: `target += v${'[:]'.repeat(MANY)};`,
      dimensions: `array[${'1,'.repeat(MANY)}1] real w;`,
      'shared sizes': `vector[size({${'1,'.repeat(MANY)}1})] ${names};`,
    }),
  )('stop too much of: %s', (_, text) => {
    expect(refusal(() => compile(inModel(text))).code).toBe('limit');
  });

  test('leave room on the stack for the deepest program that they allow', () => {
    const depth = SOURCE_LIMITS.nesting - 3;
    const sum = `1${'+1'.repeat(SOURCE_LIMITS.expressionDepth)}`;
    const model = compile(`model { ${'if (1) '.repeat(depth)} target += ${sum}; }`);
    expect(structuredClone(model).program.model).toHaveLength(1);
  });
});

describe('a bare list of statements', () => {
  const { program } = compile(`functions { real half(real x) { return x / 2; } } data { int n; }
    transformed data { real scale = 2; } parameters { real alpha; vector[n] z; } generated quantities { real later; }`);

  test('sees the program, and needs no last semicolon', () => {
    const text = 'real s = half(scale); for (i in 1:n) z[i] ~ normal(alpha, s); alpha ~ lognormal(log(alpha), 0.2)';
    expect(parseStatements(program, text).statements).toMatchObject([
      { initial: { kind: 'call', functionIndex: 0 } },
      { kind: 'for' },
      { kind: 'tilde', distribution: { name: 'lognormal' } },
    ]);
  });

  test.each([
    ['alpha ~ normal(alhpa, 1)', "Did you mean 'alpha'?"],
    ['alpha ~ normal(later, 1)', "Unknown variable 'later'"],
    ['alpha = 1', 'Cannot assign'],
    ['real u = normal_rng(0, 1)', 'allowed only in'],
    ['target += 1', 'allowed only in'],
    ['alpha ~ normal(0, 1); }', 'Expected a statement'],
  ])('refuses %s, and points into that text', (text, message) => {
    const error = refusal(() => parseStatements(program, text));
    expect(error.message).toContain(message);
    expect(error.message).toContain(`1 | ${text}`);
  });
});

describe('any text gives a tree or one of our errors', () => {
  function compiles(source: string): boolean {
    try {
      compile(source);
      return true;
    } catch (error) {
      if (error instanceof TearlessError && error.position) return false;
      throw error;
    }
  }

  test('arbitrary characters', () => {
    fc.assert(
      fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (text) => void compiles(`model { ${text}`)),
      { seed: 1, numRuns: 1000 },
    );
  });

  test('valid programs with tokens replaced, added and removed', () => {
    const programs = VALID.map((source) => tokenize(source).map(({ text }) => text));
    const edit = fc.record({
      at: fc.nat(),
      removed: fc.nat(2),
      added: fc.array(fc.constantFrom(...programs.flat()), { maxLength: 2 }),
    });
    const outcomes = new Set<boolean>();
    fc.assert(
      fc.property(fc.constantFrom(...programs), fc.array(edit, { minLength: 1, maxLength: 2 }), (tokens, edits) => {
        const edited = edits.reduce(
          (list, { at, removed, added }) => list.toSpliced(at % (list.length + 1), removed, ...added),
          tokens,
        );
        outcomes.add(compiles(edited.join(' ')));
      }),
      { seed: 1, numRuns: 4000 },
    );
    expect(outcomes.size).toBe(2);
  });
});
