/** Generated code against code written by hand for the one model. */

import { weighWith } from '../harness/envelope.ts';
import { hasNpmPackage, medianBy } from '../harness/processes.ts';
import { atMost, figure, missing, show } from '../harness/report.ts';

export const title = 'generated and hand-written kernels for envelope';

const ROUNDS = 5;
const KERNELS = [
  { name: 'Wasm, one thread', backend: 'cpu', script: 'envelope-wasm.js', needs: 'wabt', proposals: 2 ** 28 },
  { name: 'WGSL', backend: 'webgpu', script: 'envelope-wgsl.js', needs: 'webgpu', proposals: 2 ** 26 },
];

export function run(): void {
  for (const { name, backend, script, needs, proposals } of KERNELS) {
    if (!hasNpmPackage(needs)) {
      missing(needs);
      continue;
    }
    // They take turns, since a machine's speed drifts. The round with the median ratio is reported.
    const round = () => ({
      generated: proposals / weighWith('jobs/warm-importance.js', proposals, backend).seconds,
      written: proposals / weighWith(`peers/${script}`, proposals).seconds,
    });
    const { generated, written } = medianBy(ROUNDS, round, (speeds) => speeds.written / speeds.generated);
    figure(name, `${show(generated / 1e6)} million a second generated, ${show(written / 1e6)} by hand`);
    atMost(`${name}: time against the hand-written kernel`, written / generated, 1.25);
  }
}
