/** Tempers particles from the prior into two modes, beside chains that start near one of them. */

import { compile, type Fit, type SampleProgress, type SmcProgress, sample, smc } from 'tearless';
import type { Context, Outcome } from '../worker/protocol.ts';
import { BEACON } from './beacon.ts';
import { titledWarnings } from './fits.ts';

export type Sampler = 'particles' | 'chains';

export interface Cloud {
  readonly sampler: Sampler;
  /** The temperature of the particles, or the iteration of the chains. */
  readonly reached: number;
  readonly positions: Readonly<Record<string, Float64Array>>;
}

interface Input {
  /** One for each chain. */
  readonly starts: readonly Record<string, number>[];
  readonly seed: number;
}

interface Result extends Outcome {
  /** The probability of the southern mode. */
  readonly south: Readonly<Record<Sampler, { readonly mean: number; readonly mcse: number }>>;
  readonly rhat: number;
  readonly logEvidence: number;
}

const PARTICLES = 4096;
const CHAIN_SETTINGS = { method: 'hmc', warmup: 300, draws: 400, live: true } as const;

export async function findModes({ starts, seed }: Input, { options, send }: Context<Cloud>): Promise<Result> {
  const model = compile(BEACON.source);
  const shared = { ...options, data: BEACON.data, seed };
  const particles = await smc(model, {
    ...shared,
    particles: PARTICLES,
    onProgress({ temperature, positions, ...progress }: SmcProgress) {
      options.onProgress(progress);
      send({ sampler: 'particles', reached: temperature, positions });
    },
  });
  const chains = await sample(model, {
    ...shared,
    ...CHAIN_SETTINGS,
    chains: starts.length,
    init: starts,
    onProgress({ phase, completed, total, positions }: SampleProgress) {
      options.onProgress({ phase, completed, total });
      const reached = completed + (phase === 'sampling' ? CHAIN_SETTINGS.warmup : 0);
      if (positions) send({ sampler: 'chains', reached, positions });
    },
  });
  const southOf = (fit: Fit): Result['south'][Sampler] => fit.summary().in_south;
  const { east, north } = chains.summary();
  return {
    backend: particles.backend,
    precision: particles.precision,
    warnings: titledWarnings({ Particles: particles, Chains: chains }),
    south: { particles: southOf(particles), chains: southOf(chains) },
    rhat: Math.max(east.rhat, north.rhat),
    logEvidence: particles.logEvidence,
  };
}
