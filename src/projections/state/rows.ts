import type { Collection, Key, State } from '../../domain/core.js'
import { type Keyed, type ReadonlyKeyed, withValue } from './keyed.js'

export interface Writable extends State {
  /** Undefined removes the row. */
  set<Row>(collection: Collection<Row>, key: Key, row: Row | undefined): void
  clear(collection: Collection<unknown>, parent: string): void
}

export function parentOf(key: Key): string {
  return typeof key === 'string' ? '' : key[0]
}

export function childOf(key: Key): string {
  return typeof key === 'string' ? key : key[1]
}

function ensure<Value>(map: Map<string, Value>, key: string, make: () => Value): Value {
  let value = map.get(key)
  if (value === undefined) map.set(key, (value = make()))
  return value
}

/** The rows of every collection, in memory. */
export class Rows implements Writable {
  readonly collections = new Map<string, Keyed<Keyed<unknown>>>()

  get<Row>(collection: Collection<Row>, key: Key): Row | undefined {
    return this.children(collection.name, parentOf(key))?.get(childOf(key)) as Row | undefined
  }

  under<Row>(collection: Collection<Row>, parent: string): Iterable<Row> {
    return (this.children(collection.name, parent)?.values() ?? []) as Iterable<Row>
  }

  children(name: string, parent: string): ReadonlyKeyed<unknown> | undefined {
    return this.collections.get(name)?.get(parent)
  }

  /** Every row of a collection. This is for start-up and reports; no command may scan. */
  *all<Row>(collection: Collection<Row>): Iterable<readonly [Key, Row]> {
    for (const [parent, children] of this.collections.get(collection.name) ?? []) {
      for (const [child, row] of children) yield [[parent, child], row as Row]
    }
  }

  set<Row>(collection: Collection<Row>, key: Key, row: Row | undefined): void {
    this.put(collection.name, parentOf(key), childOf(key), row)
  }

  clear(collection: Collection<unknown>, parent: string): void {
    this.collections.get(collection.name)?.delete(parent)
  }

  put(name: string, parent: string, child: string, row: unknown): void {
    const parents = this.collections.get(name)
    const children = parents?.get(parent)
    if (row === undefined) {
      if (children?.delete(child) && children.size === 0) parents?.delete(parent)
      return
    }
    const next = withValue(children, child, row)
    if (next !== children) this.collections.set(name, withValue(parents, parent, next))
  }
}

interface Changes {
  readonly written: Map<string, unknown>
  /** A row that is removed and then written is in both, and so moves to the end as in a replay. */
  removed?: Set<string>
}

/** Changes on top of committed rows, which nobody else sees until `commit`. */
export class Overlay implements Writable {
  private readonly collections = new Map<string, Map<string, Changes>>()

  constructor(private readonly base: Rows) {}

  get<Row>(collection: Collection<Row>, key: Key): Row | undefined {
    const changes = this.collections.get(collection.name)?.get(parentOf(key))
    if (changes) {
      const row = changes.written.get(childOf(key))
      if (row !== undefined || changes.removed?.has(childOf(key))) return row as Row | undefined
    }
    return this.base.get(collection, key)
  }

  under<Row>(collection: Collection<Row>, parent: string): Iterable<Row> {
    const changes = this.collections.get(collection.name)?.get(parent)
    if (!changes) return this.base.under(collection, parent)
    return merged(this.base.children(collection.name, parent), changes) as Iterable<Row>
  }

  set<Row>(collection: Collection<Row>, key: Key, row: Row | undefined): void {
    const parents = ensure(this.collections, collection.name, () => new Map<string, Changes>())
    const changes = ensure(parents, parentOf(key), (): Changes => ({ written: new Map() }))
    if (row !== undefined) {
      changes.written.set(childOf(key), row)
      return
    }
    changes.written.delete(childOf(key))
    ;(changes.removed ??= new Set()).add(childOf(key))
  }

  clear(collection: Collection<unknown>, parent: string): void {
    const committed = this.base.children(collection.name, parent)?.keys() ?? []
    const written = this.collections.get(collection.name)?.get(parent)?.written.keys() ?? []
    for (const child of [...committed, ...written]) this.set(collection, [parent, child], undefined)
  }

  /** The keys of a collection that were written or removed. */
  *touched(collection: Collection<unknown>): Iterable<readonly [string, string]> {
    for (const [parent, { written, removed }] of this.collections.get(collection.name) ?? []) {
      for (const child of removed ?? []) if (!written.has(child)) yield [parent, child]
      for (const child of written.keys()) yield [parent, child]
    }
  }

  commit(): void {
    for (const [name, parents] of this.collections) {
      for (const [parent, { written, removed }] of parents) {
        for (const child of removed ?? []) this.base.put(name, parent, child, undefined)
        for (const [child, row] of written) this.base.put(name, parent, child, row)
      }
    }
  }
}

function* merged(
  base: ReadonlyKeyed<unknown> | undefined,
  { written, removed }: Changes,
): Iterable<unknown> {
  for (const [child, row] of base ?? []) if (!removed?.has(child)) yield written.get(child) ?? row
  for (const [child, row] of written) if (!base?.has(child) || removed?.has(child)) yield row
}
