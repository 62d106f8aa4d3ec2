/** Prints figures, floors and checks of the answers. A failed check sets the exit code. */

/** An estimate of a posterior mean, with its Monte Carlo error. */
export interface Estimate {
  readonly mean: number;
  readonly mcse: number;
}

/** One comparison in 150,000 exceeds this by chance, and a full run makes several hundred. */
const MAX_STANDARD_ERRORS = 4.5;

export const show = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export function figure(label: string, text: string): void {
  console.log(`  ${label.padEnd(52)} ${text}`);
}

export function check(label: string, text: string, passed: boolean): void {
  figure(label, `${text}  ${passed ? 'ok' : 'FAILED'}`);
  if (!passed) process.exitCode = 1;
}

export const atLeast = (label: string, value: number, floor: number, unit = 'x'): void =>
  check(label, `${show(value)}${unit} (at least ${floor})`, value >= floor);

export const atMost = (label: string, value: number, ceiling: number, unit = 'x'): void =>
  check(label, `${show(value)}${unit} (at most ${ceiling})`, value <= ceiling);

export const missing = (peer: string): void => figure(peer, 'not installed, so nothing was measured against it');

/** Checks each named mean against a reference, which may have an error of its own. Silent unless one is wrong. */
export function checkMeans(
  who: string,
  estimates: Readonly<Record<string, Estimate>>,
  reference: Readonly<Record<string, { mean: number; mcse?: number }>>,
): void {
  for (const [name, expected] of Object.entries(reference)) {
    const { mean, mcse } = estimates[name];
    const allowed = MAX_STANDARD_ERRORS * Math.hypot(mcse, expected.mcse ?? 0);
    if (Math.abs(mean - expected.mean) <= allowed) continue;
    check(`${who}: ${name}`, `${mean} is not within ${show(allowed)} of ${expected.mean}`, false);
  }
}
