/** Gibbs for a simplex, or an array of them, whose log density is a weighted sum of the logs of its elements. */

import { MULTIVARIATE } from '../../distributions/index.ts';
import { allOver, forRange, max, pin, real, select } from '../../ir/index.ts';
import { type Focus, Unproven } from '../../model/algebra/focus.ts';
import type { Density } from '../../model/model.ts';
import type { Update } from '../chain/index.ts';
import { exactUpdate } from './exact-update.ts';
import { featureOf, smallest } from './families.ts';
import { type Entry, gather } from './gather.ts';
import { limitsOf } from './support.ts';

export function dirichletUpdate(focus: Focus, density: Density): Update {
  const { terms } = density;
  const [parameter] = focus.parameters;
  const { name, size, dims } = parameter;
  const length = dims[dims.length - 1];
  const entries = terms
    .flatMap((term) => focus.piecesOf(term))
    .map((piece): Entry => {
      const feature = featureOf(focus, piece);
      if (feature?.name !== 'log') throw new Unproven(`${name} enters other than by the logs of its elements`, piece);
      return { ...piece, place: feature.element.args[0], amounts: [feature.coefficient] };
    });
  if (limitsOf(focus, terms).length > 0) throw new Unproven(`the elements of ${name} have bounds of their own`);
  return exactUpdate(focus, density, 'Its full conditional is a Dirichlet distribution.', (chain, report) => {
    const [shapes] = gather(chain, size, [{ reduction: 'add', initial: real(1) }], entries);
    forRange(0, size / length, (simplex) => {
      const start = simplex.mul(length);
      const isProper = allOver(0, length, (k) => shapes(start.add(k)).gt(0));
      pin(isProper);
      const drawn = MULTIVARIATE.dirichlet.draw(chain.random, [
        { size: length, at: (k) => select(isProper, shapes(start.add(k)), 1) },
      ]);
      forRange(0, length, (k) => {
        const place = start.add(k);
        report({ isProper, isRounded: drawn.at(k).le(smallest()) });
        chain.set(parameter, place, select(isProper, max(drawn.at(k), smallest()), chain.get(parameter, place)));
      });
    });
  });
}
