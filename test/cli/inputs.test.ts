import { expect, it } from 'vitest';
import { parseSetting } from '../../src/cli/inputs.ts';

it.each([
  ['x=.5', 0.5],
  ['x = -.5', -0.5],
  ['x=[.5, -.25,1.5]', [0.5, -0.25, 1.5]],
  ['x=["plot.1", ".5 mg", .5]', ['plot.1', '.5 mg', 0.5]],
  ['x=["a .* b"]', ['a .* b']],
])('reads the setting %s', (text, value) => expect(parseSetting('--set', text)).toEqual(['x', value]));
