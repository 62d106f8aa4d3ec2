/** Holds the draws so far to a standard of ESS and R-hat, with as few passes of the diagnostics as it can. */

import type { Quantity } from '../../model/model.ts';
import { ownersOf } from '../../model/quantities.ts';
import { checkIn } from '../engine/index.ts';
import type { Standard } from '../fit/index.ts';
import type { SummaryRow } from '../statistics/index.ts';
import type { Collector } from './collector.ts';

/** How many times longer the chains must run for this scalar to pass; at most 1 if it does. */
function shortfallOf({ rhat, essBulk, essTail }: SummaryRow, standard: Standard): number {
  const ratios = [(rhat ** 2 - 1) / (standard.rhat ** 2 - 1), standard.ess / essBulk, standard.ess / essTail];
  return Math.max(0, ...ratios.filter((ratio) => !Number.isNaN(ratio)));
}

/** Diagnostics can cost more than sampling, so a check ends as soon as a scalar fails, and the next one starts there. */
export class Examiner {
  private readonly order: number[];
  private rows: SummaryRow[] = [];

  constructor(
    private readonly collector: Collector,
    quantities: readonly Quantity[],
    private readonly signal: AbortSignal | undefined,
  ) {
    // Scales and other lone parameters mix slowest.
    const sizes = ownersOf(quantities).map(({ size }) => size);
    this.order = [...sizes.keys()].sort((a, b) => sizes[a] - sizes[b]);
  }

  /** Call it when the draws have changed. */
  forget(): void {
    this.rows = [];
  }

  /** The first scalar that fails, if any. If the run goes on regardless, a look at the likeliest one is enough. */
  async examine(standard: Standard, firstOnly = false): Promise<{ shortfall: number; rhat: number }> {
    for (const place of (firstOnly ? this.order.slice(0, 1) : this.order).keys()) {
      const row = await this.rowAt(place);
      const shortfall = shortfallOf(row, standard);
      if (shortfall <= 1) continue;
      this.order.unshift(...this.order.splice(place, 1));
      return { shortfall, rhat: row.rhat };
    }
    return { shortfall: 0, rhat: 1 };
  }

  async allRows(): Promise<SummaryRow[]> {
    for (const place of this.order.keys()) await this.rowAt(place);
    return this.rows;
  }

  private async rowAt(place: number): Promise<SummaryRow> {
    await checkIn(this.signal);
    const column = this.order[place];
    // The first is the likeliest to fail, so it is looked at alone.
    if (place > 0 && !this.rows[column]) await this.collector.summarizeAhead?.(this.order, place, this.signal);
    this.rows[column] ??= this.collector.summarize(column);
    return this.rows[column];
  }
}
