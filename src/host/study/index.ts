/** Simulation studies: the verbs, and their public types. */

export type { Calibration } from './calibration.ts';
export { merge } from './merge.ts';
export type { StudyOptions, StudyProgress } from './options.ts';
export type { PerformanceRow } from './performance.ts';
export type { DatasetRow, ScenarioResult, Study } from './result.ts';
export type { StudyFile, StudyStorage } from './shard-file.ts';
export { study } from './study.ts';
