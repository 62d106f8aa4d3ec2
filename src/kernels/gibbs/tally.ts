/** Counts something that should not happen while sampling, so that the user can be told. */

import { toI32, type Value } from '../../ir/index.ts';
import type { Chain, ChainLayout, ChainState, Finding, Window } from '../chain/index.ts';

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

  async findings(rate: number, window: Window, finding: Omit<Finding, 'groups'>): Promise<Finding[]> {
    const groups = await this.groupsAbove(rate, window);
    return groups.length > 0 ? [{ ...finding, groups }] : [];
  }
}

export const improperFinding = (names: string): Omit<Finding, 'groups'> => ({
  code: 'not-converged',
  message:
    `The full conditional of ${names} was not a proper distribution in some iterations, so it could not be drawn. ` +
    'The posterior may be improper, or its columns collinear: give it a firmer prior. If its bounds make it proper, ' +
    'use the method metropolis.',
});
