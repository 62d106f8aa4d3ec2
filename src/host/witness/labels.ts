/** Recognises modes that are one fit under different labels, as the components of a mixture are. */

import type { Parameter } from '../../model/model.ts';
import { ownersOf } from '../../model/quantities.ts';
import { showList } from '../../plain-values.ts';
import { type Draws, quantileOfSorted, sortedCopy } from '../statistics/index.ts';

/** In spreads: further apart is another mode, and nearer is the same value. */
const [APART, ALIKE] = [3, 1.5];
const MAX_SCALARS = 500;
const COMPARED_CHAINS = 16;

interface Location {
  readonly median: number;
  /** Half the central 68%, which a few draws from another mode do not widen. */
  readonly spread: number;
}

function locate(draws: Draws): Location {
  const sorted = sortedCopy(draws);
  const [low, median, high] = [0.16, 0.5, 0.84].map((level) => quantileOfSorted(sorted, level));
  return { median, spread: (high - low) / 2 };
}

const gap = (a: Location, b: Location): number => Math.abs(a.median - b.median) / Math.max(a.spread, b.spread);

const isAlike = (a: Location, b: Location): boolean =>
  gap(a, b) < ALIKE && Math.abs(Math.log2(a.spread / b.spread)) < 1;

/**
 * The real parameters whose elements have changed places between two sets of draws, if nothing else differs. It is
 * empty if the two are alike.
 */
function swappedBetween(
  parameters: readonly Parameter[],
  first: readonly Draws[],
  second: readonly Draws[],
): string[] | undefined {
  const owners = ownersOf(parameters).slice(0, MAX_SCALARS);
  const scalars = owners.flatMap((owner, at) =>
    owner.integer ? [] : { name: owner.name, a: locate(first[at]), b: locate(second[at]) },
  );
  const differing = scalars.filter(({ a, b }) => gap(a, b) > APART);
  const moved = scalars.filter(({ a, b }) => !isAlike(a, b));
  const swapped = differing.filter(
    ({ a, b }) => moved.some((other) => isAlike(a, other.b)) && moved.some((other) => isAlike(b, other.a)),
  );
  // The weight of one of two components turns into its complement.
  const isComplement = ({ a, b }: (typeof scalars)[number]): boolean => isAlike(a, { ...b, median: 1 - b.median });
  const isExplained = differing.every((scalar) => swapped.includes(scalar) || isComplement(scalar));
  return isExplained && (swapped.length > 1 || differing.length === 0) ? swapped.map(({ name }) => name) : undefined;
}

/**
 * What to tell the user of several sets of draws: nothing if all are like the first, a note on labels if most of those
 * that differ do so only by their labels, and `otherwise` if not.
 */
export function adviceOnModes(
  parameters: readonly Parameter[],
  [first, ...others]: readonly (readonly Draws[])[],
  otherwise: string,
): string | undefined {
  const differences = others
    .map((other) => swappedBetween(parameters, first, other))
    .filter((names) => names?.length !== 0);
  if (differences.length === 0) return undefined;
  const swaps = differences.filter((names) => names !== undefined);
  if (2 * swaps.length <= differences.length) return otherwise;
  return (
    `The modes differ only by their labels: the elements of ${showList([...new Set(swaps.flat())], 3)} change places. ` +
    'Declare one such parameter ordered, or report only quantities that do not depend on the labels.'
  );
}

/** What to tell the user of chains that disagree. */
export function adviceOnChains(
  parameters: readonly Parameter[],
  columns: readonly Draws[],
  chains: number,
): string | undefined {
  const length = columns[0].length / chains;
  const drawsOf = (chain: number): Draws[] =>
    columns.slice(0, MAX_SCALARS).map((column) => column.subarray(chain * length, (chain + 1) * length));
  const count = Math.min(chains, COMPARED_CHAINS);
  const compared = Array.from({ length: count }, (_, at) => drawsOf(Math.floor((at * chains) / count)));
  return adviceOnModes(parameters, compared, 'If they are in separate modes, smc gives each its right share.');
}
