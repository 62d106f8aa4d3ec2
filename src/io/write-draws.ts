/** A fit as CSV text, in chunks, so that no file need fit in one string. */

import Papa from 'papaparse';
import { TearlessError } from '../errors.ts';
import { contentsOf, type Fit, type Loo } from '../host/fit/index.ts';
import { statisticsOf } from '../host/log-density.ts';
import { type Draws, UNKNOWN_ROW } from '../host/statistics/index.ts';
import { elementCount, indicesOf } from '../shapes.ts';

const CHUNK_LENGTH = 1 << 16;

/** Reads back as the same double, in R and Python as well. */
function formatNumber(value: number): string {
  if (Math.abs(value) === Infinity) return value > 0 ? 'Inf' : '-Inf';
  return String(value);
}

export const figureText = (value: number): string => (Number.isNaN(value) ? 'NA' : formatNumber(value));

export const csvLine = (cells: readonly string[]): string => `${Papa.unparse([cells])}\n`;

function* drawLines(
  columns: readonly Draws[],
  start: number,
  end: number,
  firstCells: (draw: number) => string,
): Generator<string> {
  let chunk = '';
  for (let draw = start; draw < end; draw++) {
    chunk += firstCells(draw);
    for (const column of columns) chunk += `,${formatNumber(column[draw])}`;
    chunk += '\n';
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

/** Every draw, with the columns `.chain`, `.iteration` and `.draw` that R's `posterior` expects. */
export function* tidyCsv(fit: Fit): Generator<string> {
  const { columns: all, reported } = contentsOf(fit);
  const columns = reported.map((position) => all[position]);
  const length = fit.drawCount / fit.chains;
  yield csvLine(['.chain', '.iteration', '.draw', ...fit.names]);
  const place = (draw: number): string => `${Math.floor(draw / length) + 1},${(draw % length) + 1},${draw + 1}`;
  yield* drawLines(columns, 0, fit.drawCount, place);
}

/** Stan's order, in which the first index runs fastest, and its names, such as `z.2.1`, or `t:2` for a slot. */
function stanColumns(fit: Fit): { name: string; draws: Draws }[] {
  const { columns, reported } = contentsOf(fit);
  const wanted = new Set(reported);
  let next = 0;
  return fit.variables.flatMap(({ name, dims }) => {
    const first = next;
    next += elementCount(dims);
    return Array.from({ length: elementCount(dims) }, (_, order) => {
      const indices = indicesOf(dims.toReversed(), order).reverse();
      const position = indices.reduce((sum, index, axis) => sum * dims[axis] + index - 1, 0);
      return wanted.has(first + position)
        ? [{ name: [name.replace(/\.(?=\d)/g, ':'), ...indices].join('.'), draws: columns[first + position] }]
        : [];
    }).flat();
  });
}

const HMC_COLUMNS = ['accept_stat__', 'stepsize__', 'treedepth__', 'n_leapfrog__', 'divergent__', 'energy__'];

/**
 * One chain, counting from 1, as CmdStan writes it. Stan's readers insist on some columns that are written as 0: a tree
 * depth, though no tree is built, and without HMC an acceptance, under the one algorithm that needs no other column.
 */
export function* stanCsv(fit: Fit, chain: number, modelName = 'model'): Generator<string> {
  if (!Number.isInteger(chain) || chain < 1 || chain > fit.chains) {
    throw new TearlessError('option', `The fit's chains are numbered from 1 to ${fit.chains}, and none is ${chain}.`);
  }
  const length = fit.drawCount / fit.chains;
  const columns = stanColumns(fit).filter(({ name }) => name !== 'lp__');
  const statistics = statisticsOf(fit);
  const isHmc = statistics.energy__ !== undefined;
  const first = ['lp__', ...(isHmc ? HMC_COLUMNS : ['accept_stat__'])];
  const settings = [
    'stan_version_major = 2',
    'stan_version_minor = 32',
    'stan_version_patch = 0',
    `model = ${modelName.replace(/\W/g, '_')}`,
    'method = sample',
    `num_samples = ${length}`,
    'num_warmup = 0',
    'save_warmup = 0',
    'thin = 1',
    ...(isHmc ? ['algorithm = hmc', 'engine = static'] : ['algorithm = fixed_param']),
    `id = ${chain}`,
  ];
  yield settings.map((setting) => `# ${setting}\n`).join('');
  yield csvLine([...first, ...columns.map(({ name }) => name)]);
  const draws = columns.map((column) => column.draws);
  const firstCells = (draw: number): string => first.map((name) => formatNumber(statistics[name]?.[draw] ?? 0)).join();
  yield* drawLines(draws, (chain - 1) * length, chain * length, firstCells);
  yield '# \n#  Elapsed Time: 0 seconds (Warm-up)\n#                0 seconds (Sampling)\n#                0 seconds (Total)\n# \n';
}

/** A row for each scalar, with NA where a figure cannot be estimated. */
export function* summaryCsv(fit: Fit): Generator<string> {
  const keys = Object.keys(UNKNOWN_ROW) as (keyof typeof UNKNOWN_ROW)[];
  yield csvLine(['variable', ...keys]);
  for (const [name, row] of Object.entries(fit.summary())) {
    yield csvLine([name, ...keys.map((key) => figureText(row[key]))]);
  }
}

export function* looCsv({ pointwise: { names, observed, elpd, paretoK } }: Loo): Generator<string> {
  yield csvLine(['observation', 'observed', 'elpd', 'paretoK']);
  const lines = names.map((name, at) => [name, ...[observed, elpd, paretoK].map((column) => figureText(column[at]))]);
  yield `${Papa.unparse(lines, { newline: '\n' })}\n`;
}
