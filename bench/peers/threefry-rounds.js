// The steps of Threefry4x32-20 on the words x0 to x3 and the key schedule k0 to k4, in the caller's language.
const ROTATIONS = [10, 26, 11, 21, 13, 27, 23, 5, 6, 20, 17, 11, 25, 10, 18, 20];

/** `mix(a, b, bits)` is a += b, b = rotl(b, bits) ^ a. `inject(x, k, count)` is x += k + count. */
export function threefryRounds({ mix, inject }) {
  const injection = (count) => [0, 1, 2, 3].map((at) => inject(`x${at}`, `k${(count + at) % 5}`, at === 3 ? count : 0));
  const steps = injection(0);
  for (let round = 0; round < 20; round++) {
    const [first, second] = round % 2 === 0 ? ['x1', 'x3'] : ['x3', 'x1'];
    steps.push(mix('x0', first, ROTATIONS[(2 * round) % 16]), mix('x2', second, ROTATIONS[(2 * round + 1) % 16]));
    if (round % 4 === 3) steps.push(...injection((round + 1) / 4));
  }
  return steps.join('\n');
}
