/** The file in which a shard, or a checkpoint of one, keeps its records: JSON, with the floats in base64. */

import { TearlessError } from '../../errors.ts';
import type { Warning } from '../fit/index.ts';
import { FINGERPRINT_PARTS, type Fingerprint } from './fingerprint.ts';
import { type Outline, type Part, RowLayout, type Shard } from './records.ts';

export interface StudyFile {
  readonly name: string;
  readonly text: string;
}

export interface StudyStorage {
  /** What was saved by earlier runs of this shard. Their data sets are not fitted again. */
  readonly files: readonly StudyFile[];
  /** It is given a checkpoint after each block, and at last the shard's file, which makes the checkpoints needless. */
  save(file: StudyFile): void | Promise<void>;
}

export interface ShardContents {
  readonly fingerprint: Fingerprint;
  readonly shard: Shard;
  /** False for a checkpoint. */
  readonly complete: boolean;
  readonly study: Outline;
  readonly parts: readonly Part[];
}

export interface OpenedFile extends ShardContents {
  readonly name: string;
}

const FORMAT = 'tearless-study';
const VERSION = 1;
const FLOAT_BYTES = 8;
/** A multiple of three, so that the pieces' base64 can be joined. */
const PIECE_BYTES = 3 * 2 ** 12;

export const shardName = ({ index, count }: Shard): string => `shard-${index}-of-${count}`;

/** Little-endian, on any machine. */
function encodeFloats(values: Float64Array): string {
  const bytes = new Uint8Array(values.length * FLOAT_BYTES);
  const view = new DataView(bytes.buffer);
  for (let at = 0; at < values.length; at++) view.setFloat64(at * FLOAT_BYTES, values[at], true);
  let text = '';
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    text += btoa(String.fromCharCode(...bytes.subarray(at, at + PIECE_BYTES)));
  }
  return text;
}

function decodeFloats(text: string): Float64Array {
  const characters = atob(text);
  const view = new DataView(new Uint8Array(characters.length).map((_, at) => characters.charCodeAt(at)).buffer);
  return new Float64Array(characters.length / FLOAT_BYTES).map((_, at) => view.getFloat64(at * FLOAT_BYTES, true));
}

export function fileOf(contents: ShardContents): StudyFile {
  const { shard, complete, parts } = contents;
  const place = complete ? '' : `.checkpoint-${parts[0].scenario + 1}-${parts[0].first + 1}`;
  const encoded = parts.map((part) => ({ ...part, rows: encodeFloats(part.rows) }));
  const text = JSON.stringify({ format: FORMAT, version: VERSION, ...contents, parts: encoded }, null, 2);
  return { name: `${shardName(shard)}${place}.json`, text: `${text}\n` };
}

export function openFile({ name, text }: StudyFile): OpenedFile {
  const refuse = (problem: string, cause?: unknown): never => {
    throw new TearlessError('file', `${name} ${problem}.`, { cause });
  };
  try {
    const { format, version, fingerprint, shard, complete, study, parts } = JSON.parse(text);
    if (format !== FORMAT) refuse('is not the file of a study');
    if (version !== VERSION) refuse(`has format version ${version}, and this release of tearless reads ${VERSION}`);
    const decoded: Part[] = parts.map((part: { rows: string }) => ({ ...part, rows: decodeFloats(part.rows) }));
    const isWhole = ({ scenario, count, rows, problems, warnings }: Part): boolean =>
      rows.length === count * new RowLayout(study.scenarios[scenario]).length &&
      [problems, warnings].every(Array.isArray);
    const isLabelled =
      FINGERPRINT_PARTS.every((part) => fingerprint[part]) && shard.index >= 1 && shard.index <= shard.count;
    if (!isLabelled || !decoded.every(isWhole)) refuse('is damaged');
    return { name, fingerprint, shard, complete, study, parts: decoded };
  } catch (cause) {
    if (cause instanceof TearlessError) throw cause;
    return refuse('is damaged', cause);
  }
}

const MISMATCHES = [
  ['model', 'the models differ'],
  ['data', 'the data or truths differ'],
  ['options', 'the options differ'],
] as const;

/** What differs between two studies, in words; nothing if they are the same. */
export function differenceOf(
  first: Omit<ShardContents, 'parts' | 'complete'>,
  second: typeof first,
): string | undefined {
  if (first.study.seed !== second.study.seed) return `the seeds are ${first.study.seed} and ${second.study.seed}`;
  if (first.shard.count !== second.shard.count)
    return `the numbers of shards are ${first.shard.count} and ${second.shard.count}`;
  return MISMATCHES.find(([part]) => first.fingerprint[part] !== second.fingerprint[part])?.[1];
}

const MIXED_RELEASES: Warning = {
  code: 'mixed-releases',
  message:
    'Some data sets were fitted by another release of tearless. They are kept, but one release alone might not give ' +
    'the very same numbers. For that, run the whole study again.',
};

/** A file's parts, to be joined with the work that has this fingerprint. */
export function partsBeside({ release }: Fingerprint, { fingerprint, parts }: OpenedFile): readonly Part[] {
  if (fingerprint.release === release) return parts;
  return parts.map((part) => ({ ...part, warnings: [...part.warnings, MIXED_RELEASES] }));
}
