/** Compares the gradient of a model without constraints with differences of its density. */

import { expect } from 'vitest';
import { evaluateDensity } from '../../../src/model/density.ts';
import { evaluateGradient, smoothnessOf } from '../../../src/model/gradient.ts';
import { constrain } from '../../../src/model/transforms/index.ts';
import { elementsOf, expectDifferences, runAt } from '../../ir/gradient/support.ts';

export function expectModelGradient(model, point: number[]) {
  const { density, parameters } = model;
  expect(smoothnessOf(model, density, parameters)).toEqual({ kind: 'smooth' });
  const [[value, exact, ...gradient]] = runAt([point], (free) => {
    const found = evaluateGradient(density, parameters, free);
    return [found.logDensity, found.exact, ...elementsOf(found.gradient)];
  }).rows;
  expect(exact).toBe(1);
  const plain = (free) => evaluateDensity(density, constrain(parameters, free.snapshot()).point).logDensity;
  expectDifferences(point, { value, gradient }, plain);
}
