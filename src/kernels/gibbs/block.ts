/** Gibbs for coefficients that are jointly normal given the rest. */

import { allOf, allOver, i32, min, reduceOver, select, type Value } from '../../ir/index.ts';
import { type Focus, type Quadratic, Unproven } from '../../model/algebra/focus.ts';
import { forEachIteration, isData } from '../../model/algebra/inspect.ts';
import { termInside } from '../../model/density.ts';
import type { Density } from '../../model/model.ts';
import type { Candidate, Chain, Update } from '../chain/index.ts';
import { exactUpdate } from './exact-update.ts';
import { atPresent, shiftedPoint } from './present.ts';
import { isWithinDeclaration, limitsOf } from './support.ts';
import { type Entries, TriangularFactor } from './triangular-factor.ts';

/** The squares that make up the parameters' whole log density. */
export function squaresOf(focus: Focus, { terms }: Density): Quadratic[] {
  return terms
    .flatMap((term) => focus.piecesOf(term))
    .map((piece) => {
      const square = focus.quadraticOf(piece);
      if (!square) throw new Unproven(`${focus.names} enters other than through the square of a linear form`, piece);
      if ((square.precision.constant ?? 0) < 0) throw new Unproven('a square is added to the log density', piece);
      return square;
    });
}

/** For parameters that are declared without bounds. `density` holds the terms that touch them. */
export function blockUpdate(focus: Focus, density: Density): Update {
  const squares = squaresOf(focus, density);
  if (squares.length === 0) throw new Unproven(`the density is flat in ${focus.names}`);
  if (limitsOf(focus, density.terms).length > 0) throw new Unproven(`${focus.names} is bounded`);
  return exactUpdate(focus, density, 'The joint full conditional is multivariate normal.', (chain, report) => {
    const { candidate, isProper } = drawJointly(chain, focus, squares);
    report({ isProper });
    candidate.accept(isProper);
  });
}

/**
 * For coupled coefficients with bounds, which would crawl if they were only drawn apart. A joint draw that ignores the
 * bounds is kept if it obeys them: that is a Metropolis-Hastings step whose ratio is 1 or 0. The members' own exact
 * draws follow, so the chain moves however rarely it is kept.
 */
export function boundedBlockUpdate(focus: Focus, density: Density, members: readonly Update[]): Update {
  const squares = squaresOf(focus, density);
  const declarations = focus.parameters.map((parameter) =>
    allOver(0, parameter.size, (place) => isWithinDeclaration(parameter, place, parameter.symbol.at(place))),
  );
  const isAllowed = allOf([...declarations, ...density.terms.map(termInside)]);
  return {
    kind: 'gibbs',
    parameters: focus.parameters,
    reason: 'The joint full conditional is multivariate normal, cut to its bounds.',
    isExact: true,
    instantiate(layout) {
      const transitions = members.map((member) => member.instantiate(layout));
      return {
        advance(chain) {
          const { candidate, isProper } = drawJointly(chain, focus, squares);
          candidate.accept(isProper.and(candidate.evaluate([isAllowed])[0]));
          for (const each of transitions) each.advance(chain);
          return {};
        },
        findings: async (window) =>
          (await Promise.all(transitions.map((each) => each.findings?.(window) ?? []))).flat(),
      };
    },
  };
}

function drawJointly(
  chain: Chain,
  focus: Focus,
  squares: readonly Quadratic[],
): { candidate: Candidate; isProper: Value } {
  const factor = new TriangularFactor(focus.size);
  const rewriter = atPresent(
    chain,
    squares.flatMap(({ indices, active, precision, base }) => [...indices, active, precision, base]),
  );
  for (const { indices, active, precision, base, slopes } of squares) {
    forEachIteration(rewriter, indices, () => {
      const entries: Entries = (visit) => {
        for (const { element, slope, index } of slopes) {
          forEachIteration(rewriter, index ? [index] : [], () =>
            visit(rewriter.value(focus.placeOf(element)), rewriter.value(select(active, slope, 0))),
          );
        }
      };
      const columns = slopes.map(({ element, index }) =>
        rewriter.value(reduceOver('min', index ? [index] : [], focus.placeOf(element))),
      );
      const start = columns.every(isData) ? columns.reduce((a, b) => min(a, b), i32(focus.size)) : i32(0);
      // The unknown is the step from the present point, so rounding errs by a share of the step.
      const [weight, target] = [precision, base.neg()].map((part) => rewriter.value(select(active, part, 0)));
      factor.absorb(weight, start, entries, target);
    });
  }
  const { step, isProper } = factor.draw(chain.random);
  return { candidate: chain.candidate(focus.parameters, shiftedPoint(chain, focus, step)), isProper };
}
