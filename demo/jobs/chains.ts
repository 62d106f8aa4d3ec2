/** Runs Gibbs and Metropolis side by side, from the same scattered starts. */

import { compile, importance, type ProposalHistogram, type SampleFit, type SampleProgress, sample } from 'tearless';
import type { Context, Outcome } from '../worker/protocol.ts';
import { loadCase } from './cases.ts';
import { firstChains, type Summarized, summarized, titledWarnings } from './fits.ts';

type Method = 'gibbs' | 'metropolis';

interface Input {
  readonly name: string;
  /** One for each chain. */
  readonly starts: readonly Record<string, unknown>[];
  /** The scalars of the cloud. The first is also traced. */
  readonly cloud: readonly [string, string];
  /** Scalars to show beside their priors, and over what range. */
  readonly overlays: readonly { readonly x: string; readonly xRange: readonly [number, number] }[];
  /** The kept draws of each chain, and the iterations between them. */
  readonly draws: number;
  readonly thin: number;
  readonly seed: number;
}

export interface Frame {
  readonly iteration: number;
  readonly positions: Readonly<Record<string, Float64Array>>;
}

export interface Diagnosis extends Summarized, Pick<SampleFit, 'plan'> {
  readonly traces: Float64Array[];
}

type ChainUpdate = { readonly method: Method } & (
  | { readonly kind: 'frame'; readonly frame: Frame }
  | { readonly kind: 'diagnosis'; readonly diagnosis: Diagnosis }
);

interface Overlay {
  readonly prior: ProposalHistogram;
  readonly posterior: Float64Array[];
}

const WARMUP = 600;
const OVERLAY_DRAWS = 100_000;
/** Diagnosing the draws so far may take this share of a run's time. */
const DIAGNOSING_SHARE = 0.25;

function diagnose(fit: SampleFit, name: string): Diagnosis {
  return { ...summarized(fit), plan: fit.plan, traces: firstChains(fit, name, (4 * fit.drawCount) / fit.chains) };
}

async function runMethod(method: Method, input: Input, { options, send }: Context<ChainUpdate>): Promise<SampleFit> {
  const { name, starts, cloud, draws, thin, seed } = input;
  const { source, data } = loadCase(name);
  const sendDiagnosis = (fit: SampleFit): void =>
    send({ method, kind: 'diagnosis', diagnosis: diagnose(fit, cloud[0]) });
  let [nextFrame, nextDiagnosis] = [0, 0];
  const onProgress = ({ phase, completed, total, positions = {}, partial }: SampleProgress): void => {
    options.onProgress({ phase, completed, total });
    const iteration = completed + (phase === 'sampling' ? WARMUP : 0);
    if (iteration >= nextFrame || completed === total) {
      const shown = Object.fromEntries(cloud.map((scalar) => [scalar, positions[scalar]]));
      send({ method, kind: 'frame', frame: { iteration, positions: shown } });
      // A slow machine reports at every iteration, which is far more than the page plays or should keep.
      nextFrame = iteration + (iteration >> 4);
    }
    const started = performance.now();
    if (!partial || started < nextDiagnosis || completed < 8 * thin || completed === total) return;
    sendDiagnosis(partial());
    nextDiagnosis = started + (performance.now() - started) / DIAGNOSING_SHARE;
  };
  const settings = { warmup: WARMUP, draws, thin, method, chains: starts.length, init: starts, live: true };
  const fit = await sample(compile(source), { ...options, ...settings, data, seed, onProgress });
  sendDiagnosis(fit);
  return fit;
}

async function priorsOf({ name, overlays, seed }: Input, signal: AbortSignal): Promise<readonly ProposalHistogram[]> {
  if (overlays.length === 0) return [];
  const { source, data } = loadCase(name);
  const histograms = overlays.map((overlay) => ({ ...overlay, weighted: false, bins: 80 }));
  return (await importance(compile(source), { data, seed, signal, histograms, draws: 100 })).histograms;
}

export async function runChains(
  input: Input,
  context: Context<ChainUpdate>,
): Promise<Outcome & { overlays: Overlay[] }> {
  const [gibbs, metropolis] = await Promise.all([
    runMethod('gibbs', input, context),
    runMethod('metropolis', input, context),
  ]);
  const priors = await priorsOf(input, context.options.signal);
  const warnings = titledWarnings({ Gibbs: gibbs, Metropolis: metropolis });
  const overlays = priors.map((prior) => ({ prior, posterior: firstChains(gibbs, prior.x.name, OVERLAY_DRAWS) }));
  return { backend: gibbs.backend, precision: gibbs.precision, warnings, overlays };
}
