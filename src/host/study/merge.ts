/** `merge`: puts the shards of a study together. */

import { TearlessError } from '../../errors.ts';
import { showList } from '../../plain-values.ts';
import { differenceOf } from './identity.ts';
import { spanOf } from './records.ts';
import { type Study, wholeStudy } from './result.ts';
import { type OpenedFile, openFile, partsBeside, type StudyFile, shardName } from './shard-file.ts';

const MAX_NAMED = 20;

function refuse(message: string): never {
  throw new TearlessError('file', message);
}

/** Gives exactly what the study gives without shards. Checkpoints among the files are passed over. */
export async function merge(files: readonly StudyFile[]): Promise<Study> {
  if (!Array.isArray(files) || !files.every((file) => typeof file?.text === 'string')) {
    throw new TearlessError('option', 'merge takes a list of { name, text }, as a study gives them to its storage.');
  }
  const opened = files.map(openFile);
  const shards = opened.filter(({ complete }) => complete);
  const first =
    shards.find(({ options }) => options) ?? shards[0] ?? opened[0] ?? refuse('There are no shards to merge.');
  // Two files of version 1 may each agree with a later one, and not with each other.
  const standards = new Set([first, shards.find(({ options }) => !options) ?? first]);
  const byIndex = new Map<number, OpenedFile>();
  for (const file of shards) {
    for (const other of standards) {
      const difference = await differenceOf(other, file);
      if (difference) refuse(`${other.name} and ${file.name} are not of the same study: ${difference}.`);
    }
    const twin = byIndex.get(file.shard.index);
    if (twin) refuse(`Shard ${file.shard.index} is there twice: as ${twin.name} and as ${file.name}.`);
    if (!holdsItsSpan(file)) refuse(`${file.name} is damaged: it does not hold the data sets of its shard.`);
    byIndex.set(file.shard.index, file);
  }

  const { count } = first.shard;
  const indices = Array.from({ length: count }, (_, order) => order + 1);
  const missing = indices.filter((index) => !byIndex.has(index));
  if (missing.length > 0) {
    const begun = new Set(opened.map(({ shard }) => shard.index));
    const describe = (index: number): string =>
      `${shardName({ index, count })}.json${begun.has(index) ? ' (unfinished)' : ''}`;
    const names = showList(missing.map(describe), MAX_NAMED);
    refuse(`Missing ${missing.length} of ${count} shards: ${names}. Run each again; it resumes from what it finished.`);
  }
  const inOrder = indices.flatMap((index) => byIndex.get(index) ?? []);
  return wholeStudy(
    first.study,
    inOrder.flatMap((file) => partsBeside(first.fingerprint, file)),
  );
}

function holdsItsSpan({ shard, study, parts }: OpenedFile): boolean {
  const { first, count } = spanOf(shard, study.datasets);
  return study.scenarios.every((_, scenario) => {
    const own = parts.filter((part) => part.scenario === scenario);
    return own.reduce((next, part) => (part.first === next ? next + part.count : NaN), first) === first + count;
  });
}
