/** Gibbs for bounded integers: the density is evaluated at every value that an element can take. */

import {
  allOf,
  bindSymbols,
  bool,
  coerce,
  type Elements,
  exp,
  forRange,
  i32,
  isOrdinary,
  isPrimitive,
  localArray,
  maxOver,
  newIndex,
  pin,
  select,
  substitute,
  toI32,
  total,
  type Value,
  variable,
} from '../../ir/index.ts';
import { type Focus, Unproven } from '../../model/algebra/focus.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { partsOf } from '../../model/algebra/inspect.ts';
import { atPoint, type Evaluation, evaluateDensity, termInside, termTotal } from '../../model/density.ts';
import type { BoundModel, Density, Parameter, Term } from '../../model/model.ts';
import type { Chain, Update } from '../chain/index.ts';
import { atPresent } from './present.ts';
import { declaredRange, isWithinDeclaration } from './support.ts';

/** Each value costs a word of memory in every chain. */
const MAX_VALUES = 2 ** 14;
/** Sharing a call of the generator takes four copies of the code, which a short array does not repay. */
const MIN_TO_SHARE_WORDS = 32;

/** Emits what all elements share, and returns the density as a function of one element's place and value. */
type Conditional = (chain: Chain) => (place: Value, value: Value) => Evaluation;

/** `density` holds the terms that touch the parameter, as they were written: their loops show who touches what. */
export function enumerationUpdate(model: BoundModel, focus: Focus, density: Density): Update {
  const [parameter] = focus.parameters;
  const [least, greatest] = declaredRange(parameter);
  const { range } = parameter.symbol;
  const [low, high] = [Math.max(least, range.low), Math.min(greatest, range.high)];
  const count = high - low + 1;
  if (count > MAX_VALUES) throw new Unproven(`its bounds allow more than ${MAX_VALUES} values`);
  const conditional = density.terms.some((term) => focus.isHiddenIn(term))
    ? wholeConditional(parameter, density)
    : localConditional(model, focus, density, newIndex(low, high + 1));
  return {
    kind: 'gibbs',
    parameters: [parameter],
    reason: `${parameter.size > 1 ? 'Each element' : 'It'} takes one of ${count} values, which are enumerated.`,
    isExact: true,
    instantiate: () => ({
      advance(chain) {
        const evaluate = conditional(chain);
        const isFree = chain.layout.holdsIntegers.at(0).eq(0);
        const drawElement = (place: Value): void => {
          const logWeights = localArray(count);
          forRange(low, high + 1, (value) => {
            const { logDensity, possible } = evaluate(place, value);
            const allowed = possible.and(atPoint(chain.point()).value(isWithinDeclaration(parameter, place, value)));
            logWeights.set(value.sub(low), select(allowed, logDensity, -Infinity));
          });
          const { chosen, anyPossible } = choose(logWeights.snapshot(), count, chain.random.uniform());
          chain.set(parameter, place, select(anyPossible.and(isFree), chosen.add(low), chain.get(parameter, place)));
        };
        if (parameter.size === 1 || parameter.size >= MIN_TO_SHARE_WORDS)
          chain.random.forEach(parameter.size, drawElement);
        else forRange(0, parameter.size, drawElement);
        return {};
      },
    }),
  };
}

/** The position at which the cumulative weight first reaches a uniform share of the total. */
function choose(logWeights: Elements, count: number, uniform: Value): { chosen: Value; anyPossible: Value } {
  const largest = maxOver(0, count, logWeights);
  pin(largest);
  const cumulative = localArray(count);
  const sum = variable(0);
  forRange(0, count, (at) => {
    sum.add(exp(logWeights(at).sub(largest)));
    cumulative.set(at, sum.get());
  });
  const target = uniform.mul(sum.get());
  const passed = variable(i32(0));
  forRange(0, count - 1, (at) => passed.add(toI32(cumulative.get(at).lt(target))));
  return { chosen: passed.get(), anyPossible: isOrdinary(largest) };
}

const changedAt =
  (elements: Elements, size: number, place: Value, value: Value): Elements =>
  (position) =>
    size === 1 ? value : select(coerce(position, 'i32').eq(place), value, elements(position));

/** For a parameter that the prelude uses: everything that it touches is computed again for each value. */
function wholeConditional(parameter: Parameter, density: Density): Conditional {
  return (chain) => (place, value) => {
    const point = new Map(chain.point());
    const present = chain.layout.valuesOf(parameter).store.snapshot();
    return evaluateDensity(density, point.set(parameter, changedAt(present, parameter.size, place, value)));
  };
}

function localConditional(model: BoundModel, focus: Focus, density: Density, anyValue: Value): Conditional {
  const [parameter] = focus.parameters;
  const { symbol, size } = parameter;
  const anyPlace = size === 1 ? i32(0) : newIndex(0, size);
  const trial = bindSymbols(new Map([[symbol, changedAt(symbol.at, size, anyPlace, anyValue)]]));
  const terms = density.terms
    .flatMap((term) => (size === 1 ? [term] : rowsAt(anyPlace, term, focus)))
    .map((term) => ({
      indices: [],
      active: bool(true),
      summand: trial.value(termTotal(term)),
      inside: trial.value(termInside(term)),
      position: term.position,
    }));
  // The value is now a loop counter, so sums over the data that depend on it, as at a change point, are tabulated once.
  const reduced = reduceDensity({ prelude: density.prelude, terms }, model.parameters);
  const constant = reduced.constant.freeIndices.includes(anyValue) ? reduced.constant : 0;
  const roots = [
    total(reduced.density.terms.map(termTotal)).add(constant),
    allOf(reduced.density.terms.map(termInside)),
  ];
  return (chain) => {
    // The prelude is emitted once. It does not depend on this parameter, whose elements are read afresh for each draw.
    const outer = atPresent(chain, roots);
    return (place, value) => {
      const fresh = bindSymbols(new Map([[symbol, chain.layout.valuesOf(parameter).store.snapshot()]]));
      const [logDensity, inside] = roots.map((root) => {
        const placed = size === 1 ? root : substitute(root, anyPlace, place);
        return outer.value(fresh.value(substitute(placed, anyValue, value)));
      });
      pin(logDensity, inside);
      return { logDensity, possible: inside.and(isOrdinary(logDensity)) };
    };
  };
}

/** The rows of a term that hold the element at `place`, if they can be told from its positions; else the whole term. */
function rowsAt(place: Value, term: Term, focus: Focus): Term[] {
  const roots = [term.active, term.summand, term.inside, ...term.indices];
  const positions = partsOf(
    roots,
    focus.isIn,
    ({ node }) => node.kind === 'load' && node.memory === focus.parameters[0].symbol,
  )
    .map((load) => load.args[0])
    .map((at): [Value, number] => {
      const offset = isPrimitive(at, 'add') ? at.args[1].constant : undefined;
      return offset === undefined ? [at, 0] : [at.args[0], offset];
    });
  const [index] = positions[0] ?? [];
  const isOwnRow = index !== undefined && index === term.indices[0] && positions.every(([base]) => base === index);
  if (!isOwnRow) return [term];
  // The inner loops may depend on the row, so they are closed before it is fixed.
  const inner = { ...term, indices: term.indices.slice(1) };
  return [...new Set(positions.map(([, offset]) => offset))].map((offset) => {
    const row = place.sub(offset);
    return {
      indices: [],
      active: index.args[0].le(row).and(row.lt(index.args[1])),
      summand: substitute(termTotal(inner), index, row),
      inside: substitute(termInside(inner), index, row),
      position: term.position,
    };
  });
}
