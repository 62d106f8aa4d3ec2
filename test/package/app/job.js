import { compile, importance, sample } from 'tearless';

const model = compile('data { int k; } parameters { real<lower=0, upper=1> p; } model { k ~ binomial(10, p); }');
const VERBS = {
  sample: (options) => sample(model, { chains: 64, draws: 100, ...options }),
  importance: (options) => importance(model, options),
};

export async function job({ verb, backend }) {
  try {
    const fit = await VERBS[verb]({ data: { k: 3 }, backend, threads: 2, seed: 1 });
    return { backend: fit.backend, ...fit.summary().p };
  } catch (error) {
    return { error: `${error.code}: ${error.message}` };
  }
}
