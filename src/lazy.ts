/** Loads code when it is first needed, so that pages and commands start without what they never use. */

import { TearlessError } from './errors.ts';

/** A copy of the arrays and plain objects in a value. Anything else is shared. */
function copyOf(value: unknown, copies = new Map<unknown, unknown>()): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (ArrayBuffer.isView(value)) return (value as Partial<Uint8Array>).slice?.() ?? value;
  if (copies.has(value)) return copies.get(value);
  if (!Array.isArray(value) && ![Object.prototype, null].includes(Object.getPrototypeOf(value))) return value;
  const copy = Array.isArray(value) ? value.slice() : { ...value };
  copies.set(value, copy);
  const items = copy as Record<string | number, unknown>;
  for (const key of Array.isArray(copy) ? copy.keys() : Object.keys(copy)) items[key] = copyOf(items[key], copies);
  return copy;
}

/** A verb reads its data when it is called, and the caller may change that data while the code is on its way. */
export function withOwnData<Argument>(argument: Argument): Argument {
  const hasData = typeof argument === 'object' && argument !== null && Object.hasOwn(argument, 'data');
  return hasData ? { ...argument, data: copyOf((argument as { data?: unknown }).data) } : argument;
}

/** Code that is on its way, with a clear error if it does not arrive. */
export function loaded<Code>(loading: Promise<Code>): Promise<Code> {
  return loading.catch((cause) => {
    throw new TearlessError('file', `A part of tearless did not load: ${cause?.message}`, { cause });
  });
}

/** The function that `load` gives, in a form that can be called before it is loaded. */
export function onFirstCall<Call extends (...args: never[]) => Promise<unknown>>(load: () => Promise<Call>): Call {
  let verb: Call | undefined;
  const call = async (...args: never[]): Promise<unknown> => {
    if (verb) return verb(...args);
    const held = args.map(withOwnData);
    verb = await loaded(load());
    return verb(...held);
  };
  return call as Call;
}
