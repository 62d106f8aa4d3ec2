/** Finds the parameters whose full conditionals can be proven, and says why the others' cannot. */

import { attempt, Focus, type Quadratic, Unproven } from '../../model/algebra/focus.ts';
import { maxIterations } from '../../model/algebra/inspect.ts';
import { LONGEST_WRITTEN_SUM } from '../../model/algebra/normal-form.ts';
import { touching } from '../../model/density.ts';
import type { BoundModel, Density, Parameter } from '../../model/model.ts';
import { isUnbounded, type Update } from '../chain/index.ts';
import type { specialUpdate } from '../rare-updates.ts';
import { blockUpdate, boundedBlockUpdate, squaresOf } from './block.ts';
import { elementwiseUpdate } from './elementwise.ts';

interface Found {
  readonly updates: Update[];
  /** For each parameter without an update, a sentence on why. */
  readonly declined: Map<Parameter, string>;
}

/** Group effects join a block only while its rows, times the square of its size, stay below this. */
const MAX_WORK_FOR_GROUPS = 1e5;

/**
 * A joint draw costs the cube of the block's size, where a gradient costs its square. So a plan that is free to choose
 * leaves large blocks to HMC.
 */
export const MAX_BLOCK = { preferred: LONGEST_WRITTEN_SUM, asked: 256 };
/** A large block must have few squares for each coefficient, as it has with sufficient statistics and a prior. */
const MAX_SQUARES_PER_COEFFICIENT = 4;

type Block = readonly Parameter[];

/** Whether its exact update is among the rare ones. */
export const isSpecial = ({ integer, constraint }: Parameter): boolean =>
  integer || constraint.kind === 'simplex' || constraint.kind === 'cov_matrix';

/** `density` is the model's, reduced. `special` is needed if any candidate `isSpecial`. */
export function findGibbs(
  model: BoundModel,
  density: Density,
  candidates: readonly Parameter[],
  special: typeof specialUpdate | undefined,
  maxBlock = MAX_BLOCK.asked,
): Found {
  const prover = new Prover(model, density, special, maxBlock);
  const free = candidates.filter((parameter) => prover.isFreeNormal(parameter));
  const blocks = prover.joinCoupled(free.map((parameter) => [parameter]));
  const declined = new Map<Parameter, string>();
  const apart = candidates.flatMap((parameter) => {
    const block = blocks.find((each) => each.includes(parameter)) ?? [parameter];
    if (block[0] !== parameter) return [];
    const update = attempt(() => prover.updateOf(block));
    if (!(update instanceof Unproven)) return [update];
    for (const member of block) declined.set(member, `No exact conditional: ${update.message}.`);
    return [];
  });
  const updates = prover.joinCoupled(apart.map(({ parameters }) => parameters)).map((block) => {
    const members = apart.filter(({ parameters }) => block.includes(parameters[0]));
    return members.length > 1 ? boundedBlockUpdate(...prover.examine(block), members) : members[0];
  });
  return { updates, declined };
}

class Prover {
  constructor(
    private readonly model: BoundModel,
    private readonly density: Density,
    private readonly special: typeof specialUpdate | undefined,
    private readonly maxBlock: number,
  ) {}

  /** The block, and the terms that touch it. */
  examine(block: Block): [Focus, Density] {
    return [new Focus(block, this.model.parameters, this.density.prelude), touching(this.density, block)];
  }

  isFreeNormal(parameter: Parameter): boolean {
    const [focus, own] = this.examine([parameter]);
    if (!isUnbounded(parameter) || (focus.size > MAX_BLOCK.preferred && this.jointSquaresOf([parameter]).length === 0))
      return false;
    return !(attempt(() => blockUpdate(focus, own)) instanceof Unproven);
  }

  updateOf(block: Block): Update {
    const [focus, own] = this.examine(block);
    const [parameter] = block;
    if (block.length > 1) return blockUpdate(focus, own);
    if (isSpecial(parameter)) {
      if (!this.special) throw new Error(`the update of ${parameter.name} has not been loaded`);
      return this.special(this.model, focus, own);
    }
    if (parameter.size === 1 || !this.isFreeNormal(parameter)) return elementwiseUpdate(focus, own);
    const independent = attempt(() => elementwiseUpdate(focus, own));
    return independent instanceof Unproven ? blockUpdate(focus, own) : independent;
  }

  /** Merges the blocks that are better drawn together. */
  joinCoupled(blocks: readonly Block[]): Block[] {
    let joined: Block[] = [];
    for (const block of blocks) {
      let grown = block;
      const mayJoin = this.jointSquaresOf(block).length > 0;
      joined = joined.filter((earlier) => {
        const both = [...earlier, ...grown];
        const joins = mayJoin && isWorthJoining(this.examine(both)[0], earlier, this.jointSquaresOf(both));
        if (joins) grown = both;
        return !joins;
      });
      joined.push(grown);
    }
    return joined;
  }

  /** None, unless the block is small enough to draw at once, and normal but for its bounds. */
  private jointSquaresOf(block: Block): Quadratic[] {
    const [focus, own] = this.examine(block);
    const isPlain = block.every(({ integer, constraint }) => !integer && constraint.kind === 'bounds');
    const squares = isPlain && focus.size <= this.maxBlock ? attempt(() => squaresOf(focus, own)) : [];
    if (squares instanceof Unproven) return [];
    const isAffordable =
      focus.size <= MAX_BLOCK.preferred || countOf(squares) <= MAX_SQUARES_PER_COEFFICIENT * focus.size;
    return isAffordable ? squares : [];
  }
}

const countOf = (squares: readonly Quadratic[]): number =>
  squares.reduce((sum, { indices }) => sum + maxIterations(indices), 0);

/** Whether some square couples `block` to the rest of the focus, and drawing them together is affordable. */
function isWorthJoining(focus: Focus, block: Block, squares: readonly Quadratic[]): boolean {
  const coupling = squares.filter(
    ({ slopes }) => new Set(slopes.map(({ element }) => block.includes(focus.parameterOf(element)))).size > 1,
  );
  const isRegression = coupling.every(({ slopes }) =>
    slopes.every(({ element, index }) => index || element.args[0].constant !== undefined),
  );
  return coupling.length > 0 && (isRegression || countOf(squares) * focus.size ** 2 <= MAX_WORK_FOR_GROUPS);
}
