/** A workspace whose lanes are cut into slices, each with its own memory on one thread. All have the same addresses. */

import { type Memory, type NumberArray, type Precision, type Store, Table } from '../../ir/index.ts';
import { BackendFault, type Executable, type Workspace } from '../backend.ts';
import { type CompiledKernel, CpuExecutable } from './executable.ts';
import {
  arrayType,
  checkMemory,
  type Division,
  ENTRY_BYTES,
  elementBytes,
  frameBytes,
  fromBlocks,
  inKernelType,
  type LaneRange,
  toBlocks,
} from './layout.ts';
import type { Action } from './machine.ts';
import type { SliceOwner, Thread } from './threads.ts';

const CACHE_LINE_BYTES = 64;

let nextSliceId = 0;

class Slice implements SliceOwner {
  private readonly id = nextSliceId++;
  private readonly requests: { resolve(data: ArrayBuffer | null): void; reject(fault: BackendFault): void }[] = [];

  constructor(
    private readonly thread: Thread,
    readonly range: LaneRange,
    readonly fail: (fault: BackendFault) => void,
  ) {
    thread.open(this.id, this);
  }

  get waiting(): boolean {
    return this.requests.length > 0;
  }

  send(action: Action, bytes: number): void {
    this.thread.send({ ...action, slice: this.id, bytes });
  }

  request(action: Action, bytes: number): Promise<ArrayBuffer | null> {
    return new Promise((resolve, reject) => {
      this.requests.push({ resolve, reject });
      this.send(action, bytes);
    });
  }

  receive(data: ArrayBuffer | null): void {
    this.requests.shift()?.resolve(data);
  }

  close(fault: BackendFault): void {
    this.thread.close(this.id);
    for (const request of this.requests.splice(0)) request.reject(fault);
  }
}

export class CpuWorkspace implements Workspace {
  readonly lanes: number;
  private readonly slices: readonly Slice[];
  private readonly addresses = new Map<Memory, number>();
  private readonly kernelIds = new Map<WebAssembly.Module, number>();
  private scratch = { address: 0, bytes: 0 };
  private bytes = 0;
  private fault: BackendFault | undefined;

  constructor(
    private readonly precision: Precision,
    private readonly division: Division,
    threads: readonly Thread[],
  ) {
    this.lanes = division.lanes;
    this.slices = division.ranges.map((range, index) => new Slice(threads[index], range, (fault) => this.end(fault)));
  }

  write(memory: Memory, values: NumberArray): void {
    const length = memory.length * (memory.perLane ? this.lanes : 1);
    if (values.length !== length) throw new RangeError(`a buffer of ${length} numbers was given ${values.length}`);
    if (this.fault) return;
    const address = this.addressOf(memory);
    const numbers = inKernelType(memory, values, this.precision);
    for (const slice of this.slices) {
      const data = memory.perLane ? toBlocks(numbers, this.division, slice.range) : (numbers.buffer as ArrayBuffer);
      slice.send({ kind: 'write', address, data }, this.bytes);
    }
  }

  async run(executable: Executable, args: Readonly<Record<string, number>> = {}): Promise<void> {
    if (this.fault) throw this.fault;
    if (!(executable instanceof CpuExecutable) || executable.program.precision !== this.precision) {
      throw new TypeError('the kernel was compiled for another back end');
    }
    const { program } = executable;
    const compiled = executable.kernelFor(this.division.blockLanes);
    const frame = new ArrayBuffer(frameBytes(program));
    for (const [entry, { name, type }] of program.arguments.entries()) {
      if (args[name] === undefined) throw new Error(`the argument ${name} is missing`);
      new (arrayType(type, this.precision))(frame, entry * ENTRY_BYTES, 1)[0] = args[name];
    }
    for (const [index, memory] of program.buffers.entries()) {
      if (memory instanceof Table && memory.contents && !this.addresses.has(memory))
        this.write(memory, memory.contents);
      new Uint32Array(frame, (program.arguments.length + index) * ENTRY_BYTES, 1)[0] = this.addressOf(memory);
    }
    const { scratchBytes, groupLanes } = compiled;
    if (scratchBytes > this.scratch.bytes) this.scratch = { address: this.reserve(scratchBytes), bytes: scratchBytes };
    const run = { kind: 'run', kernel: this.load(compiled), frame, scratch: this.scratch.address, groupLanes } as const;
    await Promise.all(this.slices.map((slice) => slice.request({ ...run, ...slice.range }, this.bytes)));
  }

  async read(store: Store, count: number = store.length): Promise<NumberArray> {
    if (this.fault) throw this.fault;
    if (count > store.length) throw new RangeError(`${count} elements were asked of a store of ${store.length}`);
    const address = this.addressOf(store);
    const [stride, length] = [store.length, count].map((elements) => this.blockBytes(store, elements));
    const values = new (arrayType(store.type, this.precision))(count * this.lanes);
    const copies = this.slices.map(async (slice) => {
      const blocks = Math.ceil(slice.range.lanes / this.division.blockLanes);
      const data = await slice.request({ kind: 'read', address, blocks, stride, length }, this.bytes);
      if (data) fromBlocks(data, values, this.division, slice.range);
    });
    await Promise.all(copies);
    return values;
  }

  /** Lanes are added in order here, so that the sum does not depend on how they are divided. */
  async sumLanes(store: Store): Promise<Float64Array> {
    const values = await this.read(store);
    return Float64Array.from({ length: store.length }, (_, element) => {
      let sum = 0;
      for (let lane = 0; lane < this.lanes; lane++) sum += values[element * this.lanes + lane];
      return sum;
    });
  }

  dispose(): void {
    this.end(new BackendFault('the workspace was disposed'));
  }

  private end(fault: BackendFault): void {
    this.fault ??= fault;
    for (const slice of this.slices) slice.close(this.fault);
  }

  private load({ module }: CompiledKernel): number {
    let kernel = this.kernelIds.get(module);
    if (kernel === undefined) {
      kernel = this.kernelIds.size;
      this.kernelIds.set(module, kernel);
      for (const slice of this.slices) slice.send({ kind: 'load', kernel, module }, this.bytes);
    }
    return kernel;
  }

  private blockBytes({ type }: Memory, elements: number): number {
    return elements * this.division.blockLanes * elementBytes(type, this.precision);
  }

  private addressOf(memory: Memory): number {
    let address = this.addresses.get(memory);
    if (address === undefined) {
      const { blockLanes, ranges } = this.division;
      const copies = memory.perLane ? Math.ceil(ranges[0].lanes / blockLanes) * blockLanes : 1;
      address = this.reserve(copies * memory.length * elementBytes(memory.type, this.precision));
      this.addresses.set(memory, address);
    }
    return address;
  }

  private reserve(bytes: number): number {
    const address = this.bytes;
    const end = address + Math.ceil(bytes / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    checkMemory(end);
    this.bytes = end;
    return address;
  }
}
