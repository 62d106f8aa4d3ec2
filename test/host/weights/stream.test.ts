import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Engine, runJob } from '../../../src/host/engine/index.ts';
import { sortedCopy } from '../../../src/host/statistics/index.ts';
import { FirstPass } from '../../../src/host/weights/first-pass.ts';
import { consecutive, Stream } from '../../../src/host/weights/stream.ts';
import { tailNeeded } from '../../../src/host/weights/verdict.ts';
import { Spans, Weigher } from '../../../src/host/weights/weigher.ts';
import { priorProposal } from '../../../src/kernels/weights/proposal.ts';
import { drawsPerCall } from '../../../src/kernels/weights/stream.ts';
import { bindModel } from '../../../src/model/bind.ts';
import { openEmulated } from '../../support/emulated.ts';
import { loadCase, QUICK } from '../../support/fits.ts';

function sourceOf(name) {
  const { model, data } = loadCase(name);
  const bound = bindModel(model.program, data);
  const proposal = priorProposal(bound);
  return { model: bound, proposal, groupSize: drawsPerCall(proposal.draw), seed: 1 };
}

const withStream = (name, work) =>
  runJob({ ...QUICK, precision: 'f64' }, 0, (engine) => work(new Stream(sourceOf(name), engine)));
const sumOf = (logWeights) => logWeights.reduce((sum, logWeight) => sum + Math.exp(logWeight), 0);

test('draws share a call of the generator when they can', () => {
  expect(['envelope', 'binomial-sums', 'toothpaste'].map((name) => sourceOf(name).groupSize)).toEqual([4, 2, 1]);
});

test('proposals beyond 2^32 are new ones, and are weighed as they are regenerated', () =>
  withStream('envelope', async (stream) => {
    const starts = [0, 2 ** 32 - 2048, 2 ** 32, 2 ** 40];
    const batches = [];
    for (const start of starts) batches.push(await stream.regenerate(consecutive(start, 2048), 'parameters'));
    expect(new Set(batches.flatMap(({ columns }) => [...columns[0]])).size).toBe(4 * 2048);
    const weigher = await Weigher.load(stream, 2 ** 41);
    const spans = new Spans(4);
    await weigher.weigh({ starts, spansPerRun: 1, spanLength: 2048 }, spans);
    const { peaks, sums } = spans;
    for (const [at, { logWeights }] of batches.entries())
      expect((Math.exp(peaks[at]) * sums[at]) / sumOf(logWeights)).toBeCloseTo(1, 10);
  }));

test('both passes agree with plain arithmetic on stored weights', () =>
  withStream('envelope', async (stream) => {
    const { logWeights: stored } = await stream.regenerate(consecutive(0, 200_000), 'parameters');
    const agree = async (groups, count) => {
      const logWeights = stored.subarray(0, 4 * groups);
      const pass = new FirstPass(await Weigher.load(stream, logWeights.length), count);
      await pass.extend(logWeights.length, () => {});
      const total = sumOf(logWeights);
      const { largest, ess, logMean } = await pass.summarize();
      expect(largest).toEqual(sortedCopy(logWeights).slice(-tailNeeded(logWeights.length)));
      expect(logMean).toBeCloseTo(Math.log(total / logWeights.length), 9);
      expect(ess / (total ** 2 / sumOf(logWeights.map((logWeight) => 2 * logWeight)))).toBeCloseTo(1, 9);
      const wanted = [];
      for (let index = 0, sum = 0; wanted.length < count; index++) {
        sum += Math.exp(logWeights[index]);
        while (wanted.length < count && sum > ((wanted.length + 0.3) / count) * total) wanted.push(index);
      }
      expect([...(await pass.resample({ count, scheme: 'systematic', uniform: () => 0.3 }))]).toEqual(wanted);
    };
    const sizes = fc.asyncProperty(fc.integer({ min: 1, max: 50_000 }), fc.integer({ min: 1, max: 300 }), agree);
    await fc.assert(sizes, { seed: 1, numRuns: 8 });
  }));

test.each(['sawtooth', 'toothpaste'])(
  'a hostile GPU weighs %s as the CPU does, with no infinity or NaN',
  async (name) => {
    const logMeanOn = async (stream) => {
      const pass = new FirstPass(await Weigher.load(stream, 2048), 1);
      await pass.extend(2048, () => {});
      return pass.logMean;
    };
    const hostile = new Stream(sourceOf(name), new Engine(openEmulated('hostile'), undefined, false, []));
    expect(await logMeanOn(hostile)).toBeCloseTo(await withStream(name, logMeanOn), 3);
  },
);
