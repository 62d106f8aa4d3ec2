import { describe, it } from 'vitest';
import { openDevice } from '../support/device.ts';
import { MULTIVARIATE, UNIVARIATE } from './all.ts';
import { checkGradients } from './gradients.ts';

// The best arithmetic and the worst. The GPUs run a few of these in checks.ts.
describe.each(['cpu f64', 'hostile'])('on %s, mpmath agrees with the values and gradients of', (device) => {
  it.each(Object.keys({ ...UNIVARIATE, ...MULTIVARIATE }))('%s', async (name) =>
    checkGradients(await openDevice(device), name),
  );
});
