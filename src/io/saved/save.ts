/** Writes a fit as ArviZ's InferenceData, with all that is needed to use it again. */

import { version as release } from '../../../package.json';
import { contentsOf, type Fit, type Origin } from '../../host/fit/index.ts';
import { axisLabels } from '../../host/fit/labels.ts';
import { prepareLogDensity, statisticsOf } from '../../host/log-density.ts';
import { logLikelihoodOf } from '../../host/loo/log-likelihood.ts';
import type { Draws } from '../../host/statistics/index.ts';
import { originOf } from '../../host/weights/root.ts';
import { bindOrigin } from '../../host/weights/setup.ts';
import { outcomeNames } from '../../model/observations/outcomes.ts';
import { readTable } from '../../model/read-values.ts';
import { elementCount } from '../../shapes.ts';
import {
  arrayName,
  type ByScalar,
  FIGURES,
  type Manifest,
  POINTWISE,
  STATISTICS,
  savesLogLikelihood,
  VERSION,
} from './format.ts';
import { type Axes, type NumberType, ZarrWriter } from './zarr.ts';
import { zipped } from './zip.ts';

interface Shaped {
  readonly name: string;
  readonly dims: readonly number[];
}

function typeOf(columns: readonly Draws[], integer: boolean): NumberType {
  // An integer that was never assigned is NaN.
  if (integer && columns.every((column) => column.every((value) => (value | 0) === value))) return '<i4';
  return columns.every((column) => column instanceof Float32Array) ? '<f4' : '<f8';
}

class FitWriter {
  private readonly origin: Origin;
  private readonly labels: ReturnType<typeof axisLabels>;
  private readonly samples: Axes;

  constructor(
    private readonly fit: Fit,
    private readonly store: ZarrWriter,
  ) {
    this.origin = originOf(fit);
    this.labels = axisLabels(this.origin);
    this.samples = [
      ['chain', fit.chains],
      ['draw', fit.drawCount / fit.chains],
    ];
  }

  async write(): Promise<void> {
    const { fit, store, origin } = this;
    const { options, input } = contentsOf(fit);
    const data = await this.data();
    if (fit.drawCount > 0) await this.posterior();
    const statistics = fit.drawCount > 0 ? await this.statistics() : [];
    if (savesLogLikelihood(fit)) await this.logLikelihood();
    await this.summaries();
    const { summary, levels, ...results } = fit.toJSON();
    const manifest: Manifest = {
      version: VERSION,
      release,
      model: origin.model.source,
      seed: origin.seed,
      coding: origin.coding,
      options,
      data,
      variables: fit.variables,
      chains: fit.chains,
      draws: fit.drawCount / fit.chains,
      isMarkov: !input.errorOfMean,
      statistics,
      figures: FIGURES,
      // The JSON has only those of the reported scalars.
      results: { ...results, ...('nestedRhat' in fit && { nestedRhat: fit.nestedRhat as ByScalar }) },
      loo: fit.loo && { names: fit.loo.pointwise.names, warnings: fit.loo.warnings },
    };
    await store.group('', { tearless: manifest });
    await store.finish();
  }

  /** Named as ArviZ names them. Those that have labels get them as coordinates. */
  private async axesOf(group: string, { name, dims }: Shaped): Promise<Axes> {
    const axes = dims.map((length, axis) => [`${arrayName(name)}_dim_${axis}`, length] as const);
    for (const [axis, [dimension, length]] of axes.entries()) {
      const labels = this.labels.get(name)?.[axis];
      if (labels?.length === length) await this.store.labels(`${group}/${dimension}`, dimension, labels);
    }
    return axes;
  }

  private async groupOfDraws(group: string): Promise<void> {
    await this.store.group(`${group}/`, { inference_library: 'tearless', inference_library_version: release });
    for (const [name, length] of this.samples) {
      await this.store.array(`${group}/${name}`, [[name, length]], '<i4', [...Array(length).keys()]);
    }
  }

  private async variable(group: string, variable: Shaped, type: NumberType): ReturnType<ZarrWriter['draws']> {
    const axes = [...this.samples, ...(await this.axesOf(group, variable))];
    return this.store.draws(`${group}/${arrayName(variable.name)}`, axes, type);
  }

  private async data(): Promise<Manifest['data']> {
    const { model, data } = this.origin;
    const { globals } = bindOrigin(this.origin).environment;
    const outcomes = outcomeNames(model.program);
    const groupOf = (name: string): Manifest['data'][string] =>
      outcomes.includes(name) ? 'observed_data' : 'constant_data';
    for (const group of ['observed_data/', 'constant_data/']) await this.store.group(group);
    for (const { name, type } of model.program.data) {
      const dims = globals.get(name)?.tensor.dims.map((size) => size.constant ?? 0) ?? [];
      const { contents = [] } = readTable(data[name] ?? [], name, dims, type.base === 'int', 'the data', true);
      const axes = await this.axesOf(groupOf(name), { name, dims });
      await this.store.array(
        `${groupOf(name)}/${arrayName(name)}`,
        axes,
        type.base === 'int' ? '<i4' : '<f8',
        contents,
      );
    }
    return Object.fromEntries(model.program.data.map(({ name }) => [name, groupOf(name)]));
  }

  private async posterior(): Promise<void> {
    await this.groupOfDraws('posterior');
    const rest = [...contentsOf(this.fit).columns];
    for (const variable of this.fit.variables) {
      const columns = rest.splice(0, elementCount(variable.dims));
      const add = await this.variable('posterior', variable, typeOf(columns, variable.integer));
      for (const column of columns) await add(column);
    }
  }

  private async statistics(): Promise<string[]> {
    await this.groupOfDraws('sample_stats');
    await prepareLogDensity(this.fit);
    const all = statisticsOf(this.fit);
    const names = Object.keys(STATISTICS).filter((name) => all[name]);
    for (const name of names) {
      const column = all[name] as Draws;
      const type = name === 'divergent__' ? '|b1' : typeOf([column], name === 'n_leapfrog__');
      await (await this.variable('sample_stats', { name: STATISTICS[name], dims: [] }, type))(column);
    }
    return names;
  }

  private async logLikelihood(): Promise<void> {
    await this.groupOfDraws('log_likelihood');
    const { variables, stream } = logLikelihoodOf(this.fit);
    const adders: Awaited<ReturnType<ZarrWriter['draws']>>[] = [];
    for (const variable of variables) {
      const add = await this.variable('log_likelihood', variable, '<f4');
      for (let left = elementCount(variable.dims); left > 0; left--) adders.push(add);
    }
    let next = 0;
    await stream(async (columns) => {
      for (const column of columns) await adders[next++](column);
    });
  }

  /** The rows of weighted draws cannot be computed again, and the others take time to. */
  private async summaries(): Promise<void> {
    const { store, fit } = this;
    const contents = contentsOf(fit);
    const figures = contents.names.flatMap((_, position) => FIGURES.map((figure) => contents.row(position)[figure]));
    await store.group('summary/');
    await store.array(
      'summary/rows',
      [
        ['scalar', contents.names.length],
        ['figure', FIGURES.length],
      ],
      '<f8',
      figures,
    );
    if (!fit.loo) return;
    for (const name of POINTWISE) {
      await store.array(`summary/${name}`, [['observation', fit.loo.observations]], '<f8', fit.loo.pointwise[name]);
    }
  }
}

export function save(fit: Fit): ReadableStream<Uint8Array> {
  return zipped((add) => new FitWriter(fit, new ZarrWriter(add)).write());
}
