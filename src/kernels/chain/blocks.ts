/** Facts about a block of parameters that an update moves together. */

import type { Parameter } from '../../model/model.ts';
import { constraintSymbols } from '../../model/transforms/dependence.ts';

/** Whether a bound, offset or multiplier depends on a parameter outside the block, so that its free scale shifts. */
export function dependsOnOthers(block: readonly Parameter[]): boolean {
  return block.flatMap(constraintSymbols).some((symbol) => !block.some((parameter) => parameter.symbol === symbol));
}

export const isUnbounded = ({ integer, constraint }: Parameter): boolean =>
  !integer && constraint.kind === 'bounds' && !constraint.lower && !constraint.upper;
