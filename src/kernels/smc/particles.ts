/** The kernels that treat a run's lanes as particles. They work on the chains' own state, between moves. */

import { argument, forRange, type Kernel, kernel, laneIndex, Store, select, u32 } from '../../ir/index.ts';
import { keyArguments, Random } from '../../ir/random/index.ts';
import { evaluateDensity } from '../../model/density.ts';
import type { Density, Parameter, Point } from '../../model/model.ts';
import { widthOf } from '../../model/quantities.ts';
import { elementsAt, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import type { ChainLayout } from '../chain/index.ts';
import { forEachScalar } from '../chain/recorders.ts';

export interface Reading {
  readonly kernel: Kernel;
  readonly output: Store;
}

const presentPoint = (layout: ChainLayout): Point =>
  new Map(layout.model.parameters.map((each) => [each, layout.valuesOf(each).buffer.snapshot()]));

/** Its arguments are the key, and `first`, the number of lane 0 among all the particles. */
const particleRandom = (): Random =>
  new Random(keyArguments(), [laneIndex().add(argument('first', 'i32')), u32(0), u32(0)]);

export function drawKernel(layout: ChainLayout, draw: (random: Random) => Point): Kernel {
  return kernel('draw', () => {
    const point = draw(particleRandom());
    for (const parameter of layout.model.parameters) {
      const { buffer } = layout.valuesOf(parameter);
      forRange(0, parameter.size, (at) => buffer.set(at, elementsAt(point, parameter)(at)));
    }
  });
}

function reading(name: string, length: number, write: (output: Store) => void): Reading {
  const output = new Store('state', 'real', length);
  return { kernel: kernel(name, () => write(output)), output };
}

export function logDensityReading(layout: ChainLayout, density: Density): Reading {
  return reading('weigh', 1, (output) => {
    const { logDensity, possible } = evaluateDensity(density, presentPoint(layout));
    output.set(0, select(possible, logDensity, -Infinity));
  });
}

/** The unconstrained coordinates of some real parameters. */
export function coordinatesReading(layout: ChainLayout, parameters: readonly Parameter[]): Reading {
  return reading('unconstrain', freeSizeOf(parameters), (output) => {
    const free = unconstrain(parameters, presentPoint(layout));
    forRange(0, output.length, (at) => output.set(at, free(at)));
  });
}

export function quantitiesReading(layout: ChainLayout): Reading {
  return reading('generate', widthOf(layout.model), (output) =>
    forEachScalar(layout.model, presentPoint(layout), particleRandom(), (column, value) => output.set(column, value)),
  );
}
