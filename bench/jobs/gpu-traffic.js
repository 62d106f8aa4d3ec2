// Counts what one run asks of WebGPU. The counters are not public, so this loads the sources through Vite.
import { readFileSync } from 'node:fs';
import { createServer } from 'vite';

const [verb, ...rest] = process.argv.slice(2);
const [source, data] = rest.slice(0, 2).map((path) => readFileSync(path, 'utf8'));
const server = await createServer({
  server: { middlewareMode: true, ws: false, watch: null },
  optimizeDeps: { noDiscovery: true },
});
const tearless = await server.ssrLoadModule('/src/index.ts');
const { gpuTraffic } = await server.ssrLoadModule('/src/backends/traffic.ts');

const options = { data: JSON.parse(data), backend: 'webgpu', seed: 1, ...JSON.parse(rest[2]) };
const result = await tearless[verb](tearless.compile(source), options);
await server.close();
console.log(JSON.stringify({ ...gpuTraffic, backend: result.backend, summary: result.summary() }));
