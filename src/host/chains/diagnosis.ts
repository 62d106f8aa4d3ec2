/** What a finished run of chains must tell its user. */

import type { BoundModel } from '../../model/model.ts';
import { scalarNames } from '../../shapes.ts';
import { type Engine, tooNarrow } from '../engine/index.ts';
import { ADVISED, type Warning } from '../fit/index.ts';
import { correlationOf, type SummaryRow } from '../statistics/index.ts';
import type { Position } from './positions.ts';
import type { ChainRun } from './run.ts';

/** No proper posterior in any sensible unit lies this far out, or this close to zero. */
const EXTREME = { f32: 1e18, f64: 1e100 } as const;

/** Parameters' rows come first among the summary's. Constraints that can fix an element are passed over. */
export function checkScales(
  engine: Pick<Engine, 'precision' | 'doubtPrecision'>,
  model: BoundModel,
  rows: readonly Pick<SummaryRow, 'mean' | 'sd'>[],
  names: readonly string[] = scalarNames(model.parameters),
): Warning[] {
  const warnings: Warning[] = [];
  let column = 0;
  for (const parameter of model.parameters) {
    const canBeFixed =
      parameter.integer || (parameter.freeSize < parameter.size && parameter.constraint.kind !== 'simplex');
    for (const end = column + parameter.size; column < end; column++) {
      const { mean, sd } = rows[column];
      const name = names[column];
      if (canBeFixed || parameter.freeSize === 0 || Number.isNaN(sd)) continue;
      const finding = tooNarrow(name, mean, sd, engine.precision);
      if (finding) engine.doubtPrecision(finding);
      const size = Math.abs(mean) + sd;
      const extreme = EXTREME[engine.precision];
      if ((size < extreme && size > 1 / extreme) || warnings.length > 0) continue;
      if (engine.precision === 'f32') engine.doubtPrecision(`${name} is near the end of the range of f32`);
      const message = `The chains drifted to ${name} = ${mean.toPrecision(2)}: the posterior is probably improper. Give ${parameter.name} a proper prior.`;
      warnings.push({ code: 'not-converged', message });
    }
  }
  return warnings;
}

/**
 * Whether the chains have forgotten where they stood. Nested R-hat shows only that they forgot their start, which is
 * also true of chains that fell into separate modes at random, and never left.
 */
export function haveForgotten(earlier: readonly Position[], later: readonly Position[]): boolean {
  return earlier.every(({ values }, scalar) => {
    const correlation = correlationOf(values, later[scalar].values);
    return !(correlation > 0.05 + 4 / Math.sqrt(values.length));
  });
}

/** Independent chains that have mixed give at least one effective draw each, however short they are. */
export function withNestedRhat(row: SummaryRow, nested: number, { settings }: ChainRun): SummaryRow {
  const { chainsPerGroup, chainsPerStart = 1 } = settings;
  if (row.rhat < ADVISED.rhat || !(row.sd > 0)) return row;
  // Even at equilibrium, the mean of a superchain of M one-draw chains varies by 1/M.
  const rhat = Math.sqrt(Math.max(1, nested ** 2 - 1 / chainsPerStart));
  const atLeastChains = (ess: number): number => Math.max(ess || 0, chainsPerGroup);
  return { ...row, rhat, essBulk: atLeastChains(row.essBulk), essTail: atLeastChains(row.essTail) };
}
