/** Symbolic derivatives in one variable, taken on the normal form so that common factors cancel. */

import { isPrimitive, real, total, type Value } from '../../ir/index.ts';
import { Unproven } from '../../model/algebra/focus.ts';
import type { Predicate } from '../../model/algebra/inspect.ts';
import type { NormalForm } from '../../model/algebra/normal-form.ts';
import { type Product, summed, times } from '../../model/algebra/product.ts';

/** `variable` is a load from a symbol of its own. */
export function derivativeOf(value: Value, variable: Value, form: NormalForm): Product[] {
  const varies: Predicate = (part) => part.symbols.includes(variable.symbols[0]);
  const ofAtom = (atom: Value): Value => {
    const { node, args } = atom;
    if (atom === variable) return real(1);
    const inner = args.map((arg) =>
      varies(arg) && arg.type === 'real' ? summed(derivativeOf(arg, variable, form)) : real(0),
    );
    if (isPrimitive(atom, 'add')) return inner[0].add(inner[1]);
    if (isPrimitive(atom, 'sub')) return inner[0].sub(inner[1]);
    const partials = node.kind === 'call' ? node.definition.partials(args, atom) : [];
    return total(
      args.map((arg, order) => {
        if (!varies(arg)) return real(0);
        const partial = partials[order];
        if (!partial) throw new Unproven('the link is not a smooth function');
        return partial.mul(inner[order]);
      }),
    );
  };
  return form.expand(value, varies).flatMap((product) =>
    [...product.powers]
      .filter(([atom]) => varies(atom))
      .map(([atom, exponent]) => {
        const lowered = times(product, { coefficient: exponent, powers: new Map([[atom, -1]]) });
        return times(lowered, form.factor(ofAtom(atom)));
      }),
  );
}
