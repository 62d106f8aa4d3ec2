import { expect, test } from 'vitest';
import { expectPosterior } from '../support/fits.ts';
import { runIn } from '../support/index.ts';

/** Words of JavaScript, WGSL, GLSL, gpu.js and our own shaders, and members of every object. */
const NAMES = `constructor prototype toString valueOf hasOwnProperty then this eval fn let loop main vec4 f32 uint
  gl_FragColor texture thread constants lane p0 r1 NaN`.split(/\s+/);
/** Each would end a comment, string or template of some language, and then run. */
const STRINGS = [
  '*/ globalThis.evaluated = 1; /*',
  "'); globalThis.evaluated = 1; ('",
  // biome-ignore lint/suspicious/noTemplateCurlyInString: it must not be one here either.
  '`${globalThis.evaluated = 1}`',
  '\\n#error evaluated\\',
  '} @compute fn evaluated() {',
];

const source = `
  functions { real discard(real break_if) { return break_if; } }
  data { real isPrototypeOf; }
  parameters { ${NAMES.map((name) => `real ${name};`).join(' ')} }
  model {
    ${NAMES.map((name, at) => `${name} ~ normal(discard(${at}), isPrototypeOf);`).join('\n')}
    ${STRINGS.map((text) => `print("${text}"); if (eval > 1000) reject("${text}", eval); // ${text}`).join('\n')}
  }`;

test.each([
  ['node', 'cpu'],
  ['webgpu', 'webgpu'],
  ['webgl', 'gpujs'],
])('in %s, no name or string of a model reaches the code of the back end %s', async (place, backend) => {
  const options = { data: { isPrototypeOf: 1 }, backend, seed: 1, proposals: 4096, draws: 4096 };
  const { fit, code, evaluated } = await runIn(place, 'test/support/generated-code.ts', 'runWatched', source, options);
  expect([fit.backend, fit.warnings, evaluated]).toEqual([backend, [], undefined]);
  expect(Object.keys(fit.summary)).toEqual(NAMES);
  expectPosterior(fit.summary, Object.fromEntries(NAMES.map((name, mean) => [name, { mean, sd: 1 }])));
  expect(code.length).toBeGreaterThan(1000);
  expect(code).not.toMatch(/evaluated|break_if|isPrototypeOf|hasOwnProperty|gl_FragColor/);
});
