// Smith and Gelfand (1992), "Bayesian statistics without tears": two proportions, seen only through sums of counts.
import { compile, importance, rejection, reweight } from 'tearless';
import { loadCase, show } from './support.js';

const { model, data } = await loadCase('binomial-sums');
const thetas = ['theta1', 'theta2'];

// From prior to posterior (sections 3 and 5). The model also reports each draw on the logit scale.
const posterior = await importance(model, { data, seed: 1 });
show('The weighted bootstrap', posterior);
console.log(`  correlation ${posterior.correlation(...thetas).toFixed(2)}`);
show('The rejection method', await rejection(model, { data, seed: 1 }), thetas);

// Sequential learning (section 4.1): each posterior is weighed by the next observation.
const first = (N) => ({ N, n1: data.n1.slice(0, N), n2: data.n2.slice(0, N), y: data.y.slice(0, N) });
let belief = await importance(model, { data: first(1), draws: 40_000, seed: 1 });
show('After observation 1', belief, thetas);
for (const N of [2, 3]) {
  belief = await reweight(belief, { data: first(N), seed: N });
  show(`After observation ${N}`, belief, thetas);
}

// From posterior to posterior (section 4.2): how much does the prior matter?
const sceptical = compile(model.source.replace('model {', 'model { theta1 ~ beta(2, 5);'));
const revised = await reweight(posterior, { model: sceptical, seed: 1 });
show('With a Beta(2, 5) prior on theta1', revised, thetas);
console.log(`  Bayes factor ${Math.exp(revised.logEvidenceRatio).toFixed(2)}`);
