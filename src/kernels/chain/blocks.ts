/** Facts about a block of parameters that an update moves together. */

import { newIndex } from '../../ir/index.ts';
import type { Parameter } from '../../model/model.ts';

/** Whether a bound, offset or multiplier depends on a parameter outside the block, so that its free scale shifts. */
export function dependsOnOthers(block: readonly Parameter[]): boolean {
  return block.some(({ constraint, size }) => {
    if (constraint.kind !== 'bounds') return false;
    const { lower, upper, offset, multiplier } = constraint;
    const anyPosition = newIndex(0, size);
    const symbols = [lower, upper, offset, multiplier].flatMap((part) => part?.(anyPosition).symbols ?? []);
    return symbols.some((symbol) => !block.some((parameter) => parameter.symbol === symbol));
  });
}

export const isUnbounded = ({ integer, constraint }: Parameter): boolean =>
  !integer && constraint.kind === 'bounds' && !constraint.lower && !constraint.upper;
