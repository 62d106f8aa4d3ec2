/** Checks the functions block. */

import type { FunctionDefinition, FunctionSignature, Statement } from './ast.ts';
import { checkBody } from './check-statement.ts';
import { formatTypes, PROBABILITY_SUFFIX } from './resolve-call.ts';
import type { Permission, Scope } from './scope.ts';
import type { ParsedFunction } from './syntax.ts';
import { partsOf } from './tuples.ts';
import { formatType, REAL, sameType } from './types.ts';
import { substatements } from './walk.ts';

const SUFFIX_PERMISSIONS: readonly (readonly [RegExp, readonly Permission[]])[] = [
  [/_rng$/, ['draw']],
  [/_lp$/, ['tilde', 'increment', 'readTarget']],
  [/_jacobian$/, ['jacobian', 'readTarget']],
  [/_lp[dm]f$/, ['dropConstants']],
];

function checkProbabilitySignature(scope: Scope, signature: FunctionSignature): void {
  const { name, returnType, position } = signature;
  if (/_lup[dm]f$/.test(name))
    scope.fail(`Define '${name.replace(/u(p.f)$/, '$1')}'; '${name}' then exists too.`, position);
  if (!returnType || !sameType(returnType, REAL)) scope.fail(`'${name}' must return real.`, position);
  const variate = signature.arguments[0] ?? scope.fail(`'${name}' needs the variate as its first argument.`, position);
  const [wrong, right] = partsOf('', variate.type).every(({ type }) => type.base === 'int')
    ? ['_lpdf', '_lpmf']
    : ['_lpmf', '_lpdf'];
  if (name.endsWith(wrong))
    scope.fail(
      `The variate of '${name}' is ${formatType(variate.type)}, so its name must end in '${right}'.`,
      position,
    );
}

/** Whether a `break` in these statements ends the loop around them. */
function breaks(body: readonly Statement[]): boolean {
  return body.some(
    (statement) =>
      statement.kind === 'break' ||
      ((statement.kind === 'if' || statement.kind === 'block') && breaks(substatements(statement))),
  );
}

/** Whether no path runs past the end of these statements. Stan's own rule assumes that every loop runs at least once. */
function alwaysLeaves(body: readonly Statement[], trustsLoops: boolean): boolean {
  return body.some((statement) => {
    switch (statement.kind) {
      case 'if':
        return alwaysLeaves(statement.consequent, trustsLoops) && alwaysLeaves(statement.alternative, trustsLoops);
      case 'block':
        return alwaysLeaves(statement.body, trustsLoops);
      case 'for':
      case 'foreach':
      case 'while': {
        const isEndless =
          statement.kind === 'while' && statement.condition.kind === 'literal' && statement.condition.value !== 0;
        return !breaks(statement.body) && (isEndless || (trustsLoops && alwaysLeaves(statement.body, true)));
      }
      default:
        return statement.kind === 'return' || statement.kind === 'reject' || statement.kind === 'fatal_error';
    }
  });
}

function checkDefinition(scope: Scope, parsed: ParsedFunction): FunctionDefinition {
  const permissions = SUFFIX_PERMISSIONS.find(([suffix]) => suffix.test(parsed.name))?.[1] ?? [];
  scope.region = { name: 'function', permissions, isData: false, function: parsed };
  const body = scope.nested(() => {
    for (const { name, type, dataOnly, position } of parsed.arguments) {
      scope.declare(name, { type, origin: 'argument', isData: dataOnly }, position);
    }
    return checkBody(scope, parsed.body ?? []);
  });
  const { name, returnType, position } = parsed;
  if (!returnType || alwaysLeaves(body, false)) return { ...parsed, body };
  if (!alwaysLeaves(body, true)) scope.fail(`'${name}' can reach its end without returning a value.`, position);
  const guard: Statement = { kind: 'fatal_error', parts: [`'${name}' ended without returning a value.`], position };
  return { ...parsed, body: [...body, guard] };
}

function overloadKey(signature: FunctionSignature): string {
  return signature.name + formatTypes(signature.arguments);
}

/** All definitions are in sight of one another, so a forward declaration only has to be true. */
export function checkFunctions(scope: Scope, functions: readonly ParsedFunction[]): FunctionDefinition[] {
  const definitions = new Map<string, ParsedFunction>();
  for (const parsed of functions.filter(({ body }) => body)) {
    const key = overloadKey(parsed);
    if (definitions.has(key)) scope.fail(`'${key}' is already defined.`, parsed.position);
    if (PROBABILITY_SUFFIX.test(parsed.name)) checkProbabilitySignature(scope, parsed);
    scope.addFunction(parsed, definitions.size);
    definitions.set(key, parsed);
  }
  const result = ({ returnType }: FunctionSignature): string => (returnType ? formatType(returnType) : 'void');
  for (const parsed of functions) {
    const definition = definitions.get(overloadKey(parsed));
    if (!definition || result(definition) !== result(parsed)) {
      scope.fail(`'${result(parsed)} ${overloadKey(parsed)}' is declared, but never defined.`, parsed.position);
    }
  }
  return Array.from(definitions.values(), (parsed) => checkDefinition(scope, parsed));
}
