/** Built-in functions that are written in Stan's own language, and inlined as a user's function is. */

import type { SourcePosition } from '../../errors.ts';
import type { FunctionDefinition } from '../../language/ast.ts';
import { checkProgram } from '../../language/check-program.ts';
import { rankOf } from '../../language/types.ts';
import type { Builtin } from '../builtins/builtin.ts';
import { callDefinition } from '../lower/call.ts';

/** A copy of a tree with every node at one position, so that errors point to the user's call. */
function placedAt<Tree>(tree: Tree, position: SourcePosition): Tree {
  return JSON.parse(JSON.stringify(tree), (key, value) => (key === 'position' ? position : value));
}

/**
 * The function that some overloads define, whatever their name. They may call built-in functions, those of this kind
 * too. Vectors, row vectors and arrays are alike by now, so an overload is chosen by the ranks of its arguments.
 */
export function stan([text]: TemplateStringsArray): Builtin {
  let overloads: readonly FunctionDefinition[] | undefined;
  return ({ context, name, args }) => {
    overloads ??= checkProgram(`functions { ${text} }`).functions;
    const chosen = overloads.find((each) =>
      each.arguments.every(({ type }, at) => rankOf(type) === args[at].dims.length),
    );
    if (!chosen) throw new TypeError(`no overload of ${name} has these ranks`);
    const preamble = /In \w+: $/.test(context.preamble) ? context.preamble : `${context.preamble}In ${name}: `;
    // Unrolled, a loop that updates a whole matrix would nest the sums of each iteration in those of the next.
    const changes = { preamble, unrolled: Infinity };
    return context.with(changes, () => callDefinition(context, placedAt(chosen, context.position), args));
  };
}
