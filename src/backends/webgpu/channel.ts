/** One workspace's traffic with the device: dispatches go out, and readbacks return with proof that the work was done. */

import { LoopFault } from '../backend.ts';
import { gpuTraffic } from '../traffic.ts';
import { WORD_BYTES } from '../words.ts';
import { type Device, messageOf, READ_MODE } from './device.ts';
import { BINDINGS, type BindingName } from './layout.ts';
import { UNIFORM_WORDS } from './limits.ts';

export interface Dispatch {
  readonly pipeline: GPUComputePipeline;
  readonly workgroups: readonly [x: number, y?: number];
  /** What the shader adds to the completion count if it runs to its end. */
  readonly completions: number;
}

export interface Inputs {
  readonly uniforms: readonly number[];
  readonly buffers: Readonly<Record<'tables' | 'state' | 'scratch', GPUBuffer>>;
}

/** In words. */
export interface Span {
  readonly buffer: GPUBuffer;
  readonly start: number;
  readonly length: number;
}

/** Shaders write the first two words. A copy that was dropped leaves the number of an older readback, or zero. */
const RECEIPT = { completions: 0, miscounted: 1, readback: 2 } as const;
const RECEIPT_WORDS = 3;
/** Enough for a run and a few reads in each of two batches that overlap. */
const MAX_IDLE_STAGING = 8;

export class Channel {
  private own: Record<'uniforms' | 'receipt', GPUBuffer> | undefined;
  private readonly idleStaging: GPUBuffer[] = [];
  /** It starts above zero, so that a new buffer cannot pass for the count. */
  private completions = 1;
  private readbacks = 0;
  private disposed = false;

  constructor(private readonly device: Device) {}

  /** Made at first use, when error scopes are open. */
  private get buffers(): Record<'uniforms' | 'receipt', GPUBuffer> {
    if (this.own) return this.own;
    const receipt = this.device.createBuffer('storage', RECEIPT_WORDS);
    this.device.upload(receipt, RECEIPT.completions, Uint32Array.of(this.completions));
    this.own = { receipt, uniforms: this.device.createBuffer('uniform', UNIFORM_WORDS) };
    return this.own;
  }

  /** Submits copies. The completion count moves to a new buffer along with them, so it is lost if they are. */
  copy(encode: (encoder: GPUCommandEncoder) => void): void {
    const { receipt } = this.buffers;
    const moved = this.device.createBuffer('storage', RECEIPT_WORDS);
    this.device.submit((encoder) => {
      encode(encoder);
      encoder.copyBufferToBuffer(receipt, 0, moved, 0, RECEIPT_WORDS * WORD_BYTES);
    });
    this.buffers.receipt = moved;
    receipt.destroy();
  }

  /** Each call is a submission of its own, which keeps it short and orders it after its uniforms. */
  dispatch({ uniforms, buffers }: Inputs, ...dispatches: readonly Dispatch[]): void {
    const { device } = this;
    const bound: Record<BindingName, GPUBuffer> = { ...buffers, ...this.buffers };
    const entries = BINDINGS.map(({ name }, binding) => ({ binding, resource: { buffer: bound[name] } }));
    device.upload(bound.uniforms, 0, Uint32Array.from(uniforms));
    device.submit((encoder) => {
      const pass = encoder.beginComputePass();
      pass.setBindGroup(0, device.gpu.createBindGroup({ layout: device.bindGroupLayout, entries }));
      for (const { pipeline, workgroups, completions } of dispatches) {
        pass.setPipeline(pipeline);
        pass.dispatchWorkgroups(workgroups[0], workgroups[1] ?? 1);
        this.completions = (this.completions + completions) >>> 0;
      }
      pass.end();
    });
    gpuTraffic.dispatches += dispatches.length;
  }

  /** The words of the spans, one after another, once every dispatch so far is known to have finished. The copy is queued at once. */
  async fetch(...spans: readonly Span[]): Promise<Uint32Array<ArrayBuffer>> {
    const length = spans.reduce((sum, span) => sum + span.length, 0);
    const bytes = (length + RECEIPT_WORDS) * WORD_BYTES;
    const [completions, readback] = [this.completions, ++this.readbacks];
    const staging = this.takeStaging(length + RECEIPT_WORDS);
    const { receipt } = this.buffers;
    this.device.upload(receipt, RECEIPT.readback, Uint32Array.of(readback));
    this.device.submit((encoder) => {
      let offset = 0;
      for (const span of spans) {
        encoder.copyBufferToBuffer(span.buffer, span.start * WORD_BYTES, staging, offset, span.length * WORD_BYTES);
        offset += span.length * WORD_BYTES;
      }
      encoder.copyBufferToBuffer(receipt, 0, staging, length * WORD_BYTES, RECEIPT_WORDS * WORD_BYTES);
    });
    gpuTraffic.readbacks++;
    gpuTraffic.bytesRead += bytes;

    let words: Uint32Array<ArrayBuffer>;
    try {
      await staging.mapAsync(READ_MODE, 0, bytes);
      words = new Uint32Array(staging.getMappedRange(0, bytes).slice(0));
      staging.unmap();
    } catch (cause) {
      staging.destroy();
      throw this.disposed ? cause : this.device.fault(`A WebGPU readback failed: ${messageOf(cause)}`, cause);
    }
    this.returnStaging(staging);
    const received = words.subarray(length);
    if (received[RECEIPT.miscounted]) throw new LoopFault(this.device.adapter);
    if (received[RECEIPT.completions] !== completions || received[RECEIPT.readback] !== readback) {
      throw this.device.fault('The GPU did not finish its work: the system may have stopped it for taking too long');
    }
    return words.subarray(0, length);
  }

  /** A buffer that is being mapped is left to its `fetch`. Destroyed now and then collected, it would crash Dawn. */
  dispose(): void {
    this.disposed = true;
    for (const buffer of [...Object.values(this.own ?? {}), ...this.idleStaging.splice(0)]) buffer.destroy();
  }

  private takeStaging(words: number): GPUBuffer {
    const at = this.idleStaging.findIndex(({ size }) => size >= words * WORD_BYTES && size <= 2 * words * WORD_BYTES);
    return at < 0 ? this.device.createBuffer('staging', words) : this.idleStaging.splice(at, 1)[0];
  }

  private returnStaging(buffer: GPUBuffer): void {
    this.idleStaging.push(buffer);
    const excess = this.idleStaging.length - (this.disposed ? 0 : MAX_IDLE_STAGING);
    for (const oldest of this.idleStaging.splice(0, excess)) oldest.destroy();
  }
}
