/** Keeps work across reloads. */

import { MAX_CHARACTERS, readWork, type Work, writeWork } from './work.ts';

/** The work on the page, and the work that a link or an example last replaced. */
type Slot = 'work' | 'replaced';

/** A tab's own copy comes first, so that two tabs do not undo each other. Even naming a store throws if it is blocked. */
const STORES = [(): Storage => sessionStorage, (): Storage => localStorage];

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Throws `UnreadableWork`. */
export function loadWork(slot: Slot): Work | undefined {
  const text = STORES.map((place) => attempt(() => place().getItem(`tearless.${slot}`))).find(Boolean);
  return text ? readWork(text) : undefined;
}

function store(slot: Slot, work: Work): boolean {
  if (work.model.length + work.data.length > MAX_CHARACTERS) return false;
  const text = writeWork(work);
  const write = (place: () => Storage): boolean => {
    place().setItem(`tearless.${slot}`, text);
    return true;
  };
  return STORES.map((place) => attempt(() => write(place)))[0] === true;
}

/** Says how much could be kept. */
export function saveWork(slot: Slot, work: Work): 'all' | 'all but data' | 'nothing' {
  if (store(slot, work)) return 'all';
  return store(slot, { ...work, data: '', dataName: '' }) ? 'all but data' : 'nothing';
}
