/** Built-in functions that are written in Stan's own language, and inlined as a user's function is. */

import type { SourcePosition } from '../../errors.ts';
import type { FunctionDefinition } from '../../language/ast.ts';
import { checkProgram } from '../../language/check-program.ts';
import type { Builtin } from '../builtins/builtin.ts';
import { callDefinition } from '../lower/call.ts';

/** A copy of a tree with every node at one position, so that errors point to the user's call. */
function placedAt<Tree>(tree: Tree, position: SourcePosition): Tree {
  return JSON.parse(JSON.stringify(tree), (key, value) => (key === 'position' ? position : value));
}

/**
 * The function that one definition gives, whatever its name. It may call built-in functions, those of this kind too.
 * Vectors, row vectors and arrays are alike by now, so an argument needs only the rank that is declared.
 */
export function stan([text]: TemplateStringsArray): Builtin {
  let definition: FunctionDefinition | undefined;
  return ({ context, name, args }) => {
    definition ??= checkProgram(`functions { ${text} }`).functions[0];
    const placed = placedAt(definition, context.position);
    const preamble = context.callDepth > 0 && context.preamble ? context.preamble : `${context.preamble}In ${name}: `;
    return context.with({ preamble }, () => callDefinition(context, placed, args));
  };
}
