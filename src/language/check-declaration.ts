/** Checks a declaration against the rules of the place where it stands. */

import type { Constraint, Declaration, Expression } from './ast.ts';
import { checkAs } from './check-expression.ts';
import type { Scope } from './scope.ts';
import type { ParsedDeclaration, ParsedExpression } from './syntax.ts';
import { INT, REAL } from './types.ts';
import { walkExpression } from './walk.ts';

function checkConstraint(scope: Scope, { constraint, type, position }: ParsedDeclaration): Constraint {
  const check = (parsed: ParsedExpression | undefined, role: string): Expression | undefined =>
    parsed && checkAs(scope, parsed, role, type.base === 'int' ? INT : REAL, type);
  switch (constraint.kind) {
    case 'bounds':
      return {
        kind: 'bounds',
        lower: check(constraint.lower, 'The lower bound'),
        upper: check(constraint.upper, 'The upper bound'),
      };
    case 'affine':
      if (type.base === 'int') scope.fail('An int cannot have an offset or a multiplier.', position);
      return {
        kind: 'affine',
        offset: check(constraint.offset, 'The offset'),
        multiplier: check(constraint.multiplier, 'The multiplier'),
      };
    default:
      return constraint;
  }
}

/** The variables of a block have the same sizes in every draw. */
function requireFixedSize(scope: Scope, size: Expression): void {
  walkExpression(size, (node) => {
    const origin = node.kind === 'variable' ? scope.variable(node.name)?.origin : 'data';
    const isDraw = node.kind === 'distribution' && node.suffix === 'rng';
    if (isDraw || (origin !== 'data' && origin !== 'transformedData')) {
      scope.fail("The size of a block's variable may depend only on data and transformed data.", node.position);
    }
  });
}

function checkBlockRules(scope: Scope, { name, type, constraint, initial, position }: ParsedDeclaration): void {
  const block = scope.region.name;
  if (initial && (block === 'data' || block === 'parameters')) {
    scope.fail(`'${name}' cannot be given a value here. Declare it in transformed ${block}.`, position);
  }
  if (type.base !== 'int') return;
  if (block === 'transformedParameters') scope.fail('A transformed parameter cannot be an int.', position);
  if (block === 'parameters' && !(constraint.kind === 'bounds' && constraint.lower && constraint.upper)) {
    scope.fail(`The int parameter '${name}' needs both bounds, as in 'int<lower=1, upper=K>'.`, position);
  }
}

export function checkDeclaration(scope: Scope, parsed: ParsedDeclaration, isLocal: boolean): Declaration {
  const { name, type, position } = parsed;
  if (!isLocal) checkBlockRules(scope, parsed);
  else if (parsed.constraint.kind !== 'none')
    scope.fail(`The local variable '${name}' cannot have a constraint.`, position);
  const sizes = parsed.sizes.map((size) => checkAs(scope, size, 'A size', INT));
  if (!isLocal) for (const size of sizes) requireFixedSize(scope, size);
  const constraint = checkConstraint(scope, parsed);
  const initial = parsed.initial && checkAs(scope, parsed.initial, `The value of '${name}'`, type);
  const whole = parsed.tuple ?? parsed;
  // A part that is not the last has no name that the text could use.
  if (!whole.name.includes('.')) {
    scope.declare(whole.name, { type: whole.type, origin: scope.region.name, isData: scope.region.isData }, position);
  }
  return { ...parsed, sizes, constraint, initial };
}
