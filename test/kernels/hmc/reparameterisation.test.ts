import { describe, expect, test } from 'vitest';
import { cholesky, dots } from '../../../src/dense.ts';
import { runExactly } from '../../../src/host/engine/lanes.ts';
import { forRange, kernel, localArray, REFERENCE_TARGET, Store, Table } from '../../../src/ir/index.ts';
import { ChainLayout } from '../../../src/kernels/chain/index.ts';
import { Reparameterisation } from '../../../src/kernels/hmc/reparameterisation.ts';
import { findEffects } from '../../../src/model/hierarchy/index.ts';
import { expectMoments, lastDraws, plan, variates } from '../../support/chains.ts';
import { DATA, exactMoments, HIERARCHIES } from './hierarchies.ts';

/** At each position: the parameters' scalars, the log Jacobian, and the position that they are taken back to. */
async function mapped({ model, density }, positions, random) {
  const layout = new ChainLayout(model, density, { groups: 1, chainsPerGroup: 1 }, REFERENCE_TARGET);
  const map = new Reparameterisation(layout, model.parameters, findEffects(model, model.parameters));
  for (const table of layout.tunings) table.contents = Float64Array.from({ length: table.length }, random.uniform);
  const [size, lanes] = [map.dimension, positions.length];
  const contents = Float64Array.from(
    { length: size * lanes },
    (_, at) => positions[at % lanes][Math.floor(at / lanes)],
  );
  const input = new Table('input', 'real', size, { perLane: true, contents });
  const outputs = [size, 1, size].map((length) => new Store('state', 'real', length));
  const probe = kernel('map', () => {
    const position = localArray(size);
    forRange(0, size, (at) => position.set(at, input.at(at)));
    const { point, logJacobian } = map.constrain(position, new Map());
    for (const each of map.parameters) {
      forRange(0, each.size, (at) => outputs[0].set(at.add(map.startOf(each)), point.get(each)(at)));
    }
    outputs[1].set(0, logJacobian);
    map.unconstrainPlain(point, outputs[2]);
    map.unconstrainEffects(point, outputs[2]);
  });
  const results = await runExactly(probe, outputs, { lanes });
  return positions.map((_, lane) => results.map((words) => words.filter((_, at) => at % lanes === lane)));
}

describe.each(Object.entries(HIERARCHIES))('a hierarchy that is %s', (name, [source, effects, shared]) => {
  const sampler = plan(source, DATA, { method: 'hmc' });
  const { model } = sampler;

  test('has its effects found, and the plan says so', () => {
    expect(findEffects(model, model.parameters).map(({ parameter }) => parameter.name)).toEqual(effects);
    expect(sampler.updates[0].reason).toMatch(new RegExp(`effects in .*\\b${effects[0]}\\b.* are reparameterised`));
  });

  test('is mapped one to one, with the right Jacobian, whatever the approximations', async () => {
    const random = variates(name);
    const size = model.parameters.reduce((sum, { freeSize }) => sum + freeSize, 0);
    const start = random.many(size, () => random.normal(0, 0.5));
    const nudged = start.map((value, at) => start.with(at, value + 1e-7));
    const [[values, [logJacobian], back], ...others] = await mapped(sampler, [start, ...nudged], random);
    for (const [at, value] of start.entries()) expect(back[at]).toBeCloseTo(value, 9);
    const jacobian = others.map(([moved]) => moved.map((value, at) => (value - values[at]) / 1e-7));
    const logDeterminant = cholesky(dots(jacobian, jacobian)).reduce((sum, row, at) => sum + Math.log(row[at]), 0);
    expect(logJacobian).toBeCloseTo(logDeterminant, 4);
  });

  // Written from its end, a walk is misread, which may cost speed but never the answer.
  const isMisread = name.endsWith('its end');
  test('has the right posterior, with no divergences', async () => {
    const { draws, findings } = await lastDraws(sampler, { chains: 1024, warmup: 300, sweeps: isMisread ? 200 : 10 });
    const [mu, tau] = exactMoments(shared);
    expectMoments(draws('mu'), mu);
    expectMoments(draws('tau'), tau);
    if (!isMisread) expect(findings).toEqual([]);
  });
});
