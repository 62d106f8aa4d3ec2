/**
 * Hands out the indices that run over whole tensors. Equal shapes get the same ones, so that a density and the checks
 * on its arguments share their sums. No tensor may keep one of them free, and no loop over one may lie inside another.
 */

import { type Bounds, mapArgument } from '../../distributions/index.ts';
import { newIndex, type Reduction, Rewriter, reduce, reduceOver, same, type Value } from '../../ir/index.ts';
import { openedSum, type Predicate } from '../algebra/inspect.ts';
import type { Term } from '../model.ts';
import type { Tensor } from '../tensor.ts';

type Copier = (value: Value) => Value;

export class Traversals {
  private readonly known: Value[][] = [];
  /** Kept, so that a density and its checks get the same copy of a sum. */
  private readonly copiers = new Map<Value, Copier>();

  over(dims: readonly Value[]): Value[] {
    return dims.map((size, axis) => {
      this.known[axis] ??= [];
      const found = this.known[axis].find((index) => same(index.args[1], size));
      if (found) return found;
      const index = newIndex(0, size);
      this.known[axis].push(index);
      this.copiers.set(index, withoutSumsOver(index));
      return index;
    });
  }

  reduce(reduction: Reduction, source: Tensor, change = (element: Value): Value => element): Value {
    const indices = this.over(source.dims);
    return this.reduceOver(reduction, indices, change(source.at(...indices)));
  }

  /** The indices come from `over`. */
  reduceOver(reduction: Reduction, indices: readonly Value[], body: Value): Value {
    return reduceOver(reduction, indices, this.apartFrom(indices)(body));
  }

  /** The same term, in which no sum runs over one of the term's own indices. */
  termOf(term: Term): Term {
    const { indices, active, summand, inside, likelihood, joint } = term;
    const copy = this.apartFrom(indices);
    const cut = ({ lower, upper }: Bounds): Bounds => ({ lower: lower && copy(lower), upper: upper && copy(upper) });
    return {
      ...term,
      active: copy(active),
      summand: copy(summand),
      inside: copy(inside),
      likelihood: likelihood && {
        ...likelihood,
        variate: copy(likelihood.variate),
        args: likelihood.args.map(copy),
        truncation: likelihood.truncation && cut(likelihood.truncation),
      },
      joint: joint && {
        ...joint,
        variate: mapArgument(joint.variate, copy),
        args: joint.args.map((each) => mapArgument(each, copy)),
      },
    };
  }

  private apartFrom(indices: readonly Value[]): Copier {
    return (value) => indices.reduce((copy, index) => this.copiers.get(index)?.(copy) ?? copy, value);
  }
}

/**
 * Gives each sum over the index one of its own. In `theta[g] - mean(theta[g])`, the two would otherwise hold one and the
 * same element, and whatever the algebra did to the present row's it would do to those in the mean.
 */
function withoutSumsOver(index: Value): Copier {
  const known = new Map<Value, boolean>();
  const concerns: Predicate = (value) => {
    if (!value.hasReduction) return false;
    const holdsOne =
      known.get(value) ?? ((value.node.kind === 'reduce' && value.args[0] === index) || value.args.some(concerns));
    known.set(value, holdsOne);
    return holdsOne;
  };
  return new Rewriter({
    concerns,
    replace(value, rewrite) {
      if (value.node.kind !== 'reduce') return undefined;
      const [own, body] = openedSum(value);
      return reduce(value.node.reduction, own, rewrite(body));
    },
  }).value;
}
