/** The verbs that weigh independent draws. */

export type { HistogramAxis, HistogramRequest, ProposalHistogram } from './histogram-plan.ts';
export { type ImportanceFit, type ImportanceOptions, type ImportanceProgress, importance } from './importance.ts';
export { type LaplaceFit, type LaplaceOptions, laplace } from './laplace.ts';
export { type RejectionFit, type RejectionOptions, rejection, type Trials } from './rejection.ts';
export { type ReweightedFit, type ReweightOptions, reweight } from './reweight.ts';
