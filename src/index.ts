/** The public interface of tearless. Whatever is exported here is kept in every later release. */

export { type ErrorCode, TearlessError } from './errors.ts';
export * from './host/chains/index.ts';
export type { DataInput } from './host/data/index.ts';
export type { Progress } from './host/engine/index.ts';
export type { Draw, Fit, Summary, Warning, WarningCode } from './host/fit/index.ts';
export { AliasTable, type SummaryRow } from './host/statistics/index.ts';
export * from './host/weights/index.ts';
export { readData, stanCsv, tidyCsv } from './io/index.ts';
export { compile, type Model } from './language/model.ts';
