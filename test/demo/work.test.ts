import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { inPageWords } from '../../demo/workbench/wording.ts';
import { BLANK_WORK, packWork, readWork, UnreadableWork, unpackWork } from '../../demo/workbench/work.ts';
import { resolveData } from '../../src/host/data/index.ts';
import { readData } from '../../src/io/index.ts';
import { compile } from '../../src/language/model.ts';
import { judge } from '../../src/self-check/judge.ts';
import fixture from './saved-work.json';
import second from './saved-work-2.json';

const first = { ...BLANK_WORK, ...fixture.work };

describe('saved and shared work', () => {
  it('is still read in its first format', () => {
    expect(readWork(fixture.saved)).toEqual(first);
    expect(unpackWork(fixture.link)).toEqual(first);
  });

  it('is still read in its second format', () => {
    expect(readWork(second.saved)).toMatchObject(second.work);
    expect(unpackWork(second.link)).toMatchObject(second.work);
  });

  it('is raw DEFLATE of JSON in base64url, as documented', () => {
    const [body] = packWork(fixture.work).split('.');
    expect(JSON.parse(inflateRawSync(Buffer.from(body, 'base64url')))).toEqual({ version: 2, ...fixture.work });
  });

  it('carries any text in a link of safe characters', () => {
    const text = fc.string({ unit: 'binary' });
    const property = fc.property(text, text, (model, data) => {
      const link = packWork({ ...BLANK_WORK, model, data });
      expect(link).toMatch(/^[\w-]+\.[0-9a-f]{8}$/);
      expect(unpackWork(link)).toEqual({ ...BLANK_WORK, model, data });
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('never reads a damaged link as other work', () => {
    const place = fc.nat(fixture.link.length - 1);
    const property = fc.property(place, fc.constantFrom('', 'A', 'z', '%', '.'), fc.boolean(), (at, letter, isCut) => {
      const link = fixture.link.slice(0, at) + letter + (isCut ? '' : fixture.link.slice(at + 1));
      try {
        return isDeepStrictEqual(unpackWork(link), first);
      } catch (error) {
        return error instanceof UnreadableWork;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('refuses a link that swells past the limit', () => {
    const link = `${deflateRawSync(Buffer.alloc(20_000_000, 32)).toString('base64url')}.00000000`;
    expect(() => unpackWork(link)).toThrow(UnreadableWork);
  });

  it.each([
    ['null', /damaged/],
    ['{"version":1}', /damaged/],
    ['{"version":3,"model":""}', /newer version/],
    ['{"version":1,"model":7}', /‘model’/],
    ['{"version":1,"model":"","method":"constructor"}', /‘method’/],
  ])('refuses %s', (text, message) => expect(() => readWork(text)).toThrow(message));

  it('gives defaults to missing fields, and passes over unknown ones', () => {
    expect(readWork('{"version":1,"model":"m","colour":"red"}')).toEqual({ ...BLANK_WORK, model: 'm' });
  });
});

it.each([
  ['', 'paste it under “Data”'],
  ['other\n1\n2', 'with “More values”, as in {"s": 2}.'],
  ['y,s\n1,1\n,1', 'drop such rows with “Missing values”'],
  ['y,s\nred,1\nblue,1', 'through “Columns”'],
  ['y;s\n1,234;1\n2,345;1', 'decimal mark with “Decimal mark”'],
])("names the page's controls in the error for the data %j", async (data, advice) => {
  const model = compile('data { int N; vector[N] y; real s; } parameters { real m; } model { y ~ normal(m, s); }');
  const resolve = async () => resolveData(model, data ? readData(data, 'The data') : []);
  const message = inPageWords(await resolve().catch((error) => error.message));
  expect(message).toContain(advice);
  expect(message).not.toMatch(/--|in code|readData/);
});

describe('the self-check', () => {
  const passes = (row, backend = 'webgpu') => {
    const fit = { backend, warnings: [], summary: () => ({ x: { mean: 1.04, sd: 2, mcse: 0.01, ...row } }) };
    return judge(fit, { x: { mean: 1, sd: 2 } }, 'webgpu').passed;
  };

  it('passes a right answer', () => expect(passes({})).toBe(true));
  it('fails a fit that fell back to the CPU', () => expect(passes({}, 'cpu')).toBe(false));
  it.each([{ mean: 1.06 }, { mean: NaN }, { sd: 2.3 }, { mcse: NaN }, { mean: 1.5, mcse: 1 }])('fails %o', (row) =>
    expect(passes(row)).toBe(false),
  );
});

it('builds the demo on the public interface alone', () => {
  // The demo shares the self-check with the command, so that is held to the same rule.
  const files = ['demo', 'src/self-check']
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => file.endsWith('.ts'));
  const imports = files.flatMap((file) =>
    Array.from(readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g), ([, path]) =>
      join(dirname(file), path),
    ),
  );
  expect(imports.length).toBeGreaterThan(50);
  expect(imports.filter((path) => /^src.(?!self-check|index)/.test(path))).toEqual([]);
});
