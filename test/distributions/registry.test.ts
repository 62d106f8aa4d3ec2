/** Holds the code and the manual's table to the registry. Run with `-u` to rewrite the table. */

import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { findDistribution } from '../../src/distributions/index.ts';
import { DISTRIBUTION_NAMES, REGISTRY } from '../../src/distributions/registry.ts';
import * as ir from '../../src/ir/index.ts';
import { conjunctsOf } from '../../src/model/algebra/inspect.ts';
import './all.ts';

it.each(DISTRIBUTION_NAMES.filter((name) => !REGISTRY[name].linear))(
  '%s has the code that its line promises',
  (name) => {
    const { variate, parameters, draw, cumulative = [] } = REGISTRY[name];
    const { kind, declarations, discrete, drawable, logMassBetween } = findDistribution(name);
    expect(declarations.length).toBe(parameters.length);
    expect(discrete).toBe(variate.startsWith('int'));
    if (draw.length > 0) expect(drawable).toBe(true);
    if (cumulative.length > 0 && kind === 'multivariate') expect(logMassBetween).toBeDefined();
  },
);

it('finds no distribution among the properties of every object', () => {
  expect(findDistribution('__proto__')).toBeUndefined();
});

const CONDITIONS = {
  real: (name) => (name.includes('[') ? name : ''),
  integer: () => '',
  positive: (name) => `${name} > 0`,
  nonNegative: (name) => `${name} ≥ 0`,
  count: (name) => `${name} ≥ 0`,
  probability: (name) => `0 ≤ ${name} ≤ 1`,
  proportion: (name) => `0 < ${name} < 1`,
};

function conditionOn({ name, constraint, sizes }) {
  const sized = sizes.length > 0 ? `${name}[${sizes.join(', ')}]` : name;
  return CONDITIONS[constraint]?.(sized) ?? `${constraint} ${sized}`;
}

/** The ends of the support that are numbers or arguments. */
function supportOf({ kind, variate, declarations, support, inside }) {
  if (kind === 'multivariate') return conditionOn(variate);
  const args = declarations.map(({ name }) => ir.argument(name, 'real'));
  const bounds = support(args);
  const [lower, upper] = [bounds.lower, bounds.upper].map((end) => end?.constant ?? end?.node.name);
  if (lower === undefined) return '';
  const y = ir.argument('y', 'real');
  const isOpen = conjunctsOf(inside(y, args)).includes(y.gt(bounds.lower));
  return upper === undefined ? `y ${isOpen ? '>' : '≥'} ${lower}` : `${lower} ${isOpen ? '<' : '≤'} y ≤ ${upper}`;
}

function rowOf(name) {
  const { linear, parameters, cumulative = [], draw } = REGISTRY[name];
  const distribution = findDistribution(linear?.of ?? name);
  let names = distribution.declarations.map((each) => each.name);
  if (linear) {
    const hasIntercept = parameters.length - names.length === 2;
    names = names.toSpliced(linear.at, 1, 'x', ...(hasIntercept ? ['alpha'] : []), 'beta');
  }
  const conditions = [supportOf(distribution), ...distribution.declarations.map(conditionOn)].filter(Boolean);
  const functions = [...(draw.length > 0 ? ['rng'] : []), ...cumulative];
  return [
    `\`${name}(${names.join(', ')})\``,
    linear ? `as \`${linear.of}\`` : conditions.join(', '),
    functions.join(', '),
  ];
}

it('gives the table in the manual', async () => {
  const rows = [['distribution', 'conditions', 'functions'], ...DISTRIBUTION_NAMES.map(rowOf)];
  const widths = rows[0].map((_, at) => Math.max(...rows.map((row) => row[at].length)));
  const table = rows
    .toSpliced(
      1,
      0,
      widths.map((width) => '-'.repeat(width)),
    )
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |`);
  const page = readFileSync('docs/distributions.md', 'utf8').replace(
    /^\| distribution .*\n(\|.*\n)*/m,
    `${table.join('\n')}\n`,
  );
  await expect(page).toMatchFileSnapshot('../../docs/distributions.md');
});
