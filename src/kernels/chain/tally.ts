/** Counts something that should not happen while sampling, so that the user can be told. */

import { toI32, type Value } from '../../ir/index.ts';
import type { Chain } from './chain.ts';
import type { ChainLayout, ChainState } from './layout.ts';
import type { Window } from './update.ts';

export class Tally {
  private readonly counts: ChainState;

  constructor(private readonly layout: ChainLayout) {
    this.counts = layout.state(1, 'i32');
  }

  count(chain: Chain, happened: Value): void {
    if (happened.constant !== 0) this.counts.store.add(0, toI32(happened.and(chain.warming.not())));
  }

  /** The groups in which it happened more often than this, per chain and iteration. */
  async groupsAbove(rate: number, window: Window): Promise<number[]> {
    const { groups, chainsPerGroup } = this.layout;
    const totals = new Float64Array(groups);
    for (const [lane, count] of (await window.read(this.counts)).entries()) {
      totals[Math.floor(lane / chainsPerGroup)] += count;
    }
    return [...totals.keys()].filter((group) => totals[group] > rate * chainsPerGroup * window.length);
  }
}
