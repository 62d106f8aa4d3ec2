/** The verbs of simulation studies, and their flags. */

import { type Command, InvalidArgumentError } from 'commander';
import type { Shard } from '../host/study/records.ts';
import { collect, jsonFlag, overwriteFlag, parseNumber, reportFlag, withPlanFlags, withRunFlags } from './flags.ts';
import type { ReportFlags, StudyFlags } from './study-actions.ts';

/** They are loaded late, so that the other verbs start sooner. */
const actions = (): Promise<typeof import('./study-actions.ts')> => import('./study-actions.ts');

function parseShard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('It must be I/N, such as 3/10, with I from 1 to N.');
}

const CSV_HELP = 'print the table as CSV';

export function addStudyVerbs(program: Command): void {
  const command = program.command('study').description('fit many simulated data sets, and report how the method does');
  withPlanFlags(withRunFlags(command))
    .option('--csv', CSV_HELP)
    .addOption(reportFlag())
    .option('--truth <file|prior>', "the parameters' values as JSON, or prior to test the calibration")
    .option('--simulate <variable>', 'a data variable to draw from its ~ statement; may be repeated', collect)
    .option('--generator <file>', "a Stan program that makes the data in the model's place")
    .option('--datasets <n>', 'how many data sets to simulate (default: 1000)', parseNumber)
    .option('--dataset-files <files...>', 'your own data sets: a file for each, or a JSON list')
    .option('--grid <name=values>', 'values to cross, such as N=50,250 or method=gibbs,hmc; may be repeated', collect)
    .option('--chains <n>', 'chains for each data set (default: 1)', parseNumber)
    .option('--warmup <n>', 'iterations of warm-up in each chain', parseNumber)
    .option('--draws <n>', 'kept draws of each chain (default: 4000)', parseNumber)
    .option('--thin <n>', 'keep every nth iteration', parseNumber)
    .option('--shard <i/n>', 'fit only this share of the data sets, for merge', parseShard)
    .option('--block-size <n>', 'data sets between checkpoints; it never changes a result', parseNumber)
    .action(async (path: string, flags: StudyFlags) => (await actions()).runStudy(path, flags));

  program
    .command('merge')
    .description('put the shards of a study together')
    .argument('<dir>', 'the folder that the shards wrote into')
    .option('--output <dir>', 'write the tables into this folder')
    .addOption(overwriteFlag())
    .addOption(jsonFlag())
    .option('--csv', CSV_HELP)
    .addOption(reportFlag())
    .action(async (folder: string, flags: ReportFlags) => (await actions()).runMerge(folder, flags));
}
