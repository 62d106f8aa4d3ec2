/** Gibbs for a scalar, or for an array whose elements are independent given the rest, apart from an ordering. */

import type { Bounds } from '../../distributions/distribution.ts';
import { forRange, i32, isOrdinary, max, min, pin, real, select, type Value } from '../../ir/index.ts';
import { type Focus, type Piece, Unproven } from '../../model/algebra/focus.ts';
import { conjunctsOf } from '../../model/algebra/inspect.ts';
import { declaredBound, extremesOf, type Side } from '../../model/algebra/signs.ts';
import { atPoint } from '../../model/density.ts';
import type { Density, Parameter } from '../../model/model.ts';
import { boundsOf, isOrdered } from '../../model/transforms/index.ts';
import type { Chain, Update } from '../chain/index.ts';
import { exactUpdate, type Report } from './exact-update.ts';
import { FAMILIES, type Family, type Feature, featureOf, NORMAL, type Pair } from './families.ts';
import { type Account, balancesAt, type Entry, gather } from './gather.ts';
import { declaredRange, extremesOfBound, type Limit, limitsOf } from './support.ts';

const SIDES = ['lower', 'upper'] as const;

interface Conditional {
  readonly parameter: Parameter;
  readonly family: Family;
  /** The family's pair, then the lower and the upper limit. */
  readonly accounts: readonly Account[];
  readonly entries: readonly Entry[];
  readonly limits: readonly Limit[];
}

/** `density` holds the terms that touch the parameter. */
export function elementwiseUpdate(focus: Focus, density: Density): Update {
  const [parameter] = focus.parameters;
  const { size, constraint } = parameter;
  if (constraint.kind !== 'bounds' && !isOrdered(parameter)) {
    throw new Unproven(`no exact draw is known for a ${constraint.kind}`);
  }
  const conditional = findConditional(focus, density);
  const { family } = conditional;
  const isCut = SIDES.some((side) => isBounded(conditional, side));
  const whose = size > 1 ? "Each element's" : 'Its';
  const reason = `${whose} full conditional is ${family.description}${isCut ? ', cut to its bounds' : ''}.`;
  return exactUpdate(focus, density, reason, (chain, report) => drawElements(chain, conditional, report));
}

function findConditional(focus: Focus, { terms }: Density): Conditional {
  const [parameter] = focus.parameters;
  const features = terms
    .flatMap((term) => focus.piecesOf(term))
    .map((piece): [Piece, Feature] => {
      const feature = featureOf(focus, piece);
      if (!feature) throw new Unproven(`${focus.names} enters in a form that no known conditional has`, piece);
      return [piece, feature];
    });
  const limits = limitsOf(focus, terms);
  const [least, greatest] = declaredRange(parameter);
  const fitting = FAMILIES.filter(
    ({ support, adds }) =>
      (least >= support[0] || (support[0] === 0 && focus.form.signs.isPositive(parameter.symbol.at(0)))) &&
      greatest <= support[1] &&
      features.every(([, { name }]) => name in adds),
  );
  if (fitting.length === 0) throw new Unproven(`the terms in ${focus.names} do not add up to a known distribution`);

  const conditionals = fitting.map(
    (family): Conditional => ({
      parameter,
      family,
      limits,
      accounts: [
        ...family.flat.map((flat): Account => ({ reduction: 'add', initial: real(flat) })),
        { reduction: 'max', initial: real(-Infinity) },
        { reduction: 'min', initial: real(Infinity) },
      ],
      entries: [
        ...features.map(([piece, feature]) => ({
          ...piece,
          place: feature.element.args[0],
          amounts: family.adds[feature.name]?.(feature) ?? [],
        })),
        ...limits.map((limit) => ({
          ...limit,
          amounts: [undefined, undefined, ...SIDES.map((side) => (side === limit.side ? limit.bound : undefined))],
        })),
      ],
    }),
  );
  const conditional = conditionals.find(mayBeProper);
  if (!conditional)
    throw new Unproven(`the full conditional of ${focus.names} is improper, or proper only by its bounds`);
  return conditional;
}

/** False if the data alone shows the first element's conditional to be improper. The kernel checks the rest. */
function mayBeProper({ parameter, family, accounts, entries }: Conditional): boolean {
  const [first, second] = balancesAt(i32(0), accounts, entries, parameter.size);
  return conjunctsOf(family.isProper([first, second])).every((condition) => extremesOf(condition)?.[1] !== 0);
}

/** Whether the declaration cuts into the family's support. */
function isDeclaredCut({ parameter, family }: Conditional, side: Side): boolean {
  if (!declaredBound(parameter, side, i32(0))) return false;
  const [least, greatest] = extremesOfBound(parameter, side) ?? [-Infinity, Infinity];
  return side === 'lower' ? greatest > family.support[0] : least < family.support[1];
}

function isBounded(conditional: Conditional, side: Side): boolean {
  const { parameter, limits } = conditional;
  const isLimited = limits.some((limit) => limit.side === side);
  return isLimited || isDeclaredCut(conditional, side) || isOrdered(parameter);
}

function drawElements(chain: Chain, conditional: Conditional, report: Report): void {
  const { parameter, family, accounts, entries } = conditional;
  const [first, second, ...limits] = gather(chain, parameter.size, accounts, entries);
  const drawElement = (place: Value): void => {
    const [lower, upper] = SIDES.map((side, order) => boundAt(chain, conditional, side, place, limits[order](place)));
    const present = chain.get(parameter, place);
    const pair: Pair = [first(place), second(place)];
    const isProper = family.isProper(pair);
    // A rejection loop would run to its limit on the pair of an improper conditional.
    const safe = (part: Value): Value => (family === NORMAL && !lower && !upper ? part : select(isProper, part, 1));
    const drawn = family.draw(chain.random, [safe(pair[0]), safe(pair[1])], { lower, upper }, present);
    const [least, greatest] = family.representable?.() ?? [];
    const next = within(within(drawn, { lower: least, upper: greatest }), { lower, upper });
    const isDrawn = isProper.and(isOrdinary(next));
    const isRounded = least && greatest && drawn.le(least).or(drawn.ge(greatest));
    pin(next, isDrawn);
    report({ isProper: isDrawn, isRounded });
    chain.set(parameter, place, select(isDrawn, next, present));
  };
  const takesOneWord = family === NORMAL && !SIDES.some((side) => isBounded(conditional, side));
  if (takesOneWord || parameter.size === 1) chain.random.forEach(parameter.size, drawElement);
  else forRange(0, parameter.size, drawElement);
}

/** The tightest of what the terms, the declaration and an ordering allow. */
function boundAt(chain: Chain, conditional: Conditional, side: Side, place: Value, limit: Value): Value | undefined {
  const { parameter, limits } = conditional;
  const bounds = limits.some((each) => each.side === side) ? [limit] : [];
  const declared = isDeclaredCut(conditional, side) && declaredBound(parameter, side, place);
  if (declared) bounds.push(atPoint(chain.point()).value(declared));
  const neighbour = isOrdered(parameter) && boundsOf(parameter, place, chain.point())[side];
  if (neighbour) bounds.push(neighbour);
  return bounds.length > 0 ? bounds.reduce((a, b) => (side === 'lower' ? max(a, b) : min(a, b))) : undefined;
}

/** Rounding may carry a draw just past a bound. */
function within(x: Value, { lower, upper }: Bounds): Value {
  const raised = lower ? max(x, lower) : x;
  return upper ? min(raised, upper) : raised;
}
