/** The precision audit of weighed proposals: the same proposals, made again in f64, must tell the same story. */

import type { Parameter } from '../../model/model.ts';
import { ownersOf } from '../../model/quantities.ts';
import {
  auditEdges,
  distorted,
  inDoublePrecision,
  MAX_LOG_DENSITY_ERROR,
  meanError,
  tooNarrow,
} from '../engine/index.ts';
import { type Moments, momentsOf } from '../statistics/index.ts';
import { consecutive, type Regenerated, Stream } from './stream.ts';

const AUDITED_DRAWS = 256;
const AUDITED_PROPOSALS = 1024;
const MAX_LOST_WEIGHT = 0.005;
/** Fewer say nothing about the posterior's width, and the run warns of its weights anyway. */
const MIN_DISTINCT_DRAWS = 30;

interface Audited {
  /** The indices of the run's draws, in random order, and what the back end made of them. */
  readonly indices: Float64Array;
  readonly draws: Regenerated;
  /** Over all proposals, less the constant. */
  readonly logMeanWeight: number;
}

/** The share of the weight that lies on proposals which only f32 finds impossible. */
function lostWeight(rounded: Float64Array, precise: Float64Array, logMeanWeight: number): number {
  const lost = precise.filter((logWeight, at) => logWeight > -Infinity && rounded[at] === -Infinity);
  return lost.reduce((sum, logWeight) => sum + Math.exp(logWeight - logMeanWeight), 0) / precise.length;
}

/** Whether a constraint holds an element at 0 or 1, up to rounding, as it does the diagonal of a correlation matrix. */
export function isFixed({ constraint: { kind }, size }: Parameter, { mean, sd }: Moments): boolean {
  const mayFix = kind === 'corr_matrix' || kind.startsWith('cholesky') || (kind === 'simplex' && size === 1);
  return mayFix && sd < 1e-6 && (mean === 0 || Math.abs(mean - 1) < 1e-6);
}

function* widthFindings({ model, engine }: Stream, draws: Regenerated, precise?: Regenerated): Generator<string> {
  const parameters = ownersOf(model.parameters);
  for (const [element, { name, integer }] of ownersOf(model.quantities).entries()) {
    const column = draws.columns[element];
    const { mean, sd } = momentsOf(column);
    const moves = !integer && element < parameters.length && !isFixed(parameters[element], { mean, sd });
    const narrow = moves && tooNarrow(name, mean, sd, engine.precision);
    if (narrow) yield narrow;
    const differs = precise && distorted(name, column, precise.columns[element]);
    if (differs) yield differs;
  }
}

/** Reports what it finds to the stream's engine. */
export async function auditPrecision(stream: Stream, { indices, draws, logMeanWeight }: Audited): Promise<void> {
  const { engine } = stream;
  const audited = indices.subarray(0, AUDITED_DRAWS);
  let precise: Regenerated | undefined;
  if (engine.precision === 'f32') {
    const proposals = consecutive(0, AUDITED_PROPOSALS);
    const rounded = await stream.regenerate(proposals, 'parameters');
    precise = await inDoublePrecision({ threads: 1, signal: engine.signal }, async (double) => {
      const exact = new Stream(stream, double);
      const { logWeights } = await exact.regenerate(proposals, 'parameters');
      if (lostWeight(rounded.logWeights, logWeights, logMeanWeight) > MAX_LOST_WEIGHT) {
        engine.doubtPrecision('some proposals have a weight in f64 but none in f32');
      }
      return exact.regenerate(audited, 'quantities');
    });
    const error = meanError(draws.logWeights, precise.logWeights);
    if (!(error <= MAX_LOG_DENSITY_ERROR)) {
      engine.doubtPrecision(`the log weights are off by about ${error.toPrecision(2)} in f32`);
    }
  }
  if (new Set(audited).size < MIN_DISTINCT_DRAWS) return;
  for (const finding of widthFindings(stream, draws, precise)) engine.doubtPrecision(finding);
  await auditEdges(engine, stream.model, draws.columns);
}
