/** Checks a `~` statement: finds its density, and the cumulative functions that its truncation needs. */

import { DISTRIBUTION_NAMES } from '../distributions/registry.ts';
import type { SourcePosition } from '../errors.ts';
import type { Statement } from './ast.ts';
import { checkAs, checkExpression } from './check-expression.ts';
import { suggestion } from './located-error.ts';
import { isKnownFunction, PROBABILITY_SUFFIX, resolveCallee } from './resolve-call.ts';
import type { Scope } from './scope.ts';
import type { ParsedStatement } from './syntax.ts';
import { INT, REAL } from './types.ts';
import { isUnsupportedFunction } from './unsupported.ts';

const DENSITY_SUFFIX = /_lp[dm]f$/;

function refuseUnknown(scope: Scope, name: string, position: SourcePosition): never {
  if (PROBABILITY_SUFFIX.test(name)) {
    scope.fail(
      `After '~', name the distribution without a suffix: '${name.replace(PROBABILITY_SUFFIX, '')}'.`,
      position,
    );
  }
  if (isUnsupportedFunction(`${name}_lpdf`))
    scope.fail(`Stan's distribution '${name}' is not supported.`, position, 'unsupported');
  const own = [...scope.functions.keys()]
    .filter((key) => DENSITY_SUFFIX.test(key))
    .map((key) => key.replace(DENSITY_SUFFIX, ''));
  scope.fail(`Unknown distribution '${name}'.${suggestion(name, [...own, ...DISTRIBUTION_NAMES])}`, position);
}

export function checkTilde(scope: Scope, parsed: ParsedStatement & { kind: 'tilde' }): Statement {
  scope.require('tilde', "'~'", parsed.position);
  const { name, position } = parsed.distribution;
  const variate = checkExpression(scope, parsed.variate);
  const suffixes = variate.type.base === 'int' ? ['lpmf', 'lpdf'] : ['lpdf', 'lpmf'];
  const suffix =
    suffixes.find((candidate) => isKnownFunction(scope, `${name}_${candidate}`)) ??
    refuseUnknown(scope, name, position);
  const values = parsed.arguments.map((argument) => checkExpression(scope, argument));
  const density = resolveCallee(scope, `${name}_${suffix}`, [variate, ...values], position);

  const [lower, upper] = [parsed.truncation?.lower, parsed.truncation?.upper].map(
    (bound) => bound && checkAs(scope, bound, 'A bound of this truncation', suffix === 'lpmf' ? INT : REAL),
  );
  const cumulative: { lcdf?: number; lccdf?: number } = {};
  const bound = upper ?? lower;
  for (const needed of ['lcdf', 'lccdf'] as const) {
    if (!bound) break;
    const neededName = `${name}_${needed}`;
    const callee = isKnownFunction(scope, neededName)
      ? resolveCallee(scope, neededName, [bound, ...values], position)
      : undefined;
    if (callee?.kind !== density.kind)
      scope.fail(`'${name}' cannot be truncated, because it has no '${neededName}'.`, position);
    if (callee.kind === 'user') cumulative[needed] = callee.functionIndex;
  }

  return {
    kind: 'tilde',
    variate,
    distribution:
      density.kind === 'user'
        ? { kind: 'user', name, lpdf: density.functionIndex, ...cumulative }
        : { kind: 'builtin', name },
    arguments: values,
    truncation: bound && { lower, upper },
    position: parsed.position,
  };
}
