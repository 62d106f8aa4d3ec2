/** Combines, for each element of a parameter, the amounts that the rows of a density's terms address to it. */

import {
  allOf,
  binary,
  type Elements,
  forRange,
  i32,
  identityOf,
  localArray,
  pin,
  real,
  reduceOver,
  select,
  tabulate,
  type Value,
} from '../../ir/index.ts';
import { LONGEST_F32_TOTAL } from '../../model/algebra/index.ts';
import { type Domain, forEachIteration, maxIterations } from '../../model/algebra/inspect.ts';
import type { Chain } from '../chain/index.ts';
import { atPresent } from './present.ts';

/** Throughout the domain, `amounts` go to the element at `place`, one for each account. */
export interface Entry extends Domain {
  readonly place: Value;
  readonly amounts: readonly (Value | undefined)[];
}

export interface Account {
  readonly reduction: 'add' | 'min' | 'max';
  readonly initial: Value;
}

/** Up to this many elements, each has sums of its own in one shared loop, which needs no array. */
const MAX_WRITTEN_OUT = 8;
/** Those sums are blocked, so they are also used for up to this many elements with very many rows each. */
const MAX_BLOCKED = 64;

/** The balance of each account for one element, as an expression of the model. */
export function balancesAt(
  place: Value,
  accounts: readonly Account[],
  entries: readonly Entry[],
  size: number,
): Value[] {
  return accounts.map(({ reduction, initial }, account) =>
    entries.reduce((balance, { indices, active, place: addressee, amounts }) => {
      const amount = amounts[account];
      if (!amount) return balance;
      const counts = allOf(size > 1 ? [active, addressee.eq(place)] : [active]);
      const combined = reduceOver(reduction, indices, select(counts, amount, identityOf(reduction, real(0))));
      return balance.constant === identityOf(reduction, balance).constant
        ? combined
        : binary(reduction, balance, combined);
    }, initial),
  );
}

/** Emits one pass over the entries at the chain's present point. The results outlast writes to the parameter. */
export function gather(
  chain: Chain,
  size: number,
  accounts: readonly Account[],
  entries: readonly Entry[],
): Elements[] {
  const rows = Math.max(0, ...entries.map(({ indices }) => maxIterations(indices)));
  if (size <= MAX_WRITTEN_OUT || (size <= MAX_BLOCKED && rows > size * LONGEST_F32_TOTAL)) {
    const expressions = Array.from({ length: size }, (_, place) => balancesAt(i32(place), accounts, entries, size));
    const rewriter = atPresent(chain, expressions.flat());
    const balances = expressions.map((each) => each.map(rewriter.value));
    pin(...balances.flat());
    return accounts.map((_, account) =>
      size === 1 ? () => balances[0][account] : tabulate(balances.map((each) => each[account])),
    );
  }

  const stores = accounts.map(() => localArray(size));
  forRange(0, size, (place) => {
    for (const [account, { initial }] of accounts.entries()) stores[account].set(place, initial);
  });
  const partsOfEntry = ({ indices, active, place, amounts }: Entry): Value[] => [
    active,
    place,
    ...indices,
    ...amounts.filter((amount) => amount !== undefined),
  ];
  const rewriter = atPresent(chain, entries.flatMap(partsOfEntry));
  for (const nest of byLoops(entries)) {
    forEachIteration(rewriter, nest[0].indices, () => {
      for (const { active, place, amounts } of nest) {
        for (const [account, amount] of amounts.entries()) {
          const { reduction } = accounts[account];
          if (!amount || (reduction === 'add' && amount.constant === 0)) continue;
          const counted = rewriter.value(select(active, amount, identityOf(reduction, amount)));
          const at = rewriter.value(place);
          stores[account].set(at, binary(reduction, stores[account].get(at), counted));
        }
      }
    });
  }
  return stores.map((store) => store.snapshot());
}

function byLoops(entries: readonly Entry[]): Entry[][] {
  const nests = new Map<string, Entry[]>();
  for (const entry of entries) {
    const key = String(entry.indices.map(({ id }) => id));
    if (!nests.get(key)?.push(entry)) nests.set(key, [entry]);
  }
  return [...nests.values()];
}
