import { expect, it } from 'vitest';
import { showNumber } from '../../src/io/cells.ts';

it('shows numbers to the digits that their spread warrants', () => {
  expect([showNumber(1765999998.865, 1.7), showNumber(0.00035677, 7.7e-6), showNumber(1.23456e-12, 2e-14)]).toEqual([
    '1765999998.87',
    '0.00035677',
    '1.235e-12',
  ]);
});
