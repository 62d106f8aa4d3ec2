/** The verbs that look at a model or at draws, and sample nothing. */

import type { Command } from 'commander';
import { explain } from '../host/chains/index.ts';
import { contentsOf } from '../host/fit/index.ts';
import { isSavedFit, readDrawFiles, readFit } from '../io/node/index.ts';
import {
  type DataFlags,
  jsonFlag,
  type PlanFlags,
  parseNumber,
  variablesFlag,
  withDataFlags,
  withPlanFlags,
  withUpdates,
} from './flags.ts';
import { readModel, withData } from './inputs.ts';
import { type PrintFlags, planText, print, printFit } from './text.ts';

export function addInspectionVerbs(program: Command): void {
  withPlanFlags(
    withDataFlags(
      program.command('explain').description('show the update that each parameter would get, and the back end'),
    ),
  )
    .option('--chains <n>', 'the chains to predict for (default: those of sample)', parseNumber)
    .option('--draws <n>', 'the draws of each to predict for (default: those of sample)', parseNumber)
    .option('--ir', 'show the kernel in its intermediate representation too')
    .option('--wgsl', 'show the generated shader too')
    .addOption(jsonFlag())
    .action(async (path: string, { json, ...flags }: DataFlags & PlanFlags & { json?: boolean }) => {
      const model = await readModel(path);
      const result = await explain(model, withUpdates(await withData(flags, [model])));
      print(result, json, () =>
        [planText(result.plan), `Back end: ${result.backend}. ${result.backendReason}`, result.ir, result.wgsl]
          .filter(Boolean)
          .join('\n\n'),
      );
    });

  program
    .command('summary')
    .description('summarise and diagnose draws that are in files')
    .argument('<files...>', "a fit's --output folder, or tidy CSV or Stan CSV files")
    .addOption(variablesFlag())
    .addOption(jsonFlag())
    .action(async (paths: string[], flags: PrintFlags) => {
      const fit = await (paths.length === 1 && isSavedFit(paths[0]) ? readFit(paths[0]) : readDrawFiles(paths));
      contentsOf(fit).report(flags.variables);
      printFit(fit, flags);
    });
}
