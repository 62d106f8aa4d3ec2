/** Names every public type, and uses the verbs as a strict project would. It is checked, never run. */

import { compile, explain, type Fit, importance, reweight, sample, study, TearlessError } from 'tearless';
import { build, dist, int, real } from 'tearless/builder';
import { readData, tidyCsv } from 'tearless/io';

export type {
  BackendName,
  BackendStatus,
  Calibration,
  ComparedModel,
  Comparison,
  DataInput,
  DatasetRow,
  Draw,
  ErrorCode,
  ExplainOptions,
  Explanation,
  Fit,
  FitJson,
  Histogram,
  HistogramAxis,
  HistogramRequest,
  ImportanceFit,
  ImportanceOptions,
  ImportanceProgress,
  Interval,
  LaplaceFit,
  LaplaceOptions,
  Loo,
  LooOptions,
  Method,
  Model,
  OwnUpdate,
  PerformanceRow,
  PlanStep,
  Precision,
  Prediction,
  PredictOptions,
  Progress,
  ProposalHistogram,
  RejectionFit,
  RejectionOptions,
  ReweightedFit,
  ReweightOptions,
  SampleFit,
  SampleOptions,
  SampleProgress,
  ScenarioResult,
  SmcFit,
  SmcOptions,
  SmcProgress,
  SourcePosition,
  Study,
  StudyFile,
  StudyOptions,
  StudyProgress,
  StudyStorage,
  Summary,
  SummaryRow,
  Trials,
  Variable,
  Warning,
  WarningCode,
} from 'tearless';
export type { Distribution, ModelBuilder, Steps, Term, Value, VariableType } from 'tearless/builder';
export type { ReadDataOptions } from 'tearless/io';

const text = compile('');
const chains = await sample(text, {
  data: readData('y\n1'),
  signal: AbortSignal.timeout(1),
  onProgress: ({ phase }) => phase,
});
interface House {
  county: string;
  price: number;
}
declare const houses: House[];
await sample(text, { data: [houses, { scale: 1 }], columns: { y: 'price' }, variables: ['a'] });
await importance(text, { data: houses });
await sample(text, { data: houses[0] });
export const fit: Fit = chains;
export const csv: string[] = [...tidyCsv(chains)];
export const reason: string = (await explain(text)).plan[0].reason;
export const bias: number = (await study(text, { truth: 'prior', simulate: 'y' })).summary().mu.bias;
export const lineOf = (error: unknown) => error instanceof TearlessError && error.position?.line;
// @ts-expect-error: no such method
await sample(text, { method: 'nuts' });

// The verbs that load on first call keep what the builder infers.
const built = build()
  .data({ k: int() })
  .parameters({ p: real({ lower: 0, upper: 1 }) })
  .model(({ k, p }) => k.follows(dist.binomial(10, p)))
  .compile();
const weighed = await importance(built, { data: { k: 3 } });
export const draws: Float64Array = (await reweight(weighed)).draws('p');
// @ts-expect-error: no such data
await importance(built, { data: { j: 3 } });
// @ts-expect-error: no such variable
(await reweight(weighed)).draws('q');
