/** The verbs that fit a model to one data set. */

import { basename } from 'node:path';
import type { Command } from 'commander';
import type { SampleOptions, SampleProgress } from '../host/chains/index.ts';
import { METHODS } from '../host/chains/plan.ts';
import type { DataInput } from '../host/data/index.ts';
import type { Progress } from '../host/engine/index.ts';
import { contentsOf, type Fit } from '../host/fit/index.ts';
import { importance, laplace, rejection, sample, smc } from '../index.ts';
import { prepareOutput, writeFit } from '../io/node/index.ts';
import { savesLogLikelihood } from '../io/saved/format.ts';
import type { Model } from '../language/model.ts';
import {
  choice,
  type DataFlags,
  type OutputFlags,
  type PlanFlags,
  parseNumber,
  reportFlag,
  variablesFlag,
  withPlanFlags,
  withRunFlags,
  withUpdates,
} from './flags.ts';
import { readJsonFile, readModel, withData } from './inputs.ts';
import { prepareReport } from './report-file.ts';
import { type Watch, watched } from './terminal.ts';
import { printFit } from './text.ts';

interface FitFlags extends DataFlags, OutputFlags {
  readonly format?: 'tidy' | 'stan';
  readonly variables?: readonly string[];
}

/** The flags that are left once those above are dealt with have the names of the verb's options. */
type Method<Flags> = (model: Model, options: Flags & Watch & { data: DataInput }) => Promise<Fit>;

function fitVerb<Flags>(program: Command, name: string, description: string, method: Method<Flags>): Command {
  return withRunFlags(program.command(name).description(description))
    .addOption(
      choice('--format <kind>', 'the draws in --output: one tidy CSV, or a Stan CSV per chain', ['tidy', 'stan']),
    )
    .addOption(variablesFlag())
    .option('--loo', 'estimate the predictive accuracy by leave-one-out cross-validation')
    .addOption(reportFlag())
    .action(async (path: string, { output, report, overwrite, format, json, ...flags }: FitFlags) => {
      const model = await readModel(path);
      const options = (await withData(flags, [model])) as Flags & { data: DataInput };
      if (output) await prepareOutput(output, { overwrite });
      const writeReport = await prepareReport({ report, overwrite });
      const save = async (fit: Fit): Promise<void> => {
        if (output) await writeFit(fit, output, { format, overwrite, modelName: basename(path, '.stan') });
      };
      const fit = await watched(async ({ signal, onProgress }) => {
        let partial: SampleProgress['partial'];
        const remember = (progress: Progress & Partial<Pick<SampleProgress, 'partial'>>): void => {
          // The draws stand while their observations are left out.
          if (progress.phase !== 'leaving out') partial = progress.partial;
          onProgress(progress);
        };
        try {
          return await method(model, { ...options, signal, onProgress: remember });
        } catch (error) {
          if (signal.aborted && output && partial) {
            console.error(`\nWriting the draws so far to ${output}.`);
            const unfinished = partial();
            contentsOf(unfinished).report(flags.variables);
            await save(unfinished);
          }
          throw error;
        }
      });
      printFit(fit, { json, variables: flags.variables });
      await save(fit);
      if (output && fit.loo && !savesLogLikelihood(fit)) {
        console.error('note: the saved fit has no log_likelihood, which would be too large. compare does not need it.');
      }
      await writeReport(({ fitReport }) =>
        fitReport(fit, { title: `${basename(path)}: ${name}`, source: model.source }),
      );
    });
}

const PROPOSAL_HELP = "prior (the default), mode, or statements such as 'mu ~ normal(8, 2)'";

export function addFitVerbs(program: Command): void {
  const runChains: Method<PlanFlags & { init?: string }> = async (model, { init, ...flags }) =>
    sample(model, {
      ...withUpdates(flags),
      init: init ? ((await readJsonFile(init)) as SampleOptions['init']) : undefined,
    });
  withPlanFlags(fitVerb(program, 'sample', 'run Markov chains', runChains))
    .option('--chains <n>', 'the number of chains (default: what suits the back end)', parseNumber)
    .option('--warmup <n>', 'iterations of warm-up in each chain', parseNumber)
    .option('--draws <n>', 'kept draws of each chain (default: until the diagnostics pass)', parseNumber)
    .option('--ess <n>', 'run until every scalar has this many effective draws (default: 400 to 4000)', parseNumber)
    .option('--thin <n>', 'keep every nth iteration', parseNumber)
    .option('--init <file>', 'starting values: a JSON object, or a list with one for each chain')
    .option('--no-witness', 'do not search afterwards for mass that the chains have missed')
    .addOption(choice('--keep <what>', 'moments needs no memory for the draws', ['draws', 'moments']));

  fitVerb<object>(program, 'smc', 'temper particles from the prior, for several modes and the evidence', smc)
    .option('--particles <n>', 'how many to temper (default: as many as the answer needs)', parseNumber)
    .option('--draws <n>', 'how many draws to keep', parseNumber)
    .addOption(choice('--method <name>', 'how to move the particles (default: auto)', METHODS));

  fitVerb<object>(program, 'importance', 'weigh draws from the prior, and resample them', importance)
    .option('--proposals <n>', 'how many to weigh', parseNumber)
    .option('--draws <n>', 'how many to resample', parseNumber)
    .option('--proposal <source>', PROPOSAL_HELP)
    .addOption(choice('--resampling <kind>', 'how to resample', ['multinomial', 'systematic', 'stratified']));

  fitVerb<object>(program, 'rejection', 'accept or reject draws from the prior, exactly', rejection)
    .option('--draws <n>', 'how many to accept', parseNumber)
    .option('--log-bound <x>', 'a bound on log(density / proposal) (default: found by optimisation)', parseNumber)
    .option('--proposal <source>', PROPOSAL_HELP)
    .option('--max-proposals <n>', 'give up if more would be needed', parseNumber)
    .option('--trials <n>', 'report the first n proposals in the JSON, accepted or not', parseNumber);

  fitVerb<object>(program, 'laplace', 'draw from the normal approximation at the mode', laplace).option(
    '--draws <n>',
    'how many to draw',
    parseNumber,
  );
}
