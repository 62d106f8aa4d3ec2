/** The flags that several verbs share, and how their text becomes options. */

import { type Command, InvalidArgumentError, Option } from 'commander';
import { BACKEND_NAMES } from '../backends/backend.ts';
import { METHODS, type OwnUpdate, type PlanOptions } from '../host/chains/plan.ts';
import type { ColumnChoices } from '../host/data/index.ts';

export function parseNumber(text: string): number {
  const number = text.trim() === '' ? NaN : Number(text.replaceAll('_', ''));
  if (Number.isNaN(number)) throw new InvalidArgumentError('It must be a number, such as 4000 or 1e7.');
  return number;
}

/** Digits are a number, so that `--seed 1` and `seed: 1` give the same draws. */
export const parseSeed = (text: string): number | string =>
  /^-?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : text;

export const collect = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

/** Commas part the names, except within the brackets of `z[2,1]`. */
const splitNames = (text: string): string[] => text.split(/,(?![^[]*\])/).map((name) => name.trim());

/** The two sides of `name=value`, or nothing. */
export const splitAssignment = (text: string): string[] => /^\s*([^=\s]+)\s*=(.+)$/s.exec(text)?.slice(1) ?? [];

function parseColumns(text: string, earlier: ColumnChoices = {}): ColumnChoices {
  const [name, columns] = splitAssignment(text);
  if (!name) throw new InvalidArgumentError('It must be a variable and its columns, such as X=floor,age.');
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`It names '${name}' twice.`);
  return { ...earlier, [name]: splitNames(columns) };
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

export interface DataFlags {
  readonly data?: readonly string[];
  readonly set?: readonly string[];
  readonly columns?: ColumnChoices;
  readonly decimal?: '.' | ',';
  readonly dropMissing?: boolean;
}

export function withDataFlags(command: Command, subject = 'a Stan program'): Command {
  return command
    .argument('<model>', subject)
    .option('--data <file>', 'Stan JSON, or a CSV, TSV or whitespace table; may be repeated', collect)
    .option('--set <name=value>', 'one data value, such as N=20; may be repeated', collect)
    .option('--columns <name=list>', 'the columns of a variable, such as X=floor,age; may be repeated', parseColumns)
    .addOption(choice('--decimal <mark>', 'the decimal mark of tables that do not show theirs', ['.', ',']))
    .option('--drop-missing', 'leave out rows that lack a used value');
}

export interface OutputFlags {
  readonly output?: string;
  readonly report?: string;
  readonly overwrite?: boolean;
  readonly json?: boolean;
}

export const jsonFlag = (): Option => new Option('--json', 'print one JSON object');
export const variablesFlag = (): Option =>
  new Option('--variables <names>', 'what to summarise, print and write as CSV, such as beta,sigma').argParser(
    (text, earlier: readonly string[] = []) => [...earlier, ...splitNames(text)],
  );
export const overwriteFlag = (): Option => new Option('--overwrite', 'replace earlier results');
export const reportFlag = (): Option => new Option('--report <file>', 'write one HTML page of tables and plots');

export function withRunFlags(command: Command, subject?: string): Command {
  return withDataFlags(command, subject)
    .option('--seed <seed>', 'a whole number or any text (default: chosen, and reported)', parseSeed)
    .addOption(choice('--backend <name>', 'where to run (default: auto)', ['auto', ...BACKEND_NAMES]))
    .addOption(choice('--precision <name>', 'the floats to compute in (default: auto)', ['auto', 'f32', 'f64']))
    .option('--threads <n>', 'threads of the CPU back end (default: one per core)', parseNumber)
    .option('--output <dir>', 'write the results into this folder')
    .addOption(overwriteFlag())
    .addOption(jsonFlag());
}

export interface PlanFlags extends Omit<PlanOptions, 'updates'> {
  readonly conditional?: readonly string[];
  readonly proposal?: readonly string[];
}

export function withPlanFlags(command: Command): Command {
  return command
    .addOption(choice('--method <name>', 'how to update the parameters (default: auto)', METHODS))
    .addOption(choice('--blocking <kind>', 'whether Metropolis moves parameters together', ['block', 'scalar']))
    .option('--target-acceptance <rate>', 'the acceptance rate to tune to', parseNumber)
    .option(
      '--conditional <statements>',
      "your own full conditional, such as 'h ~ gamma(a, b)'; may be repeated",
      collect,
    )
    .option('--proposal <statements>', "your own proposal, such as 'x ~ normal(x, 0.5)'; may be repeated", collect);
}

/** Gathers `--conditional` and `--proposal` into the option `updates`. */
export function withUpdates<Flags extends PlanFlags>({
  conditional = [],
  proposal = [],
  ...rest
}: Flags): Omit<Flags, 'conditional' | 'proposal'> & { updates: OwnUpdate[] } {
  const updates = [
    ...conditional.map((text) => ({ conditional: text })),
    ...proposal.map((text) => ({ proposal: text })),
  ];
  return { ...rest, updates };
}
