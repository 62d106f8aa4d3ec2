/** Counts something that should not happen while sampling, so that the user can be told. */

import { toI32, type Value } from '../../ir/index.ts';
import type { Chain } from './chain.ts';
import type { ChainLayout, ChainState } from './layout.ts';
import { groupSums } from './pooling.ts';
import type { Window } from './update.ts';

export class Tally {
  private readonly counts: ChainState;

  constructor(private readonly layout: ChainLayout) {
    this.counts = layout.state(1, 'i32');
    layout.tallies.push(this.counts);
  }

  count(chain: Chain, happened: Value): void {
    if (happened.constant !== 0) this.counts.store.add(0, toI32(happened.and(chain.warming.not())));
  }

  /** The groups in which it happened more often than this, per chain and iteration. */
  async groupsAbove(rate: number, window: Window): Promise<number[]> {
    const most = rate * this.layout.chainsPerGroup * window.length;
    const counts = await window.read(this.counts);
    if (!counts.some(Boolean)) return [];
    return groupSums(counts, this.layout).flatMap(([total], group) => (total > most ? group : []));
  }
}
