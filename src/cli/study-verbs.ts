/** The verbs of simulation studies, and their flags. */

import { type Command, InvalidArgumentError } from 'commander';
import { startWorkers } from '../backends/cpu/index.ts';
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

function withResultFlags(command: Command): Command {
  return command
    .option('--csv', 'print the table as CSV')
    .option('--markdown', 'print the table as Markdown')
    .option('--latex', 'print the table as LaTeX')
    .addOption(reportFlag())
    .option('--plots <dir>', 'write the plots into this folder, as SVG');
}

export function addStudyVerbs(program: Command): void {
  const command = program.command('study').description('fit many simulated data sets, and report how the method does');
  withResultFlags(withPlanFlags(withRunFlags(command)))
    .option('--truth <file|prior>', "the parameters' values as JSON, or prior to test the calibration")
    .option('--simulate <variable>', 'a data variable to draw from its ~ statement; may be repeated', collect)
    .option('--generator <file>', "a Stan program that makes the data in the model's place")
    .option('--datasets <n>', 'how many data sets to simulate (default: 1000)', parseNumber)
    .option('--dataset-files <files...>', 'your own data sets: a file for each, or a JSON list')
    .option(
      '--grid <name=values>',
      'values to cross, such as N=50,250, b[1]=0,0.5 or model=a.stan,b.stan; may be repeated',
      collect,
    )
    .option('--level <mass>', 'the mass of each interval (default: 0.95)', parseNumber)
    .option('--null <value>', 'power is the share of intervals that exclude this (default: 0)', parseNumber)
    .option('--chains <n>', 'chains for each data set (default: 1)', parseNumber)
    .option('--warmup <n>', 'iterations of warm-up in each chain', parseNumber)
    .option('--draws <n>', 'kept draws of each chain (default: 4000)', parseNumber)
    .option('--thin <n>', 'keep every nth iteration', parseNumber)
    .option('--shard <i/n>', 'fit only this share of the data sets, for merge', parseShard)
    .option('--block-size <n>', 'data sets between checkpoints; it never changes a result', parseNumber)
    .action(async (path: string, flags: StudyFlags) => {
      // Few studies are too brief for them, and the other cores are idle while the model is read.
      startWorkers({ threads: flags.threads, isHostIdle: true });
      await (await actions()).runStudy(path, flags);
    });

  const merge = program
    .command('merge')
    .description('put the shards of a study together')
    .argument('<dir>', 'the folder that the shards wrote into')
    .option('--output <dir>', 'write the tables into this folder')
    .addOption(overwriteFlag())
    .addOption(jsonFlag());
  withResultFlags(merge).action(async (folder: string, flags: ReportFlags) =>
    (await actions()).runMerge(folder, flags),
  );
}
