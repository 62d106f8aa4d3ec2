/** `explain`: the plan that `sample` would follow, and its back end, without sampling. */

import type { BackendName } from '../../backends/backend.ts';
import { GPU_TARGET, type Kernel, type Memory, schedule, stage } from '../../ir/index.ts';
import { ChainLayout } from '../../kernels/chain/index.ts';
import { chainKernels } from '../../kernels/chain/kernels.ts';
import { DrawRecorder } from '../../kernels/chain/recorders.ts';
import type { Model } from '../../language/model.ts';
import { bind, type DataOptions } from '../engine/bind.ts';
import { chooseBackend, type Placement } from '../engine/choose.ts';
import { checkOptions, FLAG } from '../engine/index.ts';
import type { Warning } from '../fit/index.ts';
import { SAMPLE_RULES } from './options.ts';
import { PLAN_RULES, type PlanOptions, planSampler } from './plan.ts';
import { type PlannedStep, plannedSteps, type Sampler } from './sampler.ts';
import { densityCost } from './sizes.ts';
import { type RunSizes, workOf } from './work.ts';

export interface ExplainOptions<Data = unknown> extends DataOptions<Data>, PlanOptions, Placement, RunSizes {
  /** Whether to give the shader too. */
  readonly wgsl?: boolean;
  /** Whether to give the kernel's intermediate representation too. */
  readonly ir?: boolean;
}

export interface Explanation {
  readonly plan: readonly PlannedStep[];
  /** Where `auto` would start the run, and why there, unless a back end was named. */
  readonly backend?: BackendName;
  readonly backendReason?: string;
  /** The shader that advances the chains, for reading: its sizes are those of a typical run. */
  readonly wgsl?: string;
  /** The same kernel before it is scheduled for any back end, for reading. Its notation may change. */
  readonly ir?: string;
  /** What the user must hear about the data. */
  readonly warnings: readonly Warning[];
}

export async function explain<Data>(
  model: Model<Data>,
  options: ExplainOptions<NoInfer<Data>> = {},
): Promise<Explanation> {
  const { chains, warmup, draws, thin, ess } = SAMPLE_RULES;
  checkOptions('explain', options, { ...PLAN_RULES, chains, warmup, draws, thin, ess, wgsl: FLAG, ir: FLAG });
  const { model: bound, warnings } = await bind('explain', model, options);
  const sampler = await planSampler(model.program, bound, options);
  const plan = plannedSteps(sampler);
  const ir = options.ir ? { ir: await irOf(sampler) } : {};
  const wgsl = options.wgsl ? { wgsl: await shaderOf(sampler) } : {};
  return { plan, ...(await choiceOf(sampler, options)), ...ir, ...wgsl, warnings };
}

async function choiceOf(
  sampler: Sampler,
  options: Placement & RunSizes,
): Promise<Pick<Explanation, 'backend' | 'backendReason'>> {
  if ((options.backend ?? 'auto') !== 'auto') return {};
  const { backend, reason } = await chooseBackend(options, workOf(sampler, densityCost(sampler), options));
  backend.dispose();
  return { backend: backend.name, backendReason: reason };
}

function typicalKernel({ model, density, updates }: Sampler): { layout: ChainLayout; advance: Kernel } {
  const layout = new ChainLayout(model, density, { groups: 1, chainsPerGroup: 4096 }, GPU_TARGET);
  const transitions = updates.map((update) => update.instantiate(layout));
  const { advance } = chainKernels(layout, transitions, new DrawRecorder(layout, 64), new Set());
  return { layout, advance };
}

async function irOf(sampler: Sampler): Promise<string> {
  const { printKernel } = await import('../../ir/print.ts');
  const { layout, advance } = typicalKernel(sampler);
  const { environment, parameters } = sampler.model;
  const names = new Map<Memory, string>(Array.from(environment.tables(), ([table, { name }]) => [table, name]));
  for (const parameter of parameters) names.set(layout.valuesOf(parameter).store, parameter.name);
  return printKernel(advance, names);
}

async function shaderOf(sampler: Sampler): Promise<string> {
  const { printWgsl } = await import('../../backends/webgpu/index.ts');
  return printWgsl(schedule(stage(typicalKernel(sampler).advance).kernel, GPU_TARGET));
}
