/** The updates that few plans have. The planner loads them when one may, so that pages start without them. */

import type { Focus } from '../model/algebra/focus.ts';
import { touching } from '../model/density.ts';
import type { BoundModel, Density } from '../model/model.ts';
import type { Update } from './chain/index.ts';
import { dirichletUpdate } from './gibbs/dirichlet.ts';
import { enumerationUpdate } from './gibbs/enumeration.ts';
import { wishartUpdate } from './gibbs/wishart.ts';

export { findIrwls } from './irwls/index.ts';

/** The exact update of an integer, a simplex or a covariance matrix. `own` has the reduced terms that touch it. */
export function specialUpdate(model: BoundModel, focus: Focus, own: Density): Update {
  const [parameter] = focus.parameters;
  if (parameter.constraint.kind === 'simplex') return dirichletUpdate(focus, own);
  const unreduced = touching(model.density, focus.parameters);
  return parameter.integer ? enumerationUpdate(model, focus, unreduced) : wishartUpdate(focus, unreduced);
}
