/** The rarer ways to make a container. */

import { inverse, toReal } from '../../ir/index.ts';
import type { Builtins } from '../builtins/builtin.ts';
import { filled } from '../tensor.ts';

export const CONSTRUCTORS = {
  uniform_simplex({ context, name, args }) {
    const size = args[0].at();
    context.expect(size.gt(0), { cause: `The size given to ${name} must be positive.` });
    return { ...filled([size], inverse(toReal(size))), structure: 'simplex' };
  },
} satisfies Builtins;
