/** The finished parts of a shard: those of this run, and those that earlier runs left in its storage. */

import { TearlessError } from '../../errors.ts';
import { differenceOf, type Heading } from './identity.ts';
import type { Part } from './records.ts';
import { fileOf, type OpenedFile, partsBeside, type StudyStorage } from './shard-file.ts';

interface Archive {
  readonly storage: StudyStorage;
  readonly earlier: readonly OpenedFile[];
  readonly heading: Heading;
}

export class Ledger {
  readonly parts: Part[] = [];
  /** Over all scenarios. */
  finished = 0;

  private constructor(
    private readonly archive: Archive | undefined,
    private readonly saved: readonly Part[],
  ) {}

  static async open(archive: Archive | undefined): Promise<Ledger> {
    return new Ledger(archive, archive ? await savedParts(archive) : []);
  }

  /** Takes over the saved parts that follow on from a data set. Returns the first one that is still to be fitted. */
  resume(scenario: number, from: number): number {
    for (let next = from; ; ) {
      const part = this.saved.find((each) => each.scenario === scenario && each.first === next && each.count > 0);
      if (!part) return next;
      this.take(part);
      next += part.count;
    }
  }

  async add(part: Part): Promise<void> {
    this.take(part);
    await this.archive?.storage.save(fileOf({ ...this.archive.heading, complete: false, parts: [part] }));
  }

  async close(): Promise<void> {
    await this.archive?.storage.save(fileOf({ ...this.archive.heading, complete: true, parts: this.parts }));
  }

  private take(part: Part): void {
    this.parts.push(part);
    this.finished += part.count;
  }
}

async function savedParts({ earlier, heading }: Archive): Promise<Part[]> {
  const own = earlier.filter(({ shard }) => shard.index === heading.shard.index);
  for (const file of own) {
    const difference = await differenceOf(file, heading);
    if (!difference) continue;
    throw new TearlessError(
      'file',
      `${file.name} is of another study than this one: ${difference}. Choose another place, or replace it with --overwrite.`,
    );
  }
  return own.flatMap((file) => partsBeside(heading.fingerprint, file));
}
