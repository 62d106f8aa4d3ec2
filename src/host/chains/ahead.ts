/** What the host can do for a run while a GPU's driver compiles the chains' shaders: it readies the run's checks. */

import { isLogConcave } from '../../kernels/witness/concavity.ts';
import { onFirstCall } from '../../lazy.ts';
import type { Engine } from '../engine/index.ts';
import { nestedRhat, summarizeChains } from '../statistics/index.ts';
import type { Search } from '../witness/searcher.ts';
import { type Audit, loadAudit } from './audit.ts';
import type { StagedRun } from './run.ts';

const buildSearch = onFirstCall(async () => (await import('../witness/verbs.ts')).buildSearch);

export interface Ahead {
  readonly search: Search | undefined;
  /** The chains need not wait for its shader. */
  readonly audit: Promise<Audit>;
}

let hasRehearsed = false;

/** Half the time of a default run's diagnostics passes before V8 has optimised them, so they are first run on noise. */
function rehearseDiagnostics(): void {
  if (hasRehearsed) return;
  hasRehearsed = true;
  // V8 drops all its code for typed arrays when a buffer is first detached, as the first readback's would be.
  structuredClone(0, { transfer: [new ArrayBuffer(8)] });
  const [chains, length] = [256, 51];
  const draws = new Float32Array(chains * length).map((_, at) => Math.sin(at * at));
  for (let round = 0; round < 6; round++) {
    summarizeChains(draws, chains);
    nestedRhat(draws, chains, 16);
  }
}

export async function buildAhead(engine: Engine, run: StagedRun, hasWitness = true): Promise<Ahead> {
  const { model, density } = run.sampler;
  const needsSearch = hasWitness && !isLogConcave(model);
  const search = needsSearch ? await buildSearch(engine, { model, density, staged: run.lanes.staged }) : undefined;
  const audit = loadAudit(engine, run);
  audit.catch(() => {});
  if (engine.name === 'webgpu') setTimeout(rehearseDiagnostics);
  return { search, audit };
}
