/** Loads and stores for a group of lanes: whole vectors where the lanes agree on the position, else lane by lane. */

import type { ScalarType } from '../../ir/index.ts';
import type { Expression } from './assembler.ts';
import { VECTOR_BYTES, VECTOR_LANES } from './layout.ts';
import { laneBytes, type Operand, type Operations, operandOf, type Shape } from './operations.ts';
import { access, I32, I32X4, I64X2, V128 } from './wasm.ts';

/** An array as one group sees it. Element 0 of the group's first lane is at `base + offset`. */
export interface Region {
  readonly type: ScalarType;
  readonly base: Expression;
  readonly offset: number;
  /** How many lanes lie side by side in each element: 1 if all read the same one. */
  readonly lanes: number;
}

/** An address, and a fixed distance from it. */
type Location = readonly [address: Expression, offset: number];

const laneOpcodes = (shape: Shape) => (laneBytes(shape) === 8 ? I64X2 : I32X4);

/** `mask` has the lanes that are running, unless all are. */
export function load(operations: Operations, region: Region, position: Operand, mask?: Operand): Operand {
  const { code } = operations;
  const shape = operations.shape(region.type, position.varying || region.lanes > 1);
  if (position.varying) {
    return operandOf(shape, gather(operations, shape, locateLanes(operations, region, shape, position, mask)));
  }
  const [address, offset] = locate(operations, region, shape, position);
  const opcode = shape.varying ? V128.load : shape.form === 'scalar' ? I32.load : laneOpcodes(shape).loadSplat;
  const step = shape.varying ? VECTOR_BYTES : 0;
  return operandOf(shape, (part) => code.apply(access(opcode, offset + part * step), address)(part));
}

export function store(operations: Operations, region: Region, position: Operand, given: Operand, mask?: Operand): void {
  const { code } = operations;
  const shape = operations.shape(region.type, region.lanes > 1);
  // An idle lane writes back what it finds, which needs no branch.
  const merged = mask
    ? operations.compute('select', region.type, mask, given, load(operations, region, position, mask))
    : given;
  const value = operations.in(shape.form, merged);
  const { storeLane } = laneOpcodes(shape);
  if (position.varying) {
    const held = code.hold(value, operations.parts(shape));
    const locateLane = locateLanes(operations, region, shape, position, mask);
    const width = VECTOR_BYTES / laneBytes(shape);
    for (let lane = 0; lane < operations.groupLanes; lane++) {
      const [address, offset] = locateLane(lane);
      code.apply(access(storeLane, offset, lane % width), address, held)(Math.floor(lane / width));
    }
    return;
  }
  const [address, offset] = locate(operations, region, shape, position);
  if (shape.varying) {
    for (let part = 0; part < operations.parts(shape); part++) {
      code.apply(access(V128.store, offset + part * VECTOR_BYTES), address, value)(part);
    }
  } else
    code.apply(shape.form === 'scalar' ? access(I32.store, offset) : access(storeLane, offset, 0), address, value)(0);
}

function locate({ code }: Operations, region: Region, shape: Shape, position: Operand): Location {
  const stride = region.lanes * laneBytes(shape);
  if (position.literal !== undefined) return [region.base, region.offset + position.literal * stride];
  const distance = code.apply(I32.mul, position.value, code.integer(stride));
  return [code.hold(code.apply(I32.add, region.base, distance), 1, 'i32'), region.offset];
}

function locateLanes(
  operations: Operations,
  region: Region,
  shape: Shape,
  position: Operand,
  mask: Operand | undefined,
): (lane: number) => Location {
  const { code } = operations;
  // Only a running lane's position is known to be in range.
  const safe = mask ? code.apply(V128.and, position.value, operations.in('narrow', mask)) : position.value;
  const distances = code.apply(I32X4.shiftLeft, safe, code.integer(Math.log2(region.lanes * laneBytes(shape))));
  const addresses = code.hold(
    code.apply(I32X4.add, distances, code.apply(I32X4.splat, region.base)),
    operations.parts(position),
  );
  return (lane) => [
    () => code.apply([...I32X4.extractLane, lane % VECTOR_LANES], addresses)(Math.floor(lane / VECTOR_LANES)),
    region.offset + (region.lanes > 1 ? lane * laneBytes(shape) : 0),
  ];
}

function gather({ code }: Operations, shape: Shape, locateLane: (lane: number) => Location): Expression {
  const { loadSplat, loadLane } = laneOpcodes(shape);
  const width = VECTOR_BYTES / laneBytes(shape);
  return (part) => {
    const [first, firstOffset] = locateLane(part * width);
    let vector = code.apply(access(loadSplat, firstOffset), first);
    for (let lane = 1; lane < width; lane++) {
      const [address, offset] = locateLane(part * width + lane);
      vector = code.apply(access(loadLane, offset, lane), address, vector);
    }
    vector(part);
  };
}
