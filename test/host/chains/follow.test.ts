import { expect, it } from 'vitest';
import { compile, sample } from '../../../src/index.ts';
import { QUICK } from '../../support/fits.ts';

const model = compile('parameters { real x; real<lower=0> s; } model { x ~ normal(0, 1); s ~ lognormal(0, 1); }');

it.each(['metropolis', 'hmc'])('follows %s to each proposal, and changes no draw', async (method) => {
  const options = { ...QUICK, method, chains: 8, warmup: 200, draws: 60, thin: 1 };
  const paths = [];
  const onProgress = ({ visited }) => visited && paths.push(visited);
  const fit = await sample(model, { ...options, follow: true, onProgress });
  expect(fit.draws('s')).toEqual((await sample(model, options)).draws('s'));
  expect(paths).toHaveLength(60);

  const [xs, scales] = [fit.draws('x'), fit.draws('s')];
  const hasMoved = paths.map((_, at) => xs[at] !== xs[at - 1]).slice(1);
  const endsAtDraw = paths.map(({ x, s }, at) => x.at(-1) === xs[at] && s.at(-1) === scales[at]).slice(1);
  expect(endsAtDraw).toEqual(hasMoved);
  expect(new Set(hasMoved).size).toBe(2);
  expect(Math.max(...paths.slice(1).map(({ x }) => x.length)) > 1).toBe(method === 'hmc');
});
