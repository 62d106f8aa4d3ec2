// Rainey's notes on posterior simulation: a toothpaste cap that landed upright 8 times in 150, and rejection sampling.
import { rejection, sample, TearlessError } from 'tearless';
import { loadCase, show } from './support.js';

// The posterior is Beta(11, 157), so the draws can be held to a closed form.
const toothpaste = await loadCase('toothpaste');
const fit = await sample(toothpaste.model, { data: toothpaste.data, seed: 1 });
show('The toothpaste cap', fit, ['p']);
console.log(`  closed form ${(11 / 168).toPrecision(6)}`);

// Transform each draw and then take the mean. The other order gives a different number, which is no posterior mean.
show(
  'The odds of failure',
  fit.derive('failure_odds', ({ p }) => (1 - p) / p),
  ['failure_odds'],
);
const { mean } = fit.summary().p;
console.log(`  from the mean of p, wrongly, ${((1 - mean) / mean).toFixed(1)}`);

// A Beta(4, 10) density peaks at 3.36. A flat envelope of height 4 accepts a quarter; one of height 2 is too low.
const envelope = await loadCase('envelope');
const accepted = await rejection(envelope.model, { logBound: Math.log(4), seed: 1 });
show('Under an envelope of height 4', accepted);
console.log(`  acceptance ${accepted.acceptance.toFixed(3)}`);
try {
  await rejection(envelope.model, { logBound: Math.log(2), seed: 1 });
} catch (error) {
  if (!(error instanceof TearlessError)) throw error;
  console.log(`\nUnder an envelope of height 2\n  ${error.message}`);
}

// A prior with jumps is no harder. With no bound given, one is found.
const sawtooth = await rejection((await loadCase('sawtooth')).model, { seed: 1 });
show('The sawtooth prior', sawtooth);
const { edges, counts } = sawtooth.histogram('p', { bins: 16, range: [0, 0.8] });
for (const [bin, count] of counts.entries()) console.log(`  ${edges[bin].toFixed(2)} ${'#'.repeat(count / 50)}`);
