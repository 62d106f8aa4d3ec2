/** The options that every verb with draws has, and which concern its fit and not its run. */

import type { Model } from '../language/model.ts';
import { loaded, withOwnData } from '../lazy.ts';
import { isRecord } from '../plain-values.ts';
import { bind } from './engine/bind.ts';
import { checkOptions, FLAG, NAMES, type RunOptions } from './engine/options.ts';
import { contentsOf, Fit } from './fit/index.ts';

export interface ReportOptions {
  /** The variables or elements to summarise and to write as CSV. The fit still holds, and judges, all of them. */
  readonly variables?: readonly string[];
  /** Gives the fit its leave-one-out cross-validation, as `fit.loo`. */
  readonly loo?: boolean;
}

/** A misspelt name should not cost a run. */
async function checkVariables(model: Model, options: RunOptions, names: readonly string[]): Promise<void> {
  const { model: bound, origin } = await bind('A verb', model, options);
  contentsOf(new Fit({ variables: bound.quantities, chains: 1, warnings: [], origin })).report(names);
}

/** The verb, with these options too. Its fit keeps the options that it ran with. */
export function reporting<Verb extends (subject: never, options: never) => Promise<Fit>>(verb: Verb): Verb {
  const run = verb as unknown as (subject: Model | Fit, options: unknown) => Promise<Fit>;
  const call = async (subject: Model | Fit, options: unknown = {}): Promise<Fit> => {
    if (!isRecord(options)) return run(subject, options);
    const { variables, loo, ...rest }: ReportOptions & RunOptions = options;
    const own = loo || variables ? withOwnData(rest) : rest;
    checkOptions('A verb', { variables, loo }, { variables: NAMES, loo: FLAG });
    const model = !options.resume && (subject as Model)?.program && (subject as Model);
    if (model && variables) await checkVariables(model, own, variables);
    const validation = loo && (await loaded(import('./loo/index.ts')));
    if (model && validation) await validation.checkLoo(model, own);
    const fit = await run(subject, own);
    const contents = contentsOf(fit);
    contents.report(variables);
    if (validation) {
      contents.loo = await validation.loo(fit, {
        threads: own.threads,
        signal: own.signal,
        onProgress: own.onProgress,
      });
      Object.assign(fit, { warnings: [...fit.warnings, ...contents.loo.warnings] });
    }
    contents.options = { ...options, data: undefined, model: undefined, resume: undefined, signal: undefined };
    return fit;
  };
  return call as unknown as Verb;
}
