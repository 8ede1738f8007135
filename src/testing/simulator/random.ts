/** The one source of randomness in a run: the generator sfc32, and ways to draw from it. */
export class Random {
  private a = 0x9e3779b9
  private b: number
  private c: number
  private counter = 1

  constructor(seed: number) {
    this.b = seed | 0
    this.c = Math.floor(seed / 2 ** 32)
    // Neighbouring seeds start out alike.
    for (let round = 0; round < 15; round++) this.next()
  }

  readonly next = (): number => {
    const result = (this.a + this.b + this.counter++) | 0
    this.a = this.b ^ (this.b >>> 9)
    this.b = (this.c + (this.c << 3)) | 0
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0
    return (result >>> 0) / 2 ** 32
  }

  chance(probability: number): boolean {
    return this.next() < probability
  }

  maybe<Value>(probability: number, make: () => Value): Value | undefined {
    return this.chance(probability) ? make() : undefined
  }

  /** A whole number, with both ends included. */
  between(least: number, most: number): number {
    return least + Math.floor(this.next() * (most - least + 1))
  }

  pick<Item>(items: readonly [Item, ...Item[]]): Item
  pick<Item>(items: readonly Item[]): Item | undefined
  pick<Item>(items: readonly Item[]): Item | undefined {
    return items[this.between(0, items.length - 1)]
  }

  /** Up to `count` of the items, in a random order. */
  some<Item>(items: Iterable<Item>, count: number): Item[] {
    const left = [...items]
    const taken: Item[] = []
    while (taken.length < count && left.length > 0) {
      taken.push(...left.splice(this.between(0, left.length - 1), 1))
    }
    return taken
  }

  weighted<Item>(choices: readonly (readonly [weight: number, item: Item])[]): Item {
    let left = this.next() * choices.reduce((sum, [weight]) => sum + weight, 0)
    for (const [weight, item] of choices) if ((left -= weight) < 0) return item
    throw new RangeError('No choice has a weight.')
  }
}
