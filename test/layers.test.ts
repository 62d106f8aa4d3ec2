import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, it } from 'vitest';

const LAYERS = [
  'ir',
  'distributions',
  'language',
  'model',
  'kernels',
  'backends',
  'host',
  'io',
  'plot',
  'index.ts',
  'self-check',
  'cli',
];

const files = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
const text = (file) => readFileSync(join('src', file), 'utf8');
const importsOf = (file) => [...text(file).matchAll(/(?:from|import\(?) ?'([^']+)'/g)].map((match) => match[1]);
const localImportsOf = (file) =>
  importsOf(file)
    .filter((path) => path.startsWith('.') && path.endsWith('.ts'))
    .map((path) => relative('src', join('src', dirname(file), path)));

/** Files at the root, other than the entry, are below every folder. */
const layerOf = (file) => LAYERS.indexOf(file.split(sep)[0]);

it('has every folder in the list of layers', () => {
  expect(files.filter((file) => file.includes(sep) && layerOf(file) < 0)).toEqual([]);
});

it('imports only from the same folder or an earlier one', () => {
  const upward = files.flatMap((file) =>
    localImportsOf(file)
      .filter((target) => layerOf(target) > layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(upward).toEqual([]);
});

it('reaches no Node built-in from the browser entry', () => {
  const reached = new Set(['index.ts']);
  for (const file of reached) for (const target of localImportsOf(file)) reached.add(target);
  expect(reached.size).toBeGreaterThan(50);
  expect([...reached].filter((file) => importsOf(file).some((path) => path.startsWith('node:')))).toEqual([]);
});

it('has no circle of imports, types and code that is loaded later apart', () => {
  const codeImportsOf = (file) =>
    [...text(file).matchAll(/^(?:import|export) (?!type )[^;=]*?from '(\.[^']+\.ts)'/gm)].map(([, path]) =>
      relative('src', join('src', dirname(file), path)),
    );
  const [circles, visited] = [[], new Set()];
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const target of codeImportsOf(file)) visit(target, [...trail, file]);
  };
  for (const file of files) visit(file, []);
  expect(circles).toEqual([]);
});
