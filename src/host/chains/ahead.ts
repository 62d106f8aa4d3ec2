/** What the host can do for a run while a GPU's driver compiles the chains' shaders: it readies the run's checks. */

import { isLogConcave } from '../../kernels/witness/concavity.ts';
import { onFirstCall } from '../../lazy.ts';
import type { Engine } from '../engine/index.ts';
import type { Search } from '../witness/searcher.ts';
import { type Audit, loadAudit } from './audit.ts';
import type { StagedRun } from './run.ts';

const buildSearch = onFirstCall(async () => (await import('../witness/verbs.ts')).buildSearch);

export interface Ahead {
  readonly search: Search | undefined;
  /** The chains need not wait for its shader. */
  readonly audit: Promise<Audit>;
}

export async function buildAhead(engine: Engine, run: StagedRun, hasWitness = true): Promise<Ahead> {
  const { model, density } = run.sampler;
  const needsSearch = hasWitness && !isLogConcave(model);
  const search = needsSearch ? await buildSearch(engine, { model, density, staged: run.lanes.staged }) : undefined;
  const audit = loadAudit(engine, run);
  audit.catch(() => {});
  return { search, audit };
}
