// Compiles a WebPPL program, and gives a function that runs it and resolves with its value.
import { createRequire } from 'node:module';

const webppl = createRequire(import.meta.url)('webppl');

export function compileWebppl(code) {
  const compiled = webppl.compile(code, { debug: false });
  return () => new Promise((resolve) => webppl.prepare(compiled, (_, value) => resolve(value)).run());
}
