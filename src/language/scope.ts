/** What the checker knows at a place in a program: the names in sight, and what may be done there. */

import type { ErrorCode, SourcePosition } from '../errors.ts';
import type { FunctionSignature } from './ast.ts';
import { SOURCE_LIMITS } from './limits.ts';
import { locatedError } from './located-error.ts';
import type { BlockName } from './syntax.ts';
import type { Type } from './types.ts';

export type Permission = 'draw' | 'tilde' | 'increment' | 'jacobian' | 'readTarget' | 'dropConstants';

/** A block, the body of a function, or a bare list of statements. */
export interface Region {
  readonly name: BlockName | 'function' | 'update';
  readonly permissions: readonly Permission[];
  /** Whether everything here counts as data for an argument that is marked `data`. */
  readonly isData: boolean;
  readonly function?: FunctionSignature;
}

export interface Variable {
  readonly type: Type;
  readonly origin: Region['name'] | 'argument' | 'loop';
  readonly isData: boolean;
}

export interface Overload {
  readonly functionIndex: number;
  readonly signature: FunctionSignature;
}

const PERMITTED_PLACES: Record<Permission, string> = {
  draw: "transformed data, generated quantities, and functions whose names end in '_rng'",
  tilde: "the model block, and functions whose names end in '_lp'",
  increment: "the model block, and functions whose names end in '_lp'",
  jacobian: "transformed parameters, and functions whose names end in '_jacobian'",
  readTarget: "transformed parameters, the model block, and functions whose names end in '_lp'",
  dropConstants: "the model block, and functions whose names end in '_lpdf' or '_lpmf'",
};

export class Scope {
  region: Region = { name: 'data', permissions: [], isData: true };
  readonly variables = new Map<string, Variable>();
  readonly functions = new Map<string, Overload[]>();
  private readonly source: string;
  private readonly declared: string[] = [];
  private expressionDepth = 0;
  private expressionCount = 0;

  constructor(source: string) {
    this.source = source;
  }

  fail(message: string, position: SourcePosition, code: ErrorCode = 'model'): never {
    throw locatedError(code, message, this.source, position);
  }

  require(permission: Permission, what: string, position: SourcePosition): void {
    if (this.region.permissions.includes(permission)) return;
    this.fail(`${what} is allowed only in ${PERMITTED_PLACES[permission]}.`, position);
  }

  addFunction(signature: FunctionSignature, functionIndex: number): void {
    const overloads = this.functions.get(signature.name) ?? [];
    overloads.push({ signature, functionIndex });
    this.functions.set(signature.name, overloads);
  }

  /** For a part of a tuple, the whole. */
  variable(name: string): Variable | undefined {
    return this.variables.get(name.split('.')[0]);
  }

  declare(name: string, variable: Variable, position: SourcePosition): void {
    if (this.variables.has(name)) this.fail(`'${name}' is already declared.`, position);
    // Stan's output has columns such as lp__. None starts with an underscore, so __proto__ is free.
    if (name.endsWith('__') && !name.startsWith('_')) this.fail("Names that end in '__' are reserved.", position);
    this.variables.set(name, variable);
    this.declared.push(name);
  }

  /** Forgets afterwards whatever `check` declares. */
  nested<Result>(check: () => Result): Result {
    const outer = this.declared.length;
    const result = check();
    for (const name of this.declared.splice(outer)) this.variables.delete(name);
    return result;
  }

  /** Holds expressions to their limits. The parser cannot, because it reads `a + b + …` without recursion. */
  withinLimits<Result>(position: SourcePosition, check: () => Result): Result {
    const { expressionDepth, expressions } = SOURCE_LIMITS;
    if (this.expressionDepth++ > expressionDepth) {
      this.fail(
        `This expression chains more than ${expressionDepth} operations, which is the limit. Split it up.`,
        position,
        'limit',
      );
    }
    if (++this.expressionCount > expressions) {
      this.fail(
        `The text has more than ${expressions} operands and operations, which is the limit.`,
        position,
        'limit',
      );
    }
    const result = check();
    this.expressionDepth--;
    return result;
  }
}
