/** Puts files of draws together as a fit, with a verdict on its convergence. */

import { quoted, refuse } from '../host/data/table.ts';
import { Fit, judgeConvergence, type Variable } from '../host/fit/index.ts';
import { summarizeChains } from '../host/statistics/index.ts';
import { elementCount, elementName, scalarNames } from '../shapes.ts';
import type { ChainRows, DrawsFile } from './draws-file.ts';

/** Row names, the columns that place a draw, and Stan's sampler statistics. */
const BOOKKEEPING = /^(?:|\.chain|\.iteration|\.draw|(?!lp__).*[^_]__)$/;
const INDEXED = /^([^[]+?)(?:((?:\.[1-9]\d*)+)|\[([1-9]\d*(?:, ?[1-9]\d*)*)\])$/;

function parseName(heading: string): { stem: string; indices: number[] } {
  const parts = INDEXED.exec(heading);
  if (!parts) return { stem: heading, indices: [] };
  return { stem: parts[1], indices: (parts[2]?.slice(1) ?? parts[3]).split(/[.,]/).map(Number) };
}

/** A container that lacks some of its elements is left as separate scalars. */
function shapesOf(names: Iterable<string>): Pick<Variable, 'name' | 'dims'>[] {
  const elements = new Map<string, number[][]>();
  for (const { stem, indices } of Array.from(names, parseName)) {
    const found = elements.get(stem) ?? [];
    found.push(indices);
    elements.set(stem, found);
  }
  return [...elements].flatMap(([name, all]) => {
    const dims = all[0].map((_, axis) => all.reduce((most, indices) => Math.max(most, indices[axis]), 0));
    if (elementCount(dims) === all.length && all.every(({ length }) => length === dims.length)) return [{ name, dims }];
    return all.map((indices) => ({ name: elementName(name, indices), dims: [] }));
  });
}

function chainsOf(files: readonly DrawsFile[]): ChainRows[] {
  const [first] = files;
  for (const { source, header, chains } of files) {
    if (chains.size === 0) refuse(`${source} holds no draws.`);
    if (header.join('\n') !== first.header.join('\n')) refuse(`${source} and ${first.source} have different columns.`);
  }
  const chains = files.flatMap((file) => [...file.chains].sort(([a], [b]) => a - b).map(([, rows]) => rows));
  const odd = chains.find(({ count }) => count !== chains[0].count);
  if (odd) {
    refuse(
      `Chains must be equally long, but ${chains[0].label} has ${chains[0].count} draws and ${odd.label} has ${odd.count}.`,
    );
  }
  return chains;
}

export function fitOfFiles(files: readonly DrawsFile[]): Fit {
  if (files.length === 0) refuse('No file of draws was given.');
  const chains = chainsOf(files);
  const [{ header, source }] = files;
  if (header.includes('.log_weight')) refuse(`${source} holds weighted draws. Resample them first.`);
  const length = chains[0].count;
  const iteration = header.indexOf('.iteration');
  const orders = chains.map((chain) => {
    const order = Array.from({ length }, (_, row) => row);
    return iteration < 0 ? order : order.sort((a, b) => chain.at(a, iteration) - chain.at(b, iteration));
  });
  const gather = (column: number): Float64Array => {
    const draws = new Float64Array(chains.length * length);
    for (const [at, chain] of chains.entries()) {
      for (let row = 0; row < length; row++) draws[at * length + row] = chain.at(orders[at][row], column);
    }
    return draws;
  };

  const drawsByName = new Map<string, Float64Array>();
  for (const [column, heading] of header.entries()) {
    if (BOOKKEEPING.test(heading) && !heading.startsWith('__')) continue;
    const { stem, indices } = parseName(heading);
    const name = elementName(stem, indices);
    if (drawsByName.has(name)) refuse(`${source} has two columns for ${quoted(name)}.`);
    drawsByName.set(name, gather(column));
  }
  if (drawsByName.get('lp__')?.every((value) => value === 0)) drawsByName.delete('lp__');
  if (drawsByName.size === 0) refuse(`${source} has no column of draws.`);

  const columnsOf = (shape: Pick<Variable, 'name' | 'dims'>): Float64Array[] =>
    scalarNames([shape]).flatMap((name) => drawsByName.get(name) ?? []);
  // A file does not say which variables are parameters. Among others that vary, a constant is taken for none.
  const varies = (draws: Float64Array): boolean => draws.some((value) => value !== draws[0]);
  const anyVaries = [...drawsByName.values()].some(varies);
  const variables = shapesOf(drawsByName.keys()).map((shape): Variable => {
    const integer = columnsOf(shape).every((draws) => draws.every(Number.isInteger));
    return { ...shape, integer, block: anyVaries && !columnsOf(shape).some(varies) ? 'transformed' : 'parameter' };
  });
  const columns = variables.flatMap(columnsOf);
  const rows = columns.map((draws) => summarizeChains(draws, chains.length));
  const warnings = [...judgeConvergence(variables, rows).warnings];
  const divergent = header.includes('divergent__') ? gather(header.indexOf('divergent__')).filter(Boolean).length : 0;
  if (divergent > 0) {
    const message = `${divergent} of ${columns[0].length} transitions diverged, so the draws may miss part of the posterior. Try a smaller step size, or reparameterise the model.`;
    warnings.push({ code: 'divergences', message });
  }
  return new Fit({ variables, columns, rows, chains: chains.length, warnings });
}
