/** Makes an update of an exact draw, and tells the user if that draw could not be made, or not be held. */

import type { Value } from '../../ir/index.ts';
import type { Focus } from '../../model/algebra/focus.ts';
import { symbolsOf } from '../../model/density.ts';
import type { Density } from '../../model/model.ts';
import { type Chain, type Finding, Tally, type Update } from '../chain/index.ts';

interface Outcome {
  /** If not, the chain stays where it is. That is valid, but it may never leave. */
  readonly isProper: Value;
  /** Whether the draw lay so near the end of its range that it had to be moved. */
  readonly isRounded?: Value;
}

export type Report = (outcome: Outcome) => void;

/** Draws that had to be moved mislead the other parameters' updates. This share of them is too small to matter. */
const HARMLESS_ROUNDING = 1e-3;

/** `density` holds the terms that touch the focus. */
export function exactUpdate(
  focus: Focus,
  density: Density,
  reason: string,
  draw: (chain: Chain, report: Report) => void,
): Update {
  const { parameters, names, size } = focus;
  const affectsOthers = density.terms.some(
    (term) => [...symbolsOf(term, density)].filter(({ type }) => type === 'real').length > 1,
  );
  return {
    kind: 'gibbs',
    parameters,
    reason,
    isExact: true,
    instantiate(layout) {
      const [improper, rounded] = [new Tally(layout), new Tally(layout)];
      return {
        advance(chain) {
          draw(chain, ({ isProper, isRounded }) => {
            improper.count(chain, isProper.not());
            if (isRounded && affectsOthers) rounded.count(chain, isRounded);
          });
          return {};
        },
        async findings(window) {
          const findings: Finding[] = [
            {
              code: 'not-converged',
              groups: await improper.groupsAbove(0, window),
              message:
                `The full conditional of ${names} was not a proper distribution in some iterations, so it could not ` +
                'be drawn. The posterior may be improper, or its columns collinear: give it a firmer prior. If its ' +
                'bounds make it proper, use the method metropolis.',
            },
            {
              code: 'precision',
              groups: await rounded.groupsAbove(HARMLESS_ROUNDING * size, window),
              message:
                `Many draws of ${names} lie too near the end of its range for ${layout.precision} to hold them, ` +
                'which biases the parameters that depend on it. Use f64, or a prior that keeps it from the end.',
            },
          ];
          return findings.filter(({ groups }) => groups.length > 0);
        },
      };
    },
  };
}
