/** Markov chains: the verbs, and their public types. */

export { type ExplainOptions, type Explanation, explain } from './explain.ts';
export type { SampleOptions, SampleProgress } from './options.ts';
export { sample } from './sample.ts';
export type { SampleFit } from './sample-fit.ts';
export type { PlanStep } from './sampler.ts';
