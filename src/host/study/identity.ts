/**
 * Whether two files are of the same study. That depends on what the user chose: the models, the data and the options.
 * What a release chooses for the user, such as a plan, its wording or a default length, may differ between them.
 */

import type { Method } from '../chains/plan.ts';
import { canonicalText, type Fingerprint } from './fingerprint.ts';
import type { StudyOptions } from './options.ts';
import { type Outline, type ScenarioOutline, type Shard, stepKey } from './records.ts';
import { choicesInVersion1, hasOptionsOfVersion1 } from './version-1.ts';

/** These must be the same. */
const FIXED = ['simulate', 'backend', 'precision', 'updates', 'blocking', 'targetAcceptance'] as const;
/** These must come to the same, unless both were left to their defaults. */
const SIZES = ['chains', 'warmup', 'draws', 'thin'] as const;
const KEPT = [...FIXED, ...SIZES, 'method'] as const;

export type GivenOptions = Pick<StudyOptions, (typeof KEPT)[number]>;

export interface Heading {
  readonly fingerprint: Fingerprint;
  /** A file of version 1 has only a digest of them. */
  readonly options?: GivenOptions;
  readonly shard: Shard;
  readonly study: Outline;
}

/** What the user chose for one scenario. */
export interface Choices {
  /** There are several where a file does not say which it was. */
  readonly methods: readonly Method[];
  readonly sizes: readonly (typeof SIZES)[number][];
}

/** The options that a file keeps. 'auto' and an empty list choose nothing. */
export function givenOptions(options: StudyOptions): GivenOptions {
  const isChoice = (value: unknown): boolean => !['undefined', '"auto"', '[]'].includes(canonicalText(value));
  return Object.fromEntries(KEPT.filter((name) => isChoice(options[name])).map((name) => [name, options[name]]));
}

const isSame = (first: unknown, second: unknown): boolean => canonicalText(first) === canonicalText(second);

/** What differs between two studies, in words; nothing if they are the same. */
export async function differenceOf(first: Heading, second: Heading): Promise<string | undefined> {
  if (first.study.seed !== second.study.seed) return `the seeds are ${first.study.seed} and ${second.study.seed}`;
  if (first.shard.count !== second.shard.count)
    return `the numbers of shards are ${first.shard.count} and ${second.shard.count}`;
  if (first.fingerprint.model !== second.fingerprint.model) return 'the models differ';
  if (first.fingerprint.data !== second.fingerprint.data) return 'the data or truths differ';
  const options = await differingOptions(first, second);
  return options && `the options differ (${options})`;
}

async function differingOptions(first: Heading, second: Heading): Promise<string | undefined> {
  const [one, other] = [first.study, second.study];
  if (one.datasets !== other.datasets) return 'datasets';
  if (one.calibrates !== other.calibrates) return 'truth';
  if (one.level !== other.level) return `level ${one.level} and ${other.level}`;
  if (first.options && second.options && one.null !== other.null) return `null ${one.null} and ${other.null}`;
  const gridOf = ({ scenarios }: Outline): unknown => scenarios.map(({ settings, names }) => [settings, names]);
  if (!isSame(gridOf(one), gridOf(other))) return 'grid';

  for (const [order, ours] of one.scenarios.entries()) {
    const theirs = other.scenarios[order];
    const choices = [choicesOf(first, ours), choicesOf(second, theirs)];
    const isOneMethod = choices[0].methods.some((method) => choices[1].methods.includes(method));
    if (!isOneMethod && !isSame(ours.plan.map(stepKey), theirs.plan.map(stepKey))) return 'method';
    const size = choices.flatMap(({ sizes }) => sizes).find((name) => ours[name] !== theirs[name]);
    if (size) return `${size} ${ours[size]} and ${theirs[size]}`;
  }

  const [ours, theirs] = [first.options, second.options];
  if (ours && theirs) return FIXED.find((name) => !isSame(ours[name], theirs[name]));
  const given = ours ?? theirs;
  const agree = given
    ? await hasOptionsOfVersion1(ours ? second : first, given)
    : first.fingerprint.options === second.fingerprint.options;
  return agree ? undefined : `one of ${FIXED.join(', ')}`;
}

function choicesOf({ options }: Heading, scenario: ScenarioOutline): Choices {
  if (!options) return choicesInVersion1(scenario);
  const given: GivenOptions = { ...options, ...scenario.settings };
  return { methods: [given.method ?? 'auto'], sizes: SIZES.filter((name) => given[name] !== undefined) };
}
