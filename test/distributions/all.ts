/** Every registered distribution that has code of its own, the rare ones too. */

import { addDistributions, findDistribution } from '../../src/distributions/index.ts';
import { loadRareDistributions } from '../../src/distributions/load-rare.ts';
import { DISTRIBUTION_NAMES } from '../../src/distributions/registry.ts';

addDistributions(await loadRareDistributions());

const ofKind = (kind) =>
  Object.fromEntries(
    DISTRIBUTION_NAMES.map((name) => [name, findDistribution(name)]).filter(([, each]) => each?.kind === kind),
  );

export const UNIVARIATE = ofKind('univariate');
export const MULTIVARIATE = ofKind('multivariate');
