/** The generator, on any device. */

import * as ir from '../../../src/ir/index.ts';
import { threefry } from '../../../src/ir/random/index.ts';
import { normalFrom, uniformFrom } from '../../../src/ir/random/variates.ts';
import { invPhi } from '../../../src/ir/special/index.ts';
import { assert, assertNear, type Checks, openDevice } from '../../support/device.ts';

/** From Random123: the counter, the key and the output. */
const KNOWN_ANSWERS = [
  [0, 0, 0, 0, 0, 0, 0, 0, 0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8],
  [...Array(8).fill(0xffffffff), 0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732],
  [
    0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344, 0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89, 0x59cd1dbb,
    0xb8879579, 0x86b5d00c, 0xac8b6d84,
  ],
];

/** Words travel as two halves, which f32 holds exactly. */
const halves = (word: number) => [word >>> 16, word & 0xffff];
const joined = (row: ir.Value[]) =>
  row.flatMap((high, at) =>
    at % 2
      ? []
      : ir
          .toU32(high)
          .shiftLeft(16)
          .or(ir.toU32(row[at + 1])),
  );

export const CHECKS: Checks = {
  'Threefry gives the known answers': async ({ map }) => {
    const rows = KNOWN_ANSWERS.map((row) => row.slice(0, 8).flatMap(halves));
    const words = await map(rows, (row) => threefry(joined(row).slice(4), joined(row).slice(0, 4)));
    for (const [lane, row] of KNOWN_ANSWERS.entries()) {
      for (const [at, column] of words.entries())
        assertNear(`word ${at} of answer ${lane}`, column[lane], row[8 + at], 0);
    }
  },

  'a word gives the uniform and the normal that it stands for, to the ends of the range': async ({
    map,
    precision,
  }) => {
    const sizes = Array.from({ length: 311 }, (_, k) => Math.floor(2 ** (k / 10)) - 1);
    const words = [...sizes, ...sizes.map((size) => 2 ** 32 - 1 - size)];
    const [uniforms, normals] = await map(words.map(halves), (row) => [
      uniformFrom(joined(row)[0]),
      normalFrom(joined(row)[0]),
    ]);
    const tails = words.map((word) => [Math.abs((word | 0) + 0.5) / 2 ** 32]);
    const [quantiles] = await (await openDevice('reference')).map(tails, ([tail]) => [invPhi(tail)]);
    for (const [at, word] of words.entries()) {
      const [uniform, normal] = [(word + 0.5) / 2 ** 32, quantiles[at] * (word < 2 ** 31 ? -1 : 1)];
      assert(uniforms[at] > 0 && uniforms[at] < 1, `the uniform of ${word} is ${uniforms[at]}`);
      assertNear(`the uniform of ${word}`, uniforms[at], uniform, precision === 'f32' ? 3e-7 * uniform : 0);
      assertNear(
        `the normal of ${word}`,
        normals[at],
        normal,
        (precision === 'f32' ? 2e-6 : 1e-11) * (0.2 + Math.abs(normal)),
      );
    }
    assert(normals[0] > 6.3 && normals[sizes.length] < -6.3, 'the tails stop short');
  },

  'no word repeats across lanes, loops and branches': async ({ map }) => {
    const [iterations, lanes] = [3, 20];
    const words = await map(
      [[iterations]],
      ([count], random) => {
        const drawn = ir.localArray(2 * iterations + 14, 'u32');
        const next = ir.variable(ir.i32(0));
        const draw = () => {
          drawn.set(next.get(), random.bits());
          next.add(1);
        };
        draw();
        ir.forRange(0, ir.toI32(count), (iteration) => {
          draw();
          ir.when(iteration.add(ir.laneIndex()).rem(2).eq(0), draw, draw);
        });
        ir.forRange(0, 2, draw);
        random.forEach(10, draw);
        draw();
        return Array.from({ length: drawn.length }, (_, at) => drawn.get(at));
      },
      lanes,
    );
    assertNear(
      'the count of distinct words',
      new Set(words.flatMap((column) => [...column])).size,
      words.length * lanes,
      0,
    );
  },
};
