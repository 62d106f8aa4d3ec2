/** Names the elements of a fit's variables after the data's levels and columns, as in `a[Anoka]`. */

import { declarationsOf, nameOf } from '../../language/walk.ts';
import { ownValue } from '../../plain-values.ts';
import { countOf } from '../data/levels.ts';
import type { Origin } from './contents.ts';

type Labels = readonly string[];

/** For each variable, the labels along each axis whose size counts the levels of a column or the columns of a matrix. */
export function axisLabels({
  model: { program },
  coding,
}: Pick<Origin, 'model' | 'coding'>): Map<string, (Labels | undefined)[]> {
  const bySize = new Map<string | undefined, Labels>();
  const dummiesOf = (column: string): Labels | undefined =>
    ownValue(coding.levels, column)
      ?.slice(1)
      .map((level) => `${column}=${level}`);
  for (const declaration of program.data) {
    const { name, sizes } = declaration;
    const isMatrix = sizes.length === 2;
    const labels = isMatrix
      ? ownValue(coding.columns, name)?.flatMap((column) => dummiesOf(column) ?? column)
      : ownValue(coding.levels, name);
    const size = labels && nameOf(isMatrix ? sizes[1] : countOf(program, declaration));
    if (!labels || !size || size === nameOf(sizes[0])) continue;
    // A size that counts two different things labels neither.
    bySize.set(size, String(bySize.get(size) ?? labels) === String(labels) ? labels : []);
  }
  const blocks = [program.data, program.parameters, program.transformedParameters, program.generatedQuantities];
  return new Map(
    declarationsOf(blocks.flat()).map(({ name, sizes }) => [name, sizes.map((size) => bySize.get(nameOf(size)))]),
  );
}
