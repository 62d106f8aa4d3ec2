// The envelope case as a hand-written Wasm SIMD kernel on one thread: Threefry4x32-20, two logs and an exp of full f32
// accuracy, and the sums of the weights and their squares. It needs no guards, since it knows the range of everything.
import createWabt from 'wabt';
import { threefryRounds } from './threefry-rounds.js';
import { LOG_NORMALISER, printTimed } from './timed.js';

const constants = new Map();
function constant(shape, value) {
  const code = `(v128.const ${shape} ${`${value} `.repeat(4)})`;
  if (!constants.has(code)) constants.set(code, `c${constants.size}`);
  return get(constants.get(code));
}
const get = (name) => `(local.get $${name})`;
const set = (name, value) => `(local.set $${name} ${value})`;
const real = (value) => constant('f32x4', value);
const word = (value) => constant('i32x4', value);
const [add, sub, mul, div, max] = ['add', 'sub', 'mul', 'div', 'pmax'].map((op) => (a, b) => `(f32x4.${op} ${a} ${b})`);
const addWords = (a, b) => `(i32x4.add ${a} ${b})`;
const shift = (op, a, bits) => `(i32x4.${op} ${a} (i32.const ${bits}))`;
const horner = (x, [first, ...rest]) => (rest.length ? add(mul(horner(x, rest), x), real(first)) : real(first));

const ROOT_HALF = 0x3f3504f3;
const log = (x) => `
  ${set('bits', addWords(x, word(-ROOT_HALF)))}
  ${set('m', addWords(`(v128.and ${get('bits')} ${word(0x7fffff)})`, word(ROOT_HALF)))}
  ${set('s', div(sub(get('m'), real(1)), add(get('m'), real(1))))}
  ${set('t', mul(get('s'), get('s')))}
  ${add(
    mul(get('s'), horner(get('t'), [2, 0.66666687, 0.3998878, 0.2957995])),
    mul(`(f32x4.convert_i32x4_s ${shift('shr_s', get('bits'), 23)})`, real(Math.LN2)),
  )}`;

const SHIFTER = 1.5 * 2 ** 23;
const exp = (x) => `
  ${set('t', max(x, real(-40)))}
  ${set('bits', add(mul(get('t'), real(Math.LOG2E)), real(SHIFTER)))}
  ${set('s', sub(get('t'), mul(sub(get('bits'), real(SHIFTER)), real(Math.LN2))))}
  ${addWords(
    horner(get('s'), [1, 1, 0.5, 0.16666576, 0.041666552, 0.008363233, 0.001392625]),
    shift('shl', get('bits'), 23),
  )}`;

const weigh = (x) => `
  ${set('p', mul(add(`(f32x4.convert_i32x4_s ${shift('shr_u', get(x), 9)})`, real(0.5)), real(2 ** -23)))}
  ${set('w', add(mul(log(get('p')), real(3)), mul(log(sub(real(1), get('p'))), real(9))))}
  ${set(x, exp(add(get('w'), real(LOG_NORMALISER))))}`;

const rounds = threefryRounds({
  mix: (a, b, bits) => `
    ${set(a, addWords(get(a), get(b)))}
    ${set(b, `(v128.xor (v128.or ${shift('shl', get(b), bits)} ${shift('shr_u', get(b), 32 - bits)}) ${get(a)})`)}`,
  inject: (x, k, count) => set(x, addWords(get(x), count ? addWords(get(k), word(count)) : get(k))),
});

const WORDS = ['x0', 'x1', 'x2', 'x3'];
const KEYS = [1, 2, 3, 4, 0x1bd11bda ^ 1 ^ 2 ^ 3 ^ 4];
const CALLS = 256;
const accumulate = (name, [a, b, c, d]) => set(name, add(get(name), add(add(a, b), add(c, d))));
const body = `
  ${KEYS.map((key, at) => set(`k${at}`, word(key))).join('')}
  (loop $next
    ${set('x0', '(v128.const i32x4 0 1 2 3)')}
    ${set('x1', `(i32x4.splat ${get('tile')})`)}
    ${set('x2', `(i32x4.splat ${get('call')})`)}
    ${set('x3', word(0))}
    ${rounds}
    ${WORDS.map(weigh).join('')}
    ${accumulate('sum', WORDS.map(get))}
    ${accumulate(
      'squares',
      WORDS.map((x) => mul(get(x), get(x))),
    )}
    (br_if $next (i32.lt_u (local.tee $call (i32.add ${get('call')} (i32.const 1))) (i32.const ${CALLS}))))
  (v128.store (i32.const 0) ${get('sum')})
  (v128.store (i32.const 16) ${get('squares')})`;

const vectors = [...WORDS, ...KEYS.map((_, at) => `k${at}`), 'bits', 'm', 's', 't', 'p', 'w', 'sum', 'squares'];
const text = `(module
  (memory (export "memory") 1)
  (func (export "weighTile") (param $tile i32) (local $call i32)
    ${[...vectors, ...constants.values()].map((name) => `(local $${name} v128)`).join('')}
    ${[...constants].map(([code, name]) => set(name, code)).join('')}
    ${body}))`;

const { buffer } = (await createWabt()).parseWat('envelope.wat', text).toBinary({});
const { weighTile, memory } = (await WebAssembly.instantiate(buffer)).instance.exports;
const sums = new Float32Array(memory.buffer, 0, 4);

function evidenceOf(proposals) {
  let sum = 0;
  for (let tile = 0; tile < proposals / (16 * CALLS); tile++) {
    weighTile(tile);
    sum += sums[0] + sums[1] + sums[2] + sums[3];
  }
  return { evidence: sum / proposals };
}

evidenceOf(2 ** 24);
await printTimed(() => evidenceOf(Number(process.argv[2])));
