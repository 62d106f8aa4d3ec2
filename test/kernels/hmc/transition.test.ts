import { expect, test } from 'vitest';
import { runExactly } from '../../../src/host/engine/lanes.ts';
import {
  bool,
  exp,
  forRange,
  i32,
  kernel,
  laneIndex,
  localArray,
  log,
  min,
  real,
  Store,
  toReal,
  u32,
  when,
} from '../../../src/ir/index.ts';
import { keyArguments, keyFor, Random } from '../../../src/ir/random/index.ts';
import { copyState, localState } from '../../../src/kernels/hmc/integrator.ts';
import { hmcTransition } from '../../../src/kernels/hmc/transition.ts';
import { mean } from '../../support/arithmetic.ts';
import { expectMoments } from '../../support/chains.ts';

/** The log of an exponential variate. Its curvature grows without bound to the right. */
function density(position) {
  const x = position.get(0);
  const gradient = localArray(1);
  gradient.set(0, exp(min(x, 50)).neg().add(1));
  return { logDensity: x.sub(exp(min(x, 50))), gradient, possible: bool(true) };
}

test('steps so long that many trajectories are retried leave exact draws exact', async () => {
  const [last, retried] = [0, 1].map(() => new Store('state', 'real', 1));
  const chains = kernel('chains', () => {
    const random = new Random(keyArguments(), [laneIndex(), u32(0), u32(0)]);
    const state = { ...localState(1), isStale: bool(true) };
    state.position.set(0, log(log(random.uniform()).neg()));
    for (const store of [state.gradient, state.logDensity]) store.set(0, 0);
    const metric = { toVelocity() {}, toForce: (gradient, force) => force.set(0, gradient.get(0)) };
    const tuning = {
      steps: i32(2),
      stepSize: real(2.5),
      maxSplit: i32(27),
      metric,
      abandons: (_, diverges) => diverges,
    };
    forRange(0, 20, () => {
      const info = hmcTransition(state, tuning, density, {
        random,
        accepts: (ratio) => log(random.uniform()).lt(ratio),
      });
      when(info.accepted, () => copyState(info.proposal, state));
      retried.set(0, toReal(info.accepted.and(info.split.gt(1))));
    });
    last.set(0, state.position.get(0));
  });
  const [draws, retries] = await runExactly(chains, [last, retried], { lanes: 20_000, args: keyFor(1, 'chains') });
  // Minus Euler's constant, and pi over the root of 6.
  expectMoments(draws, { mean: -0.5772157, sd: 1.2825498 });
  expect(mean(retries)).toBeGreaterThan(0.1);
});
