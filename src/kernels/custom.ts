/** The user's own updates: a proposal, which gets its Hastings correction, or a full conditional, which is checked. */

import { TearlessError } from '../errors.ts';
import { abs, byPrecision, isOrdinary, pin, toReal, total } from '../ir/index.ts';
import type { Program, StatementList } from '../language/ast.ts';
import { parseStatements } from '../language/check-program.ts';
import { maxIterations } from '../model/algebra/inspect.ts';
import { termTotal, touching } from '../model/density.ts';
import type { BoundModel, Density } from '../model/model.ts';
import { proposalOf } from '../model/proposal.ts';
import { DensityRatio, Tally, type Update } from './chain/index.ts';

/** Rounding in a far tail may spoil a rare step, and the Metropolis-Hastings test makes even those safe. */
const MAX_WRONG_STEPS = 0.01;
/** A conditional that is narrow for its location has its centre rounded by about this share of its width. */
const MIN_MARGIN = 2e-3;

/** Statements in the model's language: a parameter's full conditional, or any proposal for it. */
export type OwnUpdate = { readonly conditional: string } | { readonly proposal: string };

/** `density` is the model's, reduced. */
export function customUpdates(
  program: Program,
  model: BoundModel,
  density: Density,
  updates: readonly OwnUpdate[],
): Update[] {
  return updates.map((own) =>
    'conditional' in own
      ? customUpdate(model, density, parseStatements(program, own.conditional), 'conditional')
      : customUpdate(model, density, parseStatements(program, own.proposal), 'proposal'),
  );
}

function customUpdate(
  model: BoundModel,
  density: Density,
  statements: StatementList,
  role: 'conditional' | 'proposal',
): Update {
  const proposal = proposalOf(model, statements, 'update');
  const { parameters } = proposal;
  const isConditional = role === 'conditional';
  // The log ratio is a difference of sums that are about as large as these terms, or as their number of rows.
  const rows = touching(model.density, parameters).terms.reduce((sum, { indices }) => sum + maxIterations(indices), 0);
  const magnitude = total(touching(density, parameters).terms.map((term) => abs(termTotal(term)))).add(rows);
  const margin = magnitude.mul(byPrecision(1e-5, 1e-12)).add(MIN_MARGIN);
  return {
    kind: isConditional ? 'gibbs' : 'metropolis',
    parameters,
    reason: isConditional
      ? 'Your full conditional, checked at every step.'
      : 'Your proposal, with its Hastings correction.',
    isExact: isConditional,
    warmup: isConditional ? undefined : 1000,
    instantiate(layout) {
      const wrong = new Tally(layout);
      return {
        advance(chain) {
          const ratio = new DensityRatio(chain, parameters, isConditional ? [margin] : []);
          const present = chain.point();
          const drawn = proposal.draw(chain.random, present);
          const forth = proposal.logDensity(drawn.point, present);
          const back = proposal.logDensity(present, drawn.point);
          const target = ratio.to(drawn.point);
          const logRatio = target.logDensity.add(back.logDensity.sub(forth.logDensity));
          const possible = target.possible.and(drawn.possible).and(forth.possible).and(isOrdinary(forth.logDensity));
          const passes = back.possible.and(chain.accepts(logRatio));
          // From a far start the way back may be too unlikely ever to leave, so the initial phase does not ask for one.
          const escapes = chain.isIn('initial').and(target.logDensity.gt(0).or(back.possible.not()));
          const accepted = possible.and(passes.or(escapes));
          pin(accepted);
          if (isConditional) {
            wrong.count(chain, possible.and(back.possible).and(abs(logRatio).le(ratio.extrasAtStart[0])).not());
          }
          target.candidate.accept(accepted);
          return { accepted: toReal(accepted) };
        },
        async findings(window) {
          const groups = await wrong.groupsAbove(MAX_WRONG_STEPS, window);
          if (groups.length === 0) return [];
          const names = parameters.map(({ name }) => name).join(' and ');
          const rounding =
            layout.precision === 'f32' ? ' If it is right, f32 is too coarse: use the precision f64.' : '';
          const message =
            `"${statements.source.trim()}" is not the full conditional of ${names}: its acceptance ratio should be ` +
            `exactly 1, and is not. Check the algebra, or give it as a proposal, which is corrected.${rounding}`;
          // After a 'run' error, a run that chose f32 itself is redone in f64, which settles whose fault it is.
          if (layout.groups === 1) throw new TearlessError(layout.precision === 'f32' ? 'run' : 'model', message);
          // One data set must not end a study.
          return [{ code: layout.precision === 'f32' ? 'precision' : 'not-converged', message, groups }];
        },
      };
    },
  };
}
