/** A fit whose draws are given, so that what is computed from draws can be tested without a sampler. */

import { bind } from '../../src/host/engine/bind.ts';
import { Fit } from '../../src/host/fit/index.ts';
import { compile } from '../../src/language/model.ts';

/** `columns` has the draws of each scalar of the first variables, such as the parameters. */
export async function fitOfDraws(source, data, columns, options = {}) {
  const { model, origin, warnings } = await bind('test', compile(source), { ...options, data, seed: 1 });
  let scalars = 0;
  const variables = model.quantities.filter(({ size }) => {
    scalars += size;
    return scalars <= columns.length;
  });
  return new Fit({ variables, columns: columns.map((each) => Float64Array.from(each)), chains: 1, warnings, origin });
}
