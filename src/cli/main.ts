/** The `tearless` command: picks the verb, and turns every failure into a plain message and an exit code. */

import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { TearlessError } from '../errors.ts';
import { addCheckVerb } from './check-verb.ts';
import { addFitVerbs } from './fit-verbs.ts';
import { addInspectionVerbs } from './inspection-verbs.ts';
import { addSavedFitVerbs } from './saved-fit-verbs.ts';
import { addStudyVerbs } from './study-verbs.ts';

const EXIT = { failure: 1, usage: 2, interrupted: 130 } as const;

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.usage;
  if (!(error instanceof TearlessError)) {
    console.error(`error: tearless failed unexpectedly, which is a bug: ${error}`);
    if (process.env.TEARLESS_TRACE) console.error(error);
    return EXIT.failure;
  }
  console.error(`error: ${error.message}`);
  return error.code === 'option' ? EXIT.usage : error.code === 'aborted' ? EXIT.interrupted : EXIT.failure;
}

const program = new Command('tearless')
  .description('Bayesian inference for Stan models, on the GPU or on SIMD threads.')
  .version(version)
  .showHelpAfterError('Add --help for the usage.')
  .exitOverride();
addFitVerbs(program);
addSavedFitVerbs(program);
addStudyVerbs(program);
addInspectionVerbs(program);
addCheckVerb(program);

// A reader such as `head` may close the pipe once it has seen enough. The files are still to be written.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') process.exitCode = EXIT.failure;
  });
}

export async function main(): Promise<void> {
  await program.parseAsync().catch((error) => {
    process.exitCode = exitCodeOf(error);
  });
}
