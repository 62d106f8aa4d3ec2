/** Turns a text into a checked tree. */

import type { Program, Statement, StatementList } from './ast.ts';
import { checkDeclaration } from './check-declaration.ts';
import { checkFunctions } from './check-functions.ts';
import { checkBody, checkStatement } from './check-statement.ts';
import { parseBareStatements, parseProgram } from './parse-program.ts';
import { type Region, Scope } from './scope.ts';
import type { BlockName, ParsedStatement } from './syntax.ts';
import { declarationsOf } from './walk.ts';

const BLOCK_RULES: Record<BlockName, Omit<Region, 'name'>> = {
  data: { permissions: [], isData: true },
  transformedData: { permissions: ['draw'], isData: true },
  parameters: { permissions: [], isData: false },
  transformedParameters: { permissions: ['readTarget', 'jacobian'], isData: false },
  model: { permissions: ['tilde', 'increment', 'readTarget', 'dropConstants'], isData: false },
  generatedQuantities: { permissions: ['draw'], isData: true },
};

function checkBlock(scope: Scope, name: BlockName, statements: readonly ParsedStatement[]): Statement[] {
  scope.region = { name, ...BLOCK_RULES[name] };
  if (name === 'model') return checkBody(scope, statements);
  return statements.map((statement) => {
    if (statement.kind === 'declaration') return checkDeclaration(scope, statement, false);
    if (name === 'data' || name === 'parameters') {
      scope.fail(`The ${name} block holds only declarations.`, statement.position, 'syntax');
    }
    return checkStatement(scope, statement);
  });
}

export function checkProgram(source: string): Program {
  const { functions, blocks } = parseProgram(source);
  const scope = new Scope(source);
  const block = (name: BlockName): Statement[] => checkBlock(scope, name, blocks.get(name) ?? []);
  return {
    source,
    functions: checkFunctions(scope, functions),
    data: declarationsOf(block('data')),
    transformedData: block('transformedData'),
    parameters: declarationsOf(block('parameters')),
    transformedParameters: block('transformedParameters'),
    model: block('model'),
    generatedQuantities: block('generatedQuantities'),
  };
}

/**
 * Parses and checks a user's update or proposal, such as `alpha ~ lognormal(log(alpha), 0.2)`. It sees the program's
 * functions, data, transformed data and parameters, assigns only to its own locals, and draws only through `~`.
 */
export function parseStatements(program: Program, source: string): StatementList {
  const scope = new Scope(source);
  for (const [index, definition] of program.functions.entries()) scope.addFunction(definition, index);
  for (const origin of ['data', 'transformedData', 'parameters'] as const) {
    for (const { name, type } of declarationsOf(program[origin]).map((each) => each.tuple ?? each)) {
      scope.variables.set(name, { type, origin, isData: BLOCK_RULES[origin].isData });
    }
  }
  scope.region = { name: 'update', permissions: ['tilde'], isData: false };
  return { source, statements: checkBody(scope, parseBareStatements(source)) };
}
