/** The options that every verb with draws has, and which concern its fit and not its run. */

import { TearlessError } from '../errors.ts';
import { suggestion } from '../language/located-error.ts';
import type { Model } from '../language/model.ts';
import { declarationsOf } from '../language/walk.ts';
import { isRecord } from '../plain-values.ts';
import { checkOptions, NAMES } from './engine/options.ts';
import { contentsOf, type Fit } from './fit/index.ts';

export interface ReportOptions {
  /** The variables or elements to summarise and to write as CSV. The fit still holds, and judges, all of them. */
  readonly variables?: readonly string[];
}

/** A misspelt name should not cost a run. */
function checkVariables({ program }: Model, variables: readonly string[]): void {
  const blocks = [...program.parameters, ...program.transformedParameters, ...program.generatedQuantities];
  const known = declarationsOf(blocks).map(({ name }) => name);
  const stray = variables.map((name) => name.split('[')[0]).find((name) => !known.includes(name));
  if (stray === undefined) return;
  const advice = suggestion(stray, known) || ` Its variables are ${known.join(', ')}.`;
  throw new TearlessError('option', `The model reports no '${stray}'.${advice}`);
}

/** The verb, with these options too. Its fit keeps the options that it ran with. */
export function reporting<Verb extends (subject: never, options: never) => Promise<Fit>>(verb: Verb): Verb {
  const run = verb as unknown as (subject: Model | Fit, options: unknown) => Promise<Fit>;
  const call = async (subject: Model | Fit, options: unknown = {}): Promise<Fit> => {
    if (!isRecord(options)) return run(subject, options);
    const { variables, ...own }: ReportOptions = options;
    checkOptions('A verb', { variables }, { variables: NAMES });
    if (variables && (subject as Model)?.program) checkVariables(subject as Model, variables);
    const fit = await run(subject, own);
    const contents = contentsOf(fit);
    contents.report(variables);
    contents.options = { ...options, data: undefined, model: undefined, resume: undefined, signal: undefined };
    return fit;
  };
  return call as unknown as Verb;
}
