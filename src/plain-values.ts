/** What every reader and writer of users' numbers and arrays agrees on. */

/** An array, plain or typed. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** An object of named values: neither null nor a list. */
export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null && !isList(value);
}

/** A field that the record has itself, since users' names include `constructor`. */
export function ownValue<Value>(record: Readonly<Record<string, Value>> | undefined, name: string): Value | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

/** How files spell, in lower case, the numbers that digits cannot. */
export const NON_FINITE: ReadonlyMap<string, number> = new Map([
  ['nan', NaN],
  ['inf', Infinity],
  ['+inf', Infinity],
  ['-inf', -Infinity],
  ['infinity', Infinity],
  ['+infinity', Infinity],
  ['-infinity', -Infinity],
]);

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** The number that a program would write so, if there is one. */
export function numberOfText(text: string): number | undefined {
  return DECIMAL.test(text) ? Number(text) : NON_FINITE.get(text.toLowerCase());
}

/** Rounded, with commas between the thousands. `toLocaleString` would load locale data, which slows every start. */
export function showCount(count: number): string {
  return Number.isFinite(count) ? String(BigInt(Math.round(count))).replace(/\B(?=(\d{3})+$)/g, ',') : '-';
}

/** The first few items, and how many more there are. */
export function showList(items: readonly (string | number)[], most: number): string {
  const more = items.length - most;
  return items.slice(0, most).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
