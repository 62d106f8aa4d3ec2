/** The device that runs share, with its compiled pipelines. It turns WebGPU's quiet failures into exceptions. */

import { TearlessError } from '../../errors.ts';
import { BackendFault, BackendLimit } from '../backend.ts';
import { RecentCache } from '../recent.ts';
import { gpuTraffic } from '../traffic.ts';
import { WORD_BYTES } from '../words.ts';
import { isSoftware, nameOf, requestAdapter, waitFor } from './adapter.ts';
import { BINDINGS } from './layout.ts';

/** The specification's values of GPUBufferUsage, GPUShaderStage and GPUMapMode, which are not globals in Node. */
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [0x1, 0x4, 0x8, 0x40, 0x80];
const COMPUTE_STAGE = 0x4;
export const READ_MODE = 0x1;

const USAGES = {
  storage: STORAGE | COPY_SRC | COPY_DST,
  uniform: UNIFORM | COPY_DST,
  staging: MAP_READ | COPY_DST,
} as const;

const ERROR_KINDS = ['internal', 'validation', 'out-of-memory'] as const;

/** A run has a handful of kernels, so this holds those of the last dozen models. */
const MAX_PIPELINES = 64;

interface Attempt<Result> {
  readonly outcome: PromiseSettledResult<Result>;
  readonly error: GPUError | Error | undefined;
}

let current: Promise<Device> | undefined;

export class Device {
  readonly bindGroupLayout: GPUBindGroupLayout;
  private readonly pipelines = new RecentCache<Promise<GPUComputePipeline>>(MAX_PIPELINES);
  private users = 0;
  private retired = false;
  private loss: string | undefined;

  private constructor(
    readonly gpu: GPUDevice,
    readonly adapter: string,
    readonly software: boolean,
  ) {
    const entries = BINDINGS.map(({ type }, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer: { type } }));
    this.bindGroupLayout = gpu.createBindGroupLayout({ entries });
    gpu.lost.then(({ message, reason }) => {
      this.loss = message || reason;
      this.retire();
    });
  }

  /** The device of earlier runs, unless it has failed. The caller must `release` it. */
  static async acquire(): Promise<Device> {
    current ??= Device.request();
    const device = await current;
    device.retain();
    return device;
  }

  private static async request(): Promise<Device> {
    try {
      const adapter = await requestAdapter();
      return new Device(await adapter.requestDevice(), nameOf(adapter), isSoftware(adapter));
    } catch (cause) {
      current = undefined;
      if (cause instanceof TearlessError) throw cause;
      throw new TearlessError('backend', `WebGPU gave no device: ${messageOf(cause)}`, { cause });
    }
  }

  retain(): void {
    this.users++;
  }

  release(): void {
    this.users--;
    if (this.retired && this.users === 0) this.gpu.destroy();
  }

  /** Later runs get a new adapter. Those that are under way keep this device for as long as it serves them. */
  private retire(): void {
    if (!this.retired) current = undefined;
    this.retired = true;
  }

  /** The error for a failure of this device, which is not handed out again. */
  fault(what: string, cause?: unknown): BackendFault {
    this.retire();
    return new BackendFault(this.loss === undefined ? what : `The WebGPU device was lost: ${this.loss}`, cause);
  }

  createBuffer(usage: keyof typeof USAGES, words: number): GPUBuffer {
    return this.gpu.createBuffer({ size: words * WORD_BYTES, usage: USAGES[usage] });
  }

  upload(buffer: GPUBuffer, offset: number, words: Uint32Array<ArrayBuffer>): void {
    gpuTraffic.bytesUploaded += words.byteLength;
    this.gpu.queue.writeBuffer(buffer, offset * WORD_BYTES, words.buffer, words.byteOffset, words.byteLength);
  }

  submit(encode: (encoder: GPUCommandEncoder) => void): void {
    const encoder = this.gpu.createCommandEncoder();
    encode(encoder);
    this.gpu.queue.submit([encoder.finish()]);
  }

  /**
   * Makes WebGPU calls at once, and settles when they are known to have been accepted. The scopes are a stack that
   * concurrent runs share, so `calls` must not wait before its last call.
   */
  async watch<Result>(calls: () => Result | Promise<Result>): Promise<Result> {
    const { outcome, error } = await this.attempt(calls);
    if (error) throw this.fault(`WebGPU failed: ${error.message.trim()}`, error);
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  /** A shader that is refused, for its size or its depth, says nothing against the device. */
  pipeline(code: string): Promise<GPUComputePipeline> {
    return this.pipelines.obtain(code, async () => {
      gpuTraffic.compilations++;
      const { outcome, error } = await this.attempt(() => {
        const layout = this.gpu.createPipelineLayout({ bindGroupLayouts: [this.bindGroupLayout] });
        const module = this.gpu.createShaderModule({ code });
        return this.gpu.createComputePipelineAsync({ layout, compute: { module, entryPoint: 'main' } });
      });
      if (outcome.status === 'fulfilled') return outcome.value;
      this.pipelines.forget(code);
      const [reason] = messageOf(error ?? outcome.reason).split('\n');
      throw new BackendLimit(`WebGPU could not compile this model: ${reason}`);
    });
  }

  private async attempt<Result>(calls: () => Result | Promise<Result>): Promise<Attempt<Result>> {
    for (const kind of ERROR_KINDS) this.gpu.pushErrorScope(kind);
    const result = (async () => calls())();
    const scopes = Promise.all(ERROR_KINDS.map(() => this.gpu.popErrorScope().catch((error: Error) => error)));
    const [[outcome], errors] = await waitFor(Promise.all([Promise.allSettled([result]), scopes]));
    // A lost device reports no errors, and accepts everything.
    if (this.loss !== undefined) throw this.fault(this.loss);
    // A failed allocation also makes later calls invalid. It is the cause, and its scope is the first to be popped.
    return { outcome, error: errors.find((each) => each !== null) };
  }
}

export const messageOf = (error: unknown): string => (error as Error | undefined)?.message ?? String(error);
