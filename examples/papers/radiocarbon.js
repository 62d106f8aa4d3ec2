// The ordered ages of Buck et al. (1996), on made-up radiocarbon dates. Each full conditional is a normal, cut to lie
// between its neighbours. The sixth date conflicts with the order, so its conditional is far out in a tail, where
// drawing until a value fits is hopeless.
import { sample } from 'tearless';
import { loadCase, show } from './support.js';

const { model, data } = await loadCase('radiocarbon');

const fit = await sample(model, { data, method: 'gibbs', seed: 1 });
show('The true ages', fit);
console.log(`  ${fit.plan[0].update}. ${fit.plan[0].reason}`);

show(
  'From the first object to the last',
  fit.derive('span', ({ theta }) => theta.at(-1) - theta[0]),
  ['span'],
);
