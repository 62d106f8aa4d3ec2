/** The checks that take one distribution at a time, so that `-t NAME` runs those of a new one. */

import { describe, it } from 'vitest';
import { UNIVARIATE as COMMON } from '../../src/distributions/index.ts';
import { openDevice } from '../support/device.ts';
import { MULTIVARIATE, UNIVARIATE } from './all.ts';
import { checkDraws, checkValues, DRAWABLE } from './checks.ts';
import { checkGradients } from './gradients.ts';

describe.each(DRAWABLE.filter((name) => !(name in COMMON)))('%s', (name) => {
  it('agrees with SciPy', async () => checkValues(await openDevice('cpu f64'), name));
  it('has draws that follow its cdf', async () => checkDraws(await openDevice('cpu f64'), name));
});

// The best arithmetic and the worst. Every device runs a few of these in checks.ts.
describe.each(['cpu f64', 'hostile'])('on %s, mpmath agrees with the values and gradients of', (device) => {
  it.each(Object.keys({ ...UNIVARIATE, ...MULTIVARIATE }))('%s', async (name) =>
    checkGradients(await openDevice(device), name),
  );
});
