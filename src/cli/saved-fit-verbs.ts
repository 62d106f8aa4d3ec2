/** The verbs that start from the folder of a fit. */

import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { TearlessError } from '../errors.ts';
import { contentsOf, type Fit } from '../host/fit/index.ts';
import { type Comparison, compare, predict } from '../index.ts';
import { showNumber } from '../io/cells.ts';
import { isSavedFit, prepareOutput, readFit, writeFit } from '../io/node/index.ts';
import type { Model } from '../language/model.ts';
import {
  type DataFlags,
  jsonFlag,
  type OutputFlags,
  parseNumber,
  reportFlag,
  variablesFlag,
  withRunFlags,
} from './flags.ts';
import { labelsOf, readModel, withData } from './inputs.ts';
import { prepareReport } from './report-file.ts';
import { watched } from './terminal.ts';
import { type PrintFlags, print, printFit, table } from './text.ts';

interface PredictFlags extends DataFlags, OutputFlags, PrintFlags {
  readonly model?: string;
}

async function runPredict(path: string, { output, report, overwrite, json, model: other, ...flags }: PredictFlags) {
  const fit = isSavedFit(path) ? await readFit(path) : undefined;
  const subject = fit ?? (await readModel(path));
  const model = other ? await readModel(other) : undefined;
  const used = model ?? ((fit ? contentsOf(fit).input.origin?.model : subject) as Model);
  const options = await withData(flags, [used]);
  if (output) await prepareOutput(output, { overwrite, keepsFit: true });
  const writeReport = await prepareReport({ report, overwrite });
  const prediction = await watched((watch) => predict(subject, { ...options, ...watch, model }));
  printFit(prediction, { json, variables: flags.variables });
  if (output) await writeFit(prediction, output, { overwrite });
  await writeReport(({ predictionReport }) =>
    predictionReport(prediction, { title: `${basename(path)}: predict`, source: used.source }),
  );
}

function comparisonText({ models }: Comparison): string {
  const rows = models.map(({ name, elpd, elpdDifference, se, weight }) => [
    name,
    ...[elpd, elpdDifference, se].map((value) => showNumber(value, 10).replace('-0.0', '0.0')),
    showNumber(weight, 1),
  ]);
  return table([['', 'elpd', 'difference', 'se', 'weight'], ...rows]);
}

async function runCompare(paths: string[], { json }: PrintFlags): Promise<void> {
  const names = labelsOf(paths, (path) => basename(resolve(path)));
  if (new Set(names).size < Math.max(2, paths.length)) {
    throw new TearlessError('option', 'compare takes the folders of two fits or more, each once.');
  }
  const fits: [string, Fit][] = [];
  for (const [order, path] of paths.entries()) fits.push([names[order], await readFit(path)]);
  const result = await watched((watch) => compare(Object.fromEntries(fits), watch));
  print(result, json, () => comparisonText(result));
}

export function addSavedFitVerbs(program: Command): void {
  const description = "draw the outcomes and generated quantities from a fit, or from a model's prior";
  withRunFlags(program.command('predict').description(description), "a fit's --output folder, or a Stan program")
    .option('--model <file>', "another Stan program with the fit's parameters")
    .option('--draws <n>', 'how many to draw', parseNumber)
    .addOption(variablesFlag())
    .addOption(reportFlag())
    .action(runPredict);

  program
    .command('compare')
    .description('rank fits of the same observations by leave-one-out cross-validation')
    .argument('<folders...>', 'the --output folder of each fit')
    .addOption(jsonFlag())
    .action(runCompare);
}
