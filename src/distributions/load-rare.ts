/** Finds the code of each registered distribution that does not come with the page, by its name. */

import { type Distribution, findDistribution } from './index.ts';
import { DISTRIBUTION_NAMES, registrationOf } from './registry.ts';

async function load(name: string): Promise<[string, Distribution]> {
  const file = name.replaceAll('_', '-');
  const exported = name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  const distribution = (await import(`./rare/${file}.ts`))[exported];
  if (!distribution) throw new TypeError(`src/distributions/rare/${file}.ts must export ${exported}`);
  return [name, distribution];
}

export async function loadRareDistributions(): Promise<Record<string, Distribution>> {
  const lacking = DISTRIBUTION_NAMES.filter((name) => !registrationOf(name).linear && !findDistribution(name));
  return Object.fromEntries(await Promise.all(lacking.map(load)));
}
