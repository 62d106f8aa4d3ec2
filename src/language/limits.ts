/** The limits on a model's text, far above real use, which keep every stage within its stack and its time. */

export const SOURCE_LIMITS = {
  /** Characters in a text. The longest program of posteriordb has under 6,000. */
  length: 1_000_000,
  /** Statements, brackets and prefix operators inside one another. Each `else if` is one level. */
  nesting: 200,
  /** Operations on the longest path through an expression: `a + b + c` has two. */
  expressionDepth: 500,
  /** Operands and operations in a text, where the type in `vector[n] a, b;` counts once for each variable. */
  expressions: 500_000,
  /** Arguments of one function, and indices or sizes in one pair of brackets. */
  arguments: 255,
} as const;
