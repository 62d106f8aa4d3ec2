/** What a worker of `summaries.ts` runs. It is bundled on its own, and started from that text. */

import type { Draws } from '../statistics/moments.ts';
import { type SummaryRow, summarizeChains } from '../statistics/summary.ts';

export interface Request {
  readonly draws: Draws;
  readonly chains: number;
}

export default (send: (rows: SummaryRow[]) => void) =>
  (requests: readonly Request[]): void =>
    send(requests.map(({ draws, chains }) => summarizeChains(draws, chains)));
