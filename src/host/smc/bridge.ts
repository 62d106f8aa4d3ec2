/**
 * Bridge sampling (Meng and Wong 1996) between the final draws and a normal fitted to them. Tempering pays for every
 * step from the prior, so where the posterior is at all near a normal this gives the evidence far more precisely.
 */

import { forRange } from '../../ir/index.ts';
import { hostUniform, type Seed } from '../../ir/random/index.ts';
import { pointAt } from '../../kernels/weights/record.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { evaluateDensity } from '../../model/density.ts';
import type { BoundModel } from '../../model/model.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import { constrain, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import type { Engine } from '../engine/index.ts';
import { fromColumns, loadLogDensity, PointMap } from '../mode/point-map.ts';
import { FittedNormal } from '../statistics/fitted-normal.ts';
import { meanOf } from '../statistics/index.ts';
import { independentError } from '../weights/repeats.ts';
import { select } from './lanes.ts';
import { type Estimate, errorFromReplicates } from './replicates.ts';
import type { Tempered } from './temper.ts';

const MAX_DRAWS = 8192;
const ITERATIONS = 30;
/**
 * A normal fits its own draws too well, so each fold of the replicates is bridged to that of the next. Two folds would
 * each be fitted to the other, and their errors would then be correlated.
 */
const FOLDS = 3;

/** An integer has no density, and a unit vector has lost the radius that its coordinates had. */
export const canBridge = ({ parameters }: BoundModel): boolean =>
  freeSizeOf(parameters) > 0 &&
  parameters.every(({ integer, constraint }) => !integer && constraint.kind !== 'unit_vector');

/** The engine must compute in f64. */
export async function bridge(engine: Engine, model: BoundModel, tempered: Tempered, seed: Seed): Promise<Estimate> {
  const { parameters } = model;
  const [inputs, size] = [sizeOfAll(parameters), freeSizeOf(parameters)];
  const unconstrained = await PointMap.load(engine, { inputs, outputs: size }, (values, outputs) => {
    const free = unconstrain(parameters, pointAt(parameters, values));
    forRange(0, size, (at) => outputs.set(at, free(at)));
  });
  const { density, constant } = reduceDensity(model.density, parameters);
  const logDensities = await loadLogDensity(engine, size, (free) => {
    const { point, logJacobian } = constrain(parameters, free);
    const { logDensity, possible } = evaluateDensity(density, point);
    return { logDensity: logDensity.add(logJacobian).add(constant), possible };
  });

  const replicates = tempered.replicates.subarray(0, MAX_DRAWS);
  const draws = tempered.draws.slice(0, inputs).map((column) => column.subarray(0, MAX_DRAWS));
  const free = await unconstrained.run(fromColumns(draws));
  const folds = Array.from({ length: FOLDS }, (_, fold) =>
    [...replicates.keys()].filter((at) => replicates[at] % FOLDS === fold),
  );
  const uniform = hostUniform(seed, 'bridge');
  const [atDraws, atProposals] = [new Float64Array(replicates.length), new Float64Array(replicates.length)];
  for (const [number, fold] of folds.entries()) {
    const normal = new FittedNormal(select(free, folds[(number + 1) % FOLDS]));
    for (const [logRatios, points] of [
      [atDraws, select(free, fold)],
      [atProposals, normal.draw(fold.length, uniform)],
    ] as const) {
      const [posterior, fitted] = [await logDensities(fromColumns(points)), normal.logDensities(points)];
      for (const [order, at] of fold.entries()) logRatios[at] = posterior[order] - fitted[order];
    }
  }

  // The optimal bridge for samples of equal size is a logistic function of the log ratio.
  const sharesAt = (value: number): Float64Array[] => [
    atProposals.map((logRatio) => 1 / (1 + Math.exp(value - logRatio))),
    atDraws.map((logRatio) => 1 / (1 + Math.exp(logRatio - value))),
  ];
  let { value } = tempered.logEvidence;
  for (let round = 0; round < ITERATIONS; round++) {
    const [above, below] = sharesAt(value);
    value += Math.log(meanOf(above) / meanOf(below));
  }
  const [above, below] = sharesAt(value);
  const errors = [independentError(above) / meanOf(above), errorFromReplicates(replicates)(below) / meanOf(below)];
  return { value, error: Math.hypot(...errors) };
}
