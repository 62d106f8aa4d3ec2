/** Reads a column of dates as days since 1 January 1970, and guesses nothing about `01/02/2024`. */

export const MILLISECONDS_PER_DAY = 864e5;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');

/** Three parts, then perhaps a time of day and its zone. */
const DATE =
  /^(\d{1,4}|[a-z]+)[-/. ]+(\d\d?|[a-z]+)[-/., ]+(\d{1,4})(?:[t ](\d\d?:\d\d(?::[\d.]+)?) ?(z|[+-]\d\d:\d\d)?)?$/i;

const monthOf = (part: string): number =>
  Number(part) || MONTHS.findIndex((name) => part.length > 2 && name.startsWith(part.toLowerCase())) + 1;

export function looksLikeDate(cell: string): boolean {
  const parts = DATE.exec(cell)?.slice(1, 3) ?? [];
  return parts.length > 0 && parts.every((part) => monthOf(part) > 0);
}

/** NaN unless the cell is a date of the calendar, with a year of four digits. A time with no zone is taken as UTC. */
export function daysOf(cell: string, isDayFirst: boolean): number {
  const [, first, second, third, time = '0:00', zone = 'Z'] = DATE.exec(cell) ?? [];
  if (!first) return NaN;
  const startsWithDay = !Number(second) || (isDayFirst && Number(first));
  const [year, month, day] =
    Number(first) > 31 ? [first, second, third] : startsWithDay ? [third, second, first] : [third, first, second];
  const date = `${year}-${String(monthOf(month)).padStart(2, '0')}-${day.padStart(2, '0')}`;
  // The parser would take 30 February for a day of March.
  if (year.length < 4 || new Date(date).getUTCDate() !== Number(day)) return NaN;
  return Date.parse(`${date}T${time.replace(/^\d:/, '0$&')}${zone.toUpperCase()}`) / MILLISECONDS_PER_DAY;
}
