// Ash (2024), "A simple example of Bayesian statistics and MCMC estimation": the mean and precision of birth weights.
import { sample } from 'tearless';
import { loadCase, show } from './support.js';

const { model, data } = await loadCase('birth-weight');

// His two full conditionals, written in the model's language. Every step checks them against the model.
const updates = [
  { conditional: 'mu ~ normal((h0 * mu0 + h * sum(bwt)) / (h0 + h * N), inv_sqrt(h0 + h * N));' },
  { conditional: 'h ~ gamma((alpha0 + N) / 2, (delta0 + dot_self(bwt - mu)) / 2);' },
];
const own = await sample(model, { data, updates, chains: 4, warmup: 2000, draws: 5000, seed: 1 });
show('With our own conditionals', own);
for (const name of ['mu', 'sigma']) {
  const [lower, upper] = own.interval(name);
  console.log(`  95% interval of ${name}: ${lower.toFixed(1)} to ${upper.toFixed(1)}`);
}

// Left to itself, tearless derives the same two.
const derived = await sample(model, { data, seed: 1 });
show('With derived conditionals', derived);
for (const { parameters, update, reason } of derived.plan) console.log(`  ${parameters}: ${update}. ${reason}`);
