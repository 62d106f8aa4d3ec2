/** Decides which function a call means, once its arguments are checked. */

import type { SourcePosition } from '../errors.ts';
import type { Expression } from './ast.ts';
import { DISTRIBUTION_FUNCTIONS } from './distributions.ts';
import { COMMON_FUNCTIONS, FUNCTION_SIGNATURES, RENAMED_FUNCTIONS } from './functions.ts';
import { HIGHER_ORDER_SIGNATURES } from './higher-order.ts';
import { suggestion } from './located-error.ts';
import type { Overload, Permission, Scope } from './scope.ts';
import { formatSignatures, readType, resolveSignature, splitSignature } from './signatures.ts';
import type { ParsedCall } from './syntax.ts';
import { formatType, isAssignable, sameType, type Type } from './types.ts';
import { isUnsupportedFunction } from './unsupported.ts';
import { subexpressions } from './walk.ts';

/** The functions that are written with a bar after their first argument. */
export const PROBABILITY_SUFFIX = /_(lu?p[dm]f|lc?cdf|cdf)$/;

const RESTRICTED_NAMES: readonly (readonly [RegExp, Permission])[] = [
  [/_rng$/, 'draw'],
  [/_lp$|^target$/, 'readTarget'],
  [/_lup[dm]f$/, 'dropConstants'],
];

/** What to write in place of the functions that Stan has removed. */
const REMOVED_FUNCTIONS = new Map([
  ['increment_log_prob', "'target += …;'"],
  ['get_lp', "'target()'"],
  ['if_else', "'condition ? a : b'"],
]);

const REMOVED_SUFFIXES: readonly (readonly [RegExp, string])[] = [
  [/_ccdf_log$/, '_lccdf'],
  [/_cdf_log$/, '_lcdf'],
  [/_log$/, '_lpdf'],
  [/_log$/, '_lpmf'],
];

export function isKnownFunction(scope: Scope, name: string): boolean {
  return scope.functions.has(userName(name)) || builtinSignatures(name).length > 0 || takesFunction(scope, name);
}

export const takesFunction = (scope: Scope, name: string): boolean =>
  HIGHER_ORDER_SIGNATURES.has(name) && !scope.functions.has(name);

/** A user defines `f_lpdf`, and may call it as `f_lupdf`. */
function userName(name: string): string {
  return name.replace(/_lu(p[dm]f)$/, '_l$1');
}

function builtinSignatures(name: string): readonly string[] {
  return (
    DISTRIBUTION_FUNCTIONS.get(name)?.signatures ?? FUNCTION_SIGNATURES.get(RENAMED_FUNCTIONS.get(name) ?? name) ?? []
  );
}

function refuseUnknown(scope: Scope, { name, position }: ParsedCall): never {
  if (isUnsupportedFunction(name)) scope.fail(`Stan's function '${name}' is not supported.`, position, 'unsupported');
  const renamed = REMOVED_SUFFIXES.map(([old, current]) => name.replace(old, current)).find((candidate) =>
    DISTRIBUTION_FUNCTIONS.has(candidate),
  );
  const replacement = renamed ? `'${renamed}(y | …)'` : REMOVED_FUNCTIONS.get(name);
  if (replacement) scope.fail(`Stan no longer has '${name}'. Use ${replacement}.`, position);
  const known = [
    ...scope.functions.keys(),
    ...FUNCTION_SIGNATURES.keys(),
    ...HIGHER_ORDER_SIGNATURES.keys(),
    ...DISTRIBUTION_FUNCTIONS.keys(),
  ];
  const density = [`${name}_lpdf`, `${name}_lpmf`].find((candidate) => isKnownFunction(scope, candidate));
  const hint = density ? ` Did you mean '${density}'?` : suggestion(name, known);
  scope.fail(`Unknown function '${name}'.${hint}`, position);
}

/** The checks that need no arguments. They come first, since the first argument of a solver is no expression. */
export function checkCallee(scope: Scope, call: ParsedCall): void {
  const { name, position, hasBar } = call;
  if (!isKnownFunction(scope, name)) refuseUnknown(scope, call);
  for (const [pattern, permission] of RESTRICTED_NAMES) {
    if (pattern.test(name)) scope.require(permission, `'${name}'`, position);
  }
  // Older programs have functions of their own with such names, and call them anywhere.
  if (name.endsWith('_jacobian') && !scope.functions.has(name)) scope.require('jacobian', `'${name}'`, position);
  const wantsBar = PROBABILITY_SUFFIX.test(name);
  if (hasBar && !wantsBar) scope.fail(`'${name}' takes commas between its arguments, not '|'.`, position);
  if (!hasBar && wantsBar && call.arguments.length > 1) {
    scope.fail(`'${name}' takes '|', not a comma, after its first argument.`, position);
  }
}

function isData(scope: Scope, expression: Expression): boolean {
  if (scope.region.isData || expression.type.base === 'int') return true;
  if (expression.kind === 'variable') return scope.variable(expression.name)?.isData === true;
  return subexpressions(expression).every((operand) => isData(scope, operand));
}

