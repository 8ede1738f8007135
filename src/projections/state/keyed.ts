// Values by key, in the order in which they were added, at a cost that does not grow with their number.

/** The part of a Map that rows need. A value is never undefined. */
export interface ReadonlyKeyed<Value> extends Iterable<readonly [string, Value]> {
  readonly size: number
  get(key: string): Value | undefined
  has(key: string): boolean
  keys(): Iterable<string>
  values(): Iterable<Value>
}

export interface Keyed<Value> extends ReadonlyKeyed<Value> {
  set(key: string, value: Value): void
  delete(key: string): boolean
}

const smallSize = 64

/** Sets a value. The result takes the place of `keyed`, which may have outgrown a plain Map. */
export function withValue<Value>(
  keyed: Keyed<Value> = new Map(),
  key: string,
  value: Value,
): Keyed<Value> {
  keyed.set(key, value)
  return fitted(keyed)
}

export function fitted<Value>(keyed: Keyed<Value>): Keyed<Value> {
  return keyed.size > smallSize && !(keyed instanceof LargeMap) ? new LargeMap(keyed) : keyed
}

export interface Listed<Value> {
  readonly keys: readonly string[]
  readonly values: readonly Value[]
}

/** A copy. Spreading a Map's own iterator is many times as fast as stepping through it. */
export function listed<Value>(keyed: ReadonlyKeyed<Value>): Listed<Value> {
  if (!(keyed instanceof LargeMap)) return { keys: [...keyed.keys()], values: [...keyed.values()] }
  const [settled, recent] = [listed<Value>(keyed.settled), listed<Value>(keyed.recent)]
  return { keys: settled.keys.concat(recent.keys), values: settled.values.concat(recent.values) }
}

/** Each entry that is left alone meanwhile comes at least once. */
export function* entriesWhileChanging<Value>(
  keyed: ReadonlyKeyed<Value>,
): Iterable<readonly [string, Value]> {
  const large = keyed instanceof LargeMap ? (keyed as LargeMap<Value>) : undefined
  if (large) yield* [...large.recent] // They may move to `settled`, but never back.
  yield* large?.settled ?? keyed
}

/**
 * V8 keeps a deleted entry in its hash bucket until the Map is full. So in a Map of 20,000, a key
 * that comes and goes, as a radio at the edge of coverage does, soon takes thousands of steps to
 * look up. Here new keys first go into a small Map, which fills and is cleaned often.
 */
class LargeMap<Value> implements Keyed<Value> {
  readonly recent = new Map<string, Value>()

  constructor(readonly settled: Keyed<Value>) {}

  get size(): number {
    return this.settled.size + this.recent.size
  }

  get(key: string): Value | undefined {
    return this.settled.get(key) ?? this.recent.get(key)
  }

  has(key: string): boolean {
    return this.settled.has(key) || this.recent.has(key)
  }

  set(key: string, value: Value): void {
    const { settled, recent } = this
    ;(settled.has(key) ? settled : recent).set(key, value)
    if (recent.size <= smallSize) return
    for (const [newKey, newValue] of recent) settled.set(newKey, newValue)
    recent.clear()
  }

  delete(key: string): boolean {
    return this.settled.delete(key) || this.recent.delete(key)
  }

  *keys(): Iterable<string> {
    yield* this.settled.keys()
    yield* this.recent.keys()
  }

  *values(): Iterable<Value> {
    yield* this.settled.values()
    yield* this.recent.values()
  }

  *[Symbol.iterator](): Iterator<readonly [string, Value]> {
    yield* this.settled
    yield* this.recent
  }
}
