/** Runs a verb wherever this module is loaded, and returns plain data. */

import { importance, laplace, rejection } from '../../../src/host/weights/index.ts';
import { compile } from '../../../src/language/model.ts';

export async function run(verb, source, options) {
  const fit = await { importance, laplace, rejection }[verb](compile(source), options);
  return { ...fit.toJSON(), summary: { ...fit.summary() }, histograms: fit.histograms };
}