/** How many arguments an overload would promote from int to real; infinite if it does not fit. */
function promotions({ signature }: Overload, types: readonly Type[]): number {
  const wanted = signature.arguments;
  if (wanted.length !== types.length || !types.every((type, at) => isAssignable(type, wanted[at].type)))
    return Infinity;
  return types.filter((type, at) => !sameType(type, wanted[at].type)).length;
}

type Callee = ({ readonly kind: 'user' } & Overload) | { readonly kind: 'builtin'; readonly type: Type };

const typesOf = (values: readonly Expression[]): Type[] => values.map(({ type }) => type);

export function formatTypes(values: readonly { readonly type: Type }[]): string {
  return `(${values.map(({ type }) => formatType(type)).join(', ')})`;
}

/**
 * A user's exact overload; else a common built-in function; else the user's overload that promotes least; else any
 * other built-in function. So a new one cannot take a call from a program that had its own function of that name.
 */
export function resolveCallee(
  scope: Scope,
  name: string,
  values: readonly Expression[],
  position: SourcePosition,
): Callee {
  const types = typesOf(values);
  const overloads = scope.functions.get(userName(name)) ?? [];
  const fewest = overloads.reduce((least, overload) => Math.min(least, promotions(overload, types)), Infinity);
  const signatures = builtinSignatures(name);
  if (takesFunction(scope, name)) scope.fail(`The value of '${name}' is not used.`, position);
  const yields = COMMON_FUNCTIONS.has(RENAMED_FUNCTIONS.get(name) ?? name) ? fewest === 0 : fewest < Infinity;
  const type = yields ? undefined : resolveSignature(signatures, types);
  if (type) return { kind: 'builtin', type };
  if (fewest === Infinity) {
    const accepted = [
      ...overloads.map(({ signature }) => formatTypes(signature.arguments)),
      formatSignatures(signatures),
    ];
    scope.fail(
      `'${name}' cannot take ${formatTypes(values)}. It takes ${accepted.filter(Boolean).join(' or ')}.`,
      position,
    );
  }
  const [best, rival] = overloads.filter((overload) => promotions(overload, types) === fewest);
  if (rival) {
    const [first, second] = [best, rival].map(({ signature }) => formatTypes(signature.arguments));
    scope.fail(`This call of '${name}' is ambiguous: both ${first} and ${second} fit.`, position);
  }
  best.signature.arguments.forEach((argument, at) => {
    if (argument.dataOnly && !isData(scope, values[at])) {
      scope.fail(
        `The argument '${argument.name}' of '${name}' must be data, but this may depend on parameters.`,
        values[at].position,
      );
    }
  });
  return { kind: 'user', ...best };
}

/** `values` are the arguments that follow the name of the user's function. */
function resolveHigherOrder(scope: Scope, call: ParsedCall, values: readonly Expression[]): Expression {
  const { name, position } = call;
  const [wanted, ...signatures] = HIGHER_ORDER_SIGNATURES.get(name) ?? [];
  const { parameters, result } = splitSignature(wanted);
  const ownCount = parameters.includes('...') ? splitSignature(signatures[0]).parameters.length : values.length;
  const own = values.slice(0, ownCount);
  const [first] = call.arguments;
  if (first?.kind !== 'variable' || !scope.functions.has(userName(first.name))) {
    scope.fail(`The first argument of '${name}' must name one of your functions.`, first?.position ?? position);
  }
  const type =
    resolveSignature(signatures, typesOf(own)) ??
    scope.fail(
      `After the function, '${name}' cannot take ${formatTypes(own)}. It takes ${formatSignatures(signatures)}.`,
      position,
    );
  if (/_(rng|lp)$/.test(first.name)) scope.fail(`'${name}' cannot take a function that ends in _rng or _lp.`, position);
  const handed = parameters.flatMap((parameter): readonly Expression[] => {
    if (parameter === '...') return values.slice(ownCount);
    return [parameter === 'same' ? own[0] : { kind: 'literal', value: 0, type: readType(parameter), position }];
  });
  const callee = resolveCallee(scope, first.name, handed, first.position);
  if (
    callee.kind !== 'user' ||
    !callee.signature.returnType ||
    !sameType(callee.signature.returnType, readType(result))
  ) {
    scope.fail(`The function that is given to '${name}' must return ${formatType(readType(result))}.`, first.position);
  }
  return { kind: 'builtin', name, type, arguments: values, functionIndex: callee.functionIndex, position };
}

/** The node for a call that gives a value. */
export function resolveCall(scope: Scope, call: ParsedCall, values: readonly Expression[]): Expression {
  const { name, position } = call;
  if (takesFunction(scope, name)) return resolveHigherOrder(scope, call, values);
  const callee = resolveCallee(scope, name, values, position);
  const common = { arguments: values, position };
  if (callee.kind === 'user') {
    const type = callee.signature.returnType ?? scope.fail(`'${name}' is void, and gives no value.`, position);
    return { kind: 'call', functionIndex: callee.functionIndex, type, ...common };
  }
  const { type } = callee;
  const found = DISTRIBUTION_FUNCTIONS.get(name);
  if (found) return { kind: 'distribution', distribution: found.distribution, suffix: found.suffix, type, ...common };
  return { kind: 'builtin', name: RENAMED_FUNCTIONS.get(name) ?? name, type, ...common };
}
