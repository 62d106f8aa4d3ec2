/** Makes a fit of a saved one. */

import { TearlessError } from '../../errors.ts';
import { contentsOf, Fit, type FitInput, type FitJson, type Loo } from '../../host/fit/index.ts';
import { nest } from '../../host/fit/variables.ts';
import { type ErrorOfMean, momentsOf, type SummaryRow, UNKNOWN_ROW } from '../../host/statistics/index.ts';
import { compile } from '../../language/model.ts';
import { loadLibrary, needsLibrary } from '../../model/library/load.ts';
import { arrayName, type Manifest, POINTWISE, STATISTICS, VERSION } from './format.ts';
import { ZarrReader } from './zarr.ts';
import { unzipped } from './zip.ts';

/** It has what its verb added, such as `plan` or `logEvidence`, as the JSON gave it. */
class SavedFit extends Fit {
  constructor(
    input: FitInput,
    private readonly results: Manifest['results'],
  ) {
    super(input);
    Object.assign(this, Object.fromEntries(Object.entries(results).filter(([key]) => !(key in this))));
  }

  override toJSON(): FitJson {
    const common = super.toJSON();
    const { nestedRhat } = this.results;
    const reported = nestedRhat && { nestedRhat: contentsOf(this).reportedOf(nestedRhat) };
    return { ...common, ...this.results, ...reported, ...common };
  }
}

/** Which draws share a source is not saved, so any new quantity is taken to have the least effective size of the old. */
function errorByLeastSize(rows: readonly SummaryRow[], draws: number): ErrorOfMean {
  const size = rows.reduce((least, { essBulk }) => Math.min(least, essBulk || least), draws);
  return (values) => momentsOf(values).sd / Math.sqrt(size);
}

function looOf(store: ZarrReader, { loo, results }: Manifest): Loo | undefined {
  if (!loo || !results.loo) return undefined;
  const [observed, elpd, paretoK] = POINTWISE.map((name) => store.array(`summary/${name}`).values);
  // JSON has no infinity.
  const maxParetoK = paretoK.reduce((most, k) => Math.max(most, k));
  return {
    ...results.loo,
    maxParetoK,
    pointwise: { names: loo.names, observed, elpd, paretoK },
    warnings: loo.warnings,
  };
}

function fitOf(store: ZarrReader, manifest: Manifest): Fit {
  const { variables, chains, draws, figures, results } = manifest;
  const data = Object.create(null);
  for (const [name, group] of Object.entries(manifest.data)) {
    const { shape, values } = store.array(`${group}/${arrayName(name)}`);
    data[name] = nest(shape, (position) => values[position]);
  }
  const { shape, values } = store.array('summary/rows');
  const rows = Array.from({ length: shape[0] }, (_, row) => ({
    ...UNKNOWN_ROW,
    ...Object.fromEntries(figures.map((figure, at) => [figure, values[row * figures.length + at]])),
  }));
  const read = (path: string, dims: readonly number[] = []) => store.draws(path, [chains, draws, ...dims]);
  const { backend, precision, seed, warnings } = results;
  const fit = new SavedFit(
    {
      variables,
      columns:
        draws > 0 ? variables.flatMap(({ name, dims }) => read(`posterior/${arrayName(name)}`, dims)) : undefined,
      statistics: Object.fromEntries(
        manifest.statistics.map((name) => [name, read(`sample_stats/${STATISTICS[name]}`)[0]]),
      ),
      chains,
      rows,
      errorOfMean: manifest.isMarkov ? undefined : errorByLeastSize(rows, chains * draws),
      warnings,
      backend,
      precision,
      seed,
      origin: { model: compile(manifest.model), data, coding: manifest.coding, seed: manifest.seed },
    },
    results,
  );
  Object.assign(contentsOf(fit), { options: manifest.options, loo: looOf(store, manifest) });
  return fit;
}

function read(bytes: Uint8Array, source: string): Fit {
  try {
    const store = new ZarrReader(unzipped(bytes));
    const manifest = store.json('.zattrs').tearless as Manifest | undefined;
    if (!manifest) throw new Error('another program wrote it');
    if (manifest.version <= VERSION) return fitOf(store, manifest);
    throw new TearlessError(
      'file',
      `${source} was saved by a later release, ${manifest.release}. Upgrade tearless to open it.`,
    );
  } catch (cause) {
    if (cause instanceof TearlessError) throw cause;
    const reason = (cause as Error).constructor === Error ? (cause as Error).message : 'its parts do not fit together';
    throw new TearlessError('file', `${source} is damaged, or is not a saved fit: ${reason}.`, { cause });
  }
}

/** The fit reports all its variables, whatever the option `variables` chose for its run. */
export async function load(bytes: Uint8Array, source: string): Promise<Fit> {
  const fit = read(bytes, source);
  const { origin } = contentsOf(fit).input;
  if (origin && needsLibrary(origin.model.program)) await loadLibrary();
  return fit;
}
