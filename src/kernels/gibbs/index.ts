/** Finds the parameters whose full conditionals can be proven, and says why the others' cannot. */

import { attempt, Focus, type Quadratic, Unproven } from '../../model/algebra/focus.ts';
import { mostTrips } from '../../model/algebra/inspect.ts';
import { LONGEST_WRITTEN_SUM } from '../../model/algebra/normal-form.ts';
import { touching } from '../../model/density.ts';
import type { BoundModel, Density, Parameter } from '../../model/model.ts';
import type { Update } from '../chain/index.ts';
import { blockUpdate, squaresOf } from './block.ts';
import { dirichletUpdate } from './dirichlet.ts';
import { elementwiseUpdate } from './elementwise.ts';
import { enumerationUpdate } from './enumeration.ts';
import { isUnbounded } from './support.ts';

interface Found {
  readonly updates: Update[];
  /** For each parameter without an update, a sentence on why. */
  readonly declined: Map<Parameter, string>;
}

/** Group effects join a block only while its rows, times the square of its size, stay below this. */
const MOST_WORK_FOR_GROUPS = 1e5;

/** `density` is the model's, reduced. */
export function findGibbs(model: BoundModel, density: Density, candidates: readonly Parameter[]): Found {
  const focusOn = (parameters: readonly Parameter[]): Focus => new Focus(parameters, model.parameters, density.prelude);
  const jointSquares = (focus: Focus): Quadratic[] | undefined => {
    if (focus.size > LONGEST_WRITTEN_SUM || !focus.parameters.every(isUnbounded)) return undefined;
    const squares = attempt(() => squaresOf(focus, touching(density, focus.parameters)));
    return squares instanceof Unproven ? undefined : squares;
  };
  const updateOf = (parameters: readonly Parameter[], isNormal: boolean): Update => {
    const [focus, own] = [focusOn(parameters), touching(density, parameters)];
    const [{ integer, constraint, size }] = parameters;
    if (parameters.length > 1) return blockUpdate(focus, own);
    if (integer) return enumerationUpdate(model, focus, touching(model.density, parameters));
    if (constraint.kind === 'simplex') return dirichletUpdate(focus, own);
    if (!isNormal || size === 1) return elementwiseUpdate(focus, own);
    const independent = attempt(() => elementwiseUpdate(focus, own));
    return independent instanceof Unproven ? blockUpdate(focus, own) : independent;
  };

  const normal = candidates.filter((parameter) => jointSquares(focusOn([parameter])));
  let blocks: Parameter[][] = [];
  for (const parameter of normal) {
    let own = [parameter];
    blocks = blocks.filter((block) => {
      const focus = focusOn([...block, ...own]);
      const joins = isWorthJoining(focus, block, jointSquares(focus) ?? []);
      if (joins) own = [...focus.parameters];
      return !joins;
    });
    blocks.push(own);
  }

  const found: Found = { updates: [], declined: new Map() };
  for (const parameter of candidates) {
    const block = blocks.find((each) => each.includes(parameter));
    if (block && block[0] !== parameter) continue;
    const update = attempt(() => updateOf(block ?? [parameter], block !== undefined));
    if (update instanceof Unproven) found.declined.set(parameter, `No exact conditional: ${update.message}.`);
    else found.updates.push(update);
  }
  return found;
}

/** Whether some square couples `block` to the rest of the focus, and drawing them together is affordable. */
function isWorthJoining(focus: Focus, block: readonly Parameter[], squares: readonly Quadratic[]): boolean {
  const coupling = squares.filter(
    ({ slopes }) => new Set(slopes.map(({ element }) => block.includes(focus.parameterOf(element)))).size > 1,
  );
  const isRegression = coupling.every(({ slopes }) =>
    slopes.every(({ element }) => element.args[0].constant !== undefined),
  );
  const rows = squares.reduce((sum, { indices }) => sum + mostTrips(indices), 0);
  return coupling.length > 0 && (isRegression || rows * focus.size ** 2 <= MOST_WORK_FOR_GROUPS);
}
