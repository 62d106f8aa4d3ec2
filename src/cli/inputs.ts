/** Reads the files that a command names. */

import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { TearlessError } from '../errors.ts';
import { type DataInput, dataNames } from '../host/data/index.ts';
import { decodeText } from '../io/index.ts';
import { parseJson } from '../io/json.ts';
import { readBytes, readDataFile } from '../io/node/index.ts';
import { suggestion } from '../language/located-error.ts';
import { compile, type Model } from '../language/model.ts';
import { type DataFlags, splitAssignment } from './flags.ts';

const readText = async (path: string): Promise<string> => decodeText(await readBytes(path), path);

/** An included file is looked for beside the model, and then in the working directory. */
function readIncluded(model: string, name: string): string | undefined {
  const path = [resolve(dirname(model), name), resolve(name)].find(
    (each) => existsSync(each) && statSync(each).isFile(),
  );
  if (!path) return undefined;
  try {
    return decodeText(readFileSync(path), path);
  } catch (cause) {
    throw new TearlessError('file', `Cannot read ${path}: ${(cause as Error).message}`, { cause });
  }
}

export async function readModel(path: string): Promise<Model> {
  const source = await readText(path);
  try {
    return compile(source, { includes: (name) => readIncluded(path, name) });
  } catch (error) {
    if (!(error instanceof TearlessError)) throw error;
    throw new TearlessError(error.code, `${path}: ${error.message}`, { position: error.position });
  }
}

/** What to call files or folders: by their short names, or by their paths where two of those are the same. */
export function labelsOf(paths: readonly string[], shorten: (path: string) => string): readonly string[] {
  const names = paths.map(shorten);
  return new Set(names).size === names.length ? names : paths;
}

export async function readJsonFile(path: string): Promise<unknown> {
  return parseJson(await readText(path), path);
}

/** Splits `name=value`, where the value is JSON in which `.5` may stand for `0.5`. */
export function parseSetting(flag: string, text: string): [string, unknown] {
  const [name, value] = splitAssignment(text);
  const withZero = (found: string): string => (found === '.' ? '0.' : found);
  try {
    if (name) return [name, parseJson(value.trim().replace(/"(?:[^"\\]|\\.)*"|(?<!\d)\.(?=\d)/g, withZero), flag)];
  } catch {
    // The message below is more to the point than the parser's.
  }
  throw new TearlessError('option', `${flag} takes name=value, such as N=20 or x=[1.5,2], but was given '${text}'.`);
}

/** Files may hold more than a model uses, but a misspelt setting would silently leave a file's value in force. */
function checkSettings(names: readonly string[], models: readonly Model[]): void {
  const declared = models.flatMap(dataNames);
  const stray = names.find((name) => !declared.includes(name));
  if (stray === undefined) return;
  throw new TearlessError(
    'option',
    `--set names '${stray}', which the data block lacks.${suggestion(stray, declared)}`,
  );
}

/** Turns the data flags into the option `data` for these models, and passes the other flags on. */
export async function withData<Flags extends DataFlags>(
  { data: paths = [], set = [], decimal, ...rest }: Flags,
  models: readonly Model[],
): Promise<Omit<Flags, 'data' | 'set' | 'decimal'> & { data: DataInput }> {
  const values = Object.fromEntries(set.map((text) => parseSetting('--set', text)));
  checkSettings(Object.keys(values), models);
  const files = await Promise.all(paths.map((path) => readDataFile(path, { decimal })));
  return { ...rest, data: [...files, { kind: 'overrides', values }] };
}
