/** Runs a study wherever this module is loaded, and returns plain data. */

import { study } from '../../../src/host/study/index.ts';
import { compile } from '../../../src/language/model.ts';

export async function run(source, options) {
  const result = await study(compile(source), options);
  return { ...result.toJSON(), rows: result.datasets() };
}
