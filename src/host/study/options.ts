/** The options of `study`. */

import type { Model } from '../../language/model.ts';
import { isRecord } from '../../plain-values.ts';
import { SIZE_RULES } from '../chains/options.ts';
import { PLAN_RULES, type PlanOptions } from '../chains/plan.ts';
import type { DataInput, DataRecord } from '../data/index.ts';
import type { DataOptions } from '../engine/bind.ts';
import { type OptionRule, type Progress, type RunOptions, TEXT, wholeNumber } from '../engine/index.ts';
import type { Shard } from './records.ts';
import type { Study } from './result.ts';
import type { StudyStorage } from './shard-file.ts';

/** It counts data sets, over all scenarios. Those that are being fitted count in part. */
export interface StudyProgress extends Progress {
  /** The study of the data sets that are finished. */
  partial(): Study;
}

export interface StudyOptions extends RunOptions<StudyProgress>, DataOptions, PlanOptions {
  /** What all data sets share. Simulated variables may be left out. */
  readonly data?: DataInput;
  /** The values of the parameters, or 'prior' to draw them for each data set and test the calibration. */
  readonly truth?: DataRecord | 'prior';
  /** The data variables to draw from their `~` statements. */
  readonly simulate?: string | readonly string[];
  /** A program that makes the data in the model's place. Its variables are matched to the model's by name. */
  readonly generator?: Model;
  /** How many data sets to simulate, or the data sets themselves. */
  readonly datasets?: number | readonly DataInput[];
  /** Values to cross, by the name of an option of the sampler, a data variable or a parameter. */
  readonly grid?: Readonly<Record<string, readonly unknown[]>>;
  /** Models to fit in the model's place, by name, all to the same data sets. They are one more dimension of the grid. */
  readonly models?: Readonly<Record<string, Model>>;
  /** The mass of each equal-tailed interval; 0.95 by default. */
  readonly level?: number;
  /** `power` is the share of intervals that exclude this value; 0 by default. */
  readonly null?: number;
  /** For each data set. */
  readonly chains?: number;
  readonly warmup?: number;
  /** Kept draws of each chain, rounded up to a multiple of 20. */
  readonly draws?: number;
  readonly thin?: number;
  /** The part of the data sets to fit. */
  readonly shard?: Shard;
  /** How many data sets are fitted at once. It never changes a result. */
  readonly blockSize?: number;
  /** Where finished work is kept, so that a study can be resumed, or merged from shards. */
  readonly storage?: StudyStorage;
}

/** Times the most chains, it leaves the number of every lane an i32. */
const MAX_DATASETS = 2 ** 20;
const DATASET_COUNT = wholeNumber(1, MAX_DATASETS);

const isFilledList = (value: unknown): value is unknown[] => Array.isArray(value) && value.length > 0;
const isModel = (value: unknown): boolean => isRecord(value) && isRecord(value.program);

/** What a grid may vary. */
export const SAMPLER_RULES: Readonly<Record<string, OptionRule>> = {
  ...PLAN_RULES,
  ...SIZE_RULES,
  chains: wholeNumber(1, 1024),
  draws: wholeNumber(20, 2 ** 28),
};

export const STUDY_RULES: Readonly<Record<string, OptionRule>> = {
  ...SAMPLER_RULES,
  truth: { expected: "an object of values, or 'prior'", accepts: (value) => value === 'prior' || isRecord(value) },
  simulate: { expected: 'a name, or a list of names', accepts: (value) => [value].flat().every(TEXT.accepts) },
  generator: { expected: 'a model', accepts: isModel },
  models: {
    expected: 'an object with a model for each name',
    accepts: (value) => isRecord(value) && isFilledList(Object.values(value)) && Object.values(value).every(isModel),
  },
  level: {
    expected: 'a number between 0 and 1, such as 0.9',
    accepts: (value) => typeof value === 'number' && value > 0 && value < 1,
  },
  null: { expected: 'a number', accepts: Number.isFinite },
  datasets: {
    expected: `${DATASET_COUNT.expected}, or a list of data sets`,
    accepts: (value) => DATASET_COUNT.accepts(Array.isArray(value) ? value.length : value),
  },
  grid: {
    expected: 'an object with a list of values for each name',
    accepts: (value) => isRecord(value) && Object.values(value).every(isFilledList),
  },
  shard: {
    expected: '{ index, count }, with an index from 1 to the count',
    accepts: (value) =>
      isRecord(value) && DATASET_COUNT.accepts(value.count) && wholeNumber(1, Number(value.count)).accepts(value.index),
  },
  blockSize: DATASET_COUNT,
  storage: {
    expected: '{ files, save }',
    accepts: (value) => isRecord(value) && Array.isArray(value.files) && typeof value.save === 'function',
  },
};
