/** The public interface of tearless. Whatever is exported here is kept in every later release. */

import { sample as runChains } from './host/chains/index.ts';
import { reporting } from './host/reporting.ts';
import { onFirstCall } from './lazy.ts';

export type { BackendName } from './backends/backend.ts';
export { type ErrorCode, type SourcePosition, TearlessError } from './errors.ts';
export {
  type ExplainOptions,
  type Explanation,
  explain,
  type PlanStep,
  type SampleFit,
  type SampleOptions,
  type SampleProgress,
} from './host/chains/index.ts';
export type { Method, OwnUpdate } from './host/chains/plan.ts';
export type { DataInput } from './host/data/index.ts';
export { type BackendStatus, findBackends } from './host/engine/availability.ts';
export type { Progress } from './host/engine/index.ts';
export type { Draw, Fit, FitJson, Loo, Summary, Variable, Warning, WarningCode } from './host/fit/index.ts';
export type { ComparedModel, Comparison, LooOptions } from './host/loo/index.ts';
export type { Prediction, PredictOptions } from './host/predict/index.ts';
export type { SmcFit, SmcOptions, SmcProgress } from './host/smc/index.ts';
export { AliasTable, type Histogram, type Interval, type SummaryRow } from './host/statistics/index.ts';
export type {
  Calibration,
  DatasetRow,
  PerformanceRow,
  ScenarioResult,
  Study,
  StudyFile,
  StudyOptions,
  StudyProgress,
  StudyStorage,
} from './host/study/index.ts';
export type {
  HistogramAxis,
  HistogramRequest,
  ImportanceFit,
  ImportanceOptions,
  ImportanceProgress,
  LaplaceFit,
  LaplaceOptions,
  ProposalHistogram,
  RejectionFit,
  RejectionOptions,
  ReweightedFit,
  ReweightOptions,
  Trials,
} from './host/weights/index.ts';
export type { Precision } from './ir/index.ts';
export { type CompileOptions, compile, type Model } from './language/model.ts';

// The annotations let a bundler drop the verbs that an application does not import.

const weights = () => import('./host/weights/index.ts');
const validation = () => import('./host/loo/index.ts');
const studies = () => import('./host/study/index.ts');

/** Draws from the posterior with many Markov chains. */
export const sample = /* @__PURE__ */ reporting(runChains);
/** Tempers particles from the prior, for the evidence and for modes in their right shares. */
export const smc = /* @__PURE__ */ onFirstCall(async () => reporting((await import('./host/smc/index.ts')).smc));
/** Weighs draws from the prior, or from another proposal, and resamples them. */
export const importance = /* @__PURE__ */ onFirstCall(async () => reporting((await weights()).importance));
/** Makes exact, independent draws by accepting or rejecting proposals. */
export const rejection = /* @__PURE__ */ onFirstCall(async () => reporting((await weights()).rejection));
/** Draws from the normal approximation at the mode. */
export const laplace = /* @__PURE__ */ onFirstCall(async () => reporting((await weights()).laplace));
/** Moves a fit to another prior, likelihood or data set, with no new run. */
export const reweight = /* @__PURE__ */ onFirstCall(async () => reporting((await weights()).reweight));
/** Draws a model's outcomes and generated quantities, from a fit or from the prior. */
export const predict = /* @__PURE__ */ onFirstCall(async () => (await import('./host/predict/index.ts')).predict);
/** Estimates how well a fit would predict each of its observations, had that one been left out. */
export const loo = /* @__PURE__ */ onFirstCall(async () => (await validation()).loo);
/** Ranks fits of the same observations by leave-one-out, and gives their stacking weights. */
export const compare = /* @__PURE__ */ onFirstCall(async () => (await validation()).compare);
/** Simulates many data sets, fits each, and measures how well the posterior recovers the truth. */
export const study = /* @__PURE__ */ onFirstCall(async () => (await studies()).study);
/** Puts the shards of a study together. */
export const merge = /* @__PURE__ */ onFirstCall(async () => (await studies()).merge);
