/** Loads the library of rare functions and distributions, when a model first uses one. */

import { addDistributions } from '../../distributions/index.ts';
import type { Expression, Program, Statement } from '../../language/ast.ts';
import { walk } from '../../language/walk.ts';
import { loaded, withOwnData } from '../../lazy.ts';
import { addBuiltins, hasBuiltin } from '../builtins/index.ts';
import { hasDistribution } from '../lower/operands.ts';

let isLoaded = false;

/** Whether the program names a function or a distribution whose code has yet to be loaded. */
export function needsLibrary(program: Program): boolean {
  if (isLoaded) return false;
  const { functions, data, transformedData, parameters, transformedParameters, model, generatedQuantities } = program;
  const blocks = [data, transformedData, parameters, transformedParameters, model, generatedQuantities];
  let isLacking = false;
  const look = (node: Statement | Expression): void => {
    if (node.kind === 'builtin') isLacking ||= !hasBuiltin(node.name);
    else if (node.kind === 'distribution') isLacking ||= !hasDistribution(node.distribution);
    else if (node.kind === 'tilde' && node.distribution.kind === 'builtin') {
      isLacking ||= !hasDistribution(node.distribution.name);
    }
  };
  for (const block of [...functions.map(({ body }) => body), ...blocks]) {
    walk(block, { statement: look, expression: look });
  }
  return isLacking;
}

export async function loadLibrary(): Promise<void> {
  const { FUNCTIONS, loadRareDistributions } = await loaded(import('./index.ts'));
  addBuiltins(FUNCTIONS);
  addDistributions(await loaded(loadRareDistributions()));
  isLoaded = true;
}

/** Loads the library, and then gives a verb's options with the data as it was at the call. */
export async function afterLibrary<Options>(options: Options): Promise<Options> {
  const held = withOwnData(options);
  await loadLibrary();
  return held;
}
