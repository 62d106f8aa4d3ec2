/** A bounded cache, for what is costly to make again, such as compiled code. */

export class RecentCache<Item> {
  /** From the least recently used to the most. */
  private readonly items = new Map<string, Item>();

  constructor(
    private readonly capacity: number,
    private readonly evicted: (item: Item) => void = () => {},
  ) {}

  obtain(key: string, make: () => Item): Item {
    const item = this.items.get(key) ?? make();
    this.items.delete(key);
    this.items.set(key, item);
    for (const [oldest, dropped] of this.items) {
      if (this.items.size <= this.capacity) break;
      this.items.delete(oldest);
      this.evicted(dropped);
    }
    return item;
  }

  forget(key: string): void {
    this.items.delete(key);
  }
}
