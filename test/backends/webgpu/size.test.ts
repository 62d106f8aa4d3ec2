/** A driver's time to compile grows with a shader, so those of everyday models stay small. */

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compile, explain } from '../../../src/index.ts';

const MAX_BYTES = 60_000;
const listOf = (length, element) => Array.from({ length }, (_, at) => element(at));
const shaderOf = async (source, data) =>
  (await explain(compile(source), { data, method: 'hmc', backend: 'cpu', wgsl: true })).wgsl;

const CROSSED = `
  data { int N; int J; int K; array[N] int person; array[N] int item; matrix[N, 5] X; array[N] int y; }
  parameters { real a; vector[5] b; vector<lower=0>[2] tau; vector[J] ability; vector[K] ease; }
  model {
    a ~ student_t(3, 0, 2.5);
    tau ~ student_t(3, 0, 2.5);
    ability ~ normal(0, tau[1]);
    ease ~ normal(0, tau[2]);
    y ~ bernoulli_logit(a + X * b + ability[person] + ease[item]);
  }`;

const crossedData = (J, K, N = J * K) => ({
  N,
  J,
  K,
  person: listOf(N, (n) => 1 + Math.floor(n / K)),
  item: listOf(N, (n) => 1 + (n % K)),
  X: listOf(N, (n) => listOf(5, (column) => Math.sin(n * (column + 1)))),
  y: listOf(N, (n) => Number(Math.sin(n * n) > 0)),
});

test.each([
  [2, 2],
  [12, 10],
  [300, 24],
])('a logistic regression with %i by %i crossed effects has a small shader', async (J, K) => {
  expect((await shaderOf(CROSSED, crossedData(J, K))).length).toBeLessThan(MAX_BYTES);
});

test('so does a regression with correlated slopes', async () => {
  const [N, J] = [180, 18];
  const data = { N, J, group: listOf(N, (n) => 1 + (n % J)), x: listOf(N, Math.sin), y: listOf(N, Math.cos) };
  const shader = await shaderOf(readFileSync('bench/models/varying-slopes.stan', 'utf8'), data);
  expect(shader.length).toBeLessThan(MAX_BYTES);
});
