/** Counts divergent trajectories, and finds where they start. */

import { forRange, type Store, type Value, when } from '../../ir/index.ts';
import type { Parameter } from '../../model/model.ts';
import { type ChainLayout, type ChainState, type Finding, groupSums, type Window } from '../chain/index.ts';
import type { Spread } from './length.ts';

/** Fewer than this say nothing of a rate. */
const FEWEST_TO_REPORT = 5;
/**
 * As a share of the rejections that the step size aims at: one trajectory in 500 at an acceptance of 0.8. Shorter steps
 * diverge less in a funnel, but still do not reach its neck, so less is tolerated of them.
 */
const TOLERATED_SHARE = 0.01;

export const toleratedRate = (acceptance: number): number => TOLERATED_SHARE * (1 - acceptance);

export class Divergences {
  /** Their number, and then the sum of their starting points. */
  private readonly sums: ChainState;

  constructor(
    private readonly layout: ChainLayout,
    private readonly parameters: readonly Parameter[],
    dimension: number,
  ) {
    this.sums = layout.state(1 + dimension);
  }

  record(diverged: Value, start: Store): void {
    when(diverged, () => {
      this.sums.store.add(0, 1);
      forRange(0, start.length, (at) => this.sums.store.add(at.add(1), start.get(at)));
    });
  }

  clear(window: Window): void {
    window.write(this.sums, new Float64Array(this.sums.buffer.length * this.layout.lanes));
  }

  /** For each group, the share of the window's trajectories that diverged; zero if they are too few to tell. */
  async rates(window: Window): Promise<number[]> {
    const sums = groupSums(await window.read(this.sums), this.layout);
    return sums.map(([count]) => (count < FEWEST_TO_REPORT ? 0 : count / (window.length * this.layout.chainsPerGroup)));
  }

  async findings(window: Window, groups: readonly (Spread & { readonly acceptance: number })[]): Promise<Finding[]> {
    const rates = await this.rates(window);
    const troubled = [...rates.keys()].filter((group) => rates[group] > toleratedRate(groups[group].acceptance));
    if (troubled.length === 0) return [];
    const worst = troubled.reduce((a, b) => (rates[a] >= rates[b] ? a : b));
    const [count, ...starts] = groupSums(await window.read(this.sums), this.layout)[worst];
    const { centre, deviations } = groups[worst];
    const place = this.describe(starts.map((sum, at) => (sum / count - centre[at]) / deviations[at]));
    const message =
      `${count} of ${window.length * this.layout.chainsPerGroup} HMC trajectories diverged${place}. The posterior ` +
      'curves too sharply there to be explored, so the results may be biased. If the model is hierarchical, write it ' +
      'non-centred (`<offset=mu, multiplier=tau>`); otherwise try tighter priors, or a higher targetAcceptance.';
    return [{ code: 'divergences', message, groups: troubled }];
  }

  /** Names the parameter in which the starting points stand out most, if any does by half a standard deviation. */
  private describe(shifts: readonly number[]): string {
    const owners = this.parameters.flatMap((parameter) => Array.from({ length: parameter.freeSize }, () => parameter));
    const at = shifts.reduce((most, shift, at) => (Math.abs(shift) > Math.abs(shifts[most]) ? at : most), 0);
    if (!(Math.abs(shifts[at]) > 0.5)) return '';
    const { name, size, constraint } = owners[at];
    // Only these transforms are sure to rise with their coordinate.
    const rises = constraint.kind === 'bounds' && (constraint.lower !== undefined || constraint.upper === undefined);
    const side = rises ? (shifts[at] > 0 ? 'large' : 'small') : 'extreme';
    return `, mostly where ${size > 1 ? 'an element of ' : ''}${name} is ${side}`;
  }
}
