// Samples the built models beside this file: npx tsx examples/builder/run.js
import { sample } from 'tearless';
import { loadCase, show } from '../papers/support.js';

for (const name of ['toothpaste', 'birth-weight', 'normal-model', 'gamma-regression']) {
  const { default: model } = await import(`./${name}.ts`);
  const { data } = await loadCase(name);
  show(name, await sample(model, { data, seed: 1 }));
}
