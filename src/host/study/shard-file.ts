/** The file in which a shard, or a checkpoint of one, keeps its records: JSON, with the floats in base64. */

import { TearlessError } from '../../errors.ts';
import type { Warning } from '../fit/index.ts';
import type { Fingerprint } from './fingerprint.ts';
import type { Heading } from './identity.ts';
import { FIGURES, type Part, RowLayout, type Sampling, type Shard, samplingOf } from './records.ts';
import { FIGURES_OF_VERSION_1, INTERVALS_OF_VERSION_1 } from './version-1.ts';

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

interface ShardContents extends Heading {
  /** False for a checkpoint. */
  readonly complete: boolean;
  readonly parts: readonly Part[];
}

export interface OpenedFile extends ShardContents {
  readonly name: string;
}

const FORMAT = 'tearless-study';
const VERSION = 2;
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
  const text = JSON.stringify(
    { format: FORMAT, version: VERSION, ...contents, figures: FIGURES, parts: encoded },
    null,
    2,
  );
  return { name: `${shardName(shard)}${place}.json`, text: `${text}\n` };
}

export function openFile({ name, text }: StudyFile): OpenedFile {
  const refuse = (problem: string, cause?: unknown): never => {
    throw new TearlessError('file', `${name} ${problem}.`, { cause });
  };
  try {
    const stored = JSON.parse(text);
    const { format, version, fingerprint, options, shard, complete } = stored;
    if (format !== FORMAT) refuse('is not the file of a study');
    if (version !== 1 && version !== VERSION) {
      refuse(`has format version ${version}, and this release of tearless reads up to ${VERSION}`);
    }
    const study = { ...INTERVALS_OF_VERSION_1, ...stored.study };
    const figures: string[] = version === 1 ? FIGURES_OF_VERSION_1 : stored.figures;
    const parts = stored.parts.map((part: Omit<Part, 'rows'> & { rows: string }): Part => {
      const scenario = study.scenarios[part.scenario];
      const sampling = samplingOf(version === 1 ? scenario : part.sampling);
      const rows = withAllFigures(decodeFloats(part.rows), figures, sampling, scenario.names.length);
      const isWhole = rows.length === part.count * new RowLayout(sampling, scenario.names.length).length;
      return isWhole && [part.problems, part.warnings].every(Array.isArray)
        ? { ...part, sampling, rows }
        : refuse('is damaged');
    });
    const labels = [
      fingerprint.model,
      fingerprint.data,
      fingerprint.release,
      version === 1 ? fingerprint.options : options,
    ];
    if (!labels.every(Boolean) || !(shard.index >= 1 && shard.index <= shard.count)) refuse('is damaged');
    return { name, fingerprint, options, shard, complete, study, parts };
  } catch (cause) {
    if (cause instanceof TearlessError) throw cause;
    return refuse('is damaged', cause);
  }
}

/** Lays rows out anew if they hold other figures than this release's. Those that they lack are unknown. */
function withAllFigures(
  rows: Float64Array,
  figures: readonly string[],
  sampling: Sampling,
  scalars: number,
): Float64Array {
  if (String(figures) === String(FIGURES)) return rows;
  const layout = new RowLayout(sampling, scalars);
  const head = layout.figure(0, FIGURES[0]);
  const length = head + scalars * figures.length;
  const laidOut = new Float64Array((rows.length * layout.length) / length).fill(NaN);
  for (let [from, to] = [0, 0]; from < rows.length; from += length, to += layout.length) {
    laidOut.set(rows.subarray(from, from + head), to);
    for (const figure of FIGURES.filter((name) => figures.includes(name))) {
      for (let scalar = 0; scalar < scalars; scalar++) {
        laidOut[to + layout.figure(scalar, figure)] =
          rows[from + head + scalar * figures.length + figures.indexOf(figure)];
      }
    }
  }
  return laidOut;
}

const MIXED_RELEASES: Warning = {
  code: 'mixed-releases',
  message:
    'Some data sets were fitted by another release of tearless. They are kept, but one release alone might not give ' +
    'the very same numbers. For that, run the whole study again. Power and width leave out any data sets from before ' +
    'release 0.3, which have no intervals.',
};

/** A file's parts, to be joined with the work that has this fingerprint. */
export function partsBeside({ release }: Fingerprint, { fingerprint, parts }: OpenedFile): readonly Part[] {
  if (fingerprint.release === release) return parts;
  return parts.map((part) => ({ ...part, warnings: [...part.warnings, MIXED_RELEASES] }));
}
