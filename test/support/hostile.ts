/** The worst GPU that WGSL allows: f32 with the largest permitted errors, no denormals, and sums in another order. */

import * as ir from '../../src/ir/index.ts';

const single = new Float32Array(1);
const bits = new Int32Array(single.buffer);

function bitsOf(x: number) {
  single[0] = x;
  return bits[0];
}

/** The f32 next to x on the side of `target`. */
function stepToward(x: number, target: number) {
  bits[0] = bitsOf(x) + (Math.abs(target) > Math.abs(x) ? 1 : -1);
  return single[0];
}

/** A coin that depends only on the operands, since even a bad GPU gives one answer to one question. */
function coin(a: number, b: number) {
  const mixed = Math.imul(bitsOf(a) ^ Math.imul(bitsOf(b), 0x9e3779b1), 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) < 0;
}

const ulp = (x: number) => 2 ** ((bitsOf(Math.abs(x)) >>> 23) - 150);

/** The error that each operation may have. A square root is a division by an inverse root that is good to 2 ulp. */
const ALLOWED_ERROR = {
  div: (exact) => 2.5 * ulp(exact),
  sqrt: (exact) => 4.5 * ulp(exact),
  exp: (exact, x) => (3 + 2 * Math.abs(x)) * ulp(exact),
  log: (exact, x) => (x >= 0.5 && x <= 2 ? 2 ** -21 : 3 * ulp(exact)),
};

export function hostileArithmetic(primitive: ir.Primitive, type: ir.ScalarType): ir.Arithmetic {
  const exactly = ir.semantics(primitive, type);
  if (type !== 'real') return exactly;
  const allowed = ALLOWED_ERROR[primitive];
  return (a, b, c) => {
    const exact = exactly(a, b, c);
    let result = Math.fround(exact);
    if (!Number.isFinite(result)) throw new RangeError(`${primitive}(${a}, ${b}) is ${result} in f32`);
    if (allowed) {
      const error = allowed(exact, a);
      result = Math.fround(coin(a, b) ? exact + error : exact - error);
      if (Math.abs(result - exact) > error) result = stepToward(result, exact);
    } else if (result !== exact && coin(a, b)) result = stepToward(result, exact); // Either neighbour counts as correct.
    return Math.abs(result) < ir.TINY.f32 ? 0 : result;
  };
}

const isSum = (each: ir.Instruction) =>
  each.kind === 'compute' && each.result.type === 'real' && ['add', 'sub'].includes(each.primitive);

/** Turns each (a ± b) ± c into (a ± c) ± b, which is how a compiler undoes compensated sums. */
export function reassociated(program: ir.Program): ir.Program {
  let { registerCount } = program;
  const sums = new Map(ir.instructionsOf(program.body).flatMap((each) => (isSum(each) ? [[each.result, each]] : [])));
  const rewrite = (block: readonly ir.Instruction[]) =>
    block.flatMap((each) => {
      if (each.kind === 'loop') return { ...each, body: rewrite(each.body) };
      if (each.kind === 'if') return { ...each, whenTrue: rewrite(each.whenTrue), whenFalse: rewrite(each.whenFalse) };
      const inner = isSum(each) && sums.get(each.args[0]);
      if (!inner) return each;
      const partial = { kind: 'register', id: registerCount++, type: 'real' };
      return [
        { ...each, result: partial, args: [inner.args[0], each.args[1]] },
        { ...inner, result: each.result, args: [partial, inner.args[1]] },
      ];
    });
  const body = rewrite(program.body);
  return { ...program, body, registerCount };
}
