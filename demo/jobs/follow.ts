/** Follows one chain, iteration by iteration. */

import { compile, type SampleProgress, sample } from 'tearless';
import type { Context } from '../worker/protocol.ts';
import { loadCase } from './cases.ts';

interface Input {
  readonly name: string;
  readonly method: 'metropolis' | 'hmc';
  /** The scalars to show. */
  readonly cloud: readonly [string, string];
  readonly seed: number;
}

type Place = readonly [x: number, y: number];

export interface Move {
  /** Where the chain stood, and then each point that it tried. The last is its proposal. */
  readonly path: readonly Place[];
  readonly accepted: boolean;
}

const MOVES = 40;
/** The others are there to share in the tuning. */
const CHAINS = 32;
/** HMC takes shorter steps than it needs, so that its trajectories show as curves. */
const TUNING = { metropolis: {}, hmc: { targetAcceptance: 0.99 } };

export async function followChain({ name, method, cloud: [x, y], seed }: Input, { options }: Context): Promise<Move[]> {
  const { source, data } = loadCase(name);
  const moves: Move[] = [];
  let before: Place | undefined;
  const onProgress = ({ positions, visited }: SampleProgress): void => {
    if (!positions) return;
    const after: Place = [positions[x][0], positions[y][0]];
    if (!visited) moves.length = 0;
    else if (before) {
      const tried = Array.from(visited[x], (value, at): Place => [value, visited[y][at]]);
      moves.push({ path: [before, ...tried], accepted: String(after) !== String(before) });
    }
    before = after;
  };
  const settings = { method, chains: CHAINS, draws: MOVES + 1, thin: 1, follow: true, live: true, witness: false };
  await sample(compile(source), { ...options, ...settings, ...TUNING[method], data, seed, onProgress });
  // The first trajectory also evaluates the point that it starts from.
  return moves.slice(1);
}
