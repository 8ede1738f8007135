import { type Collection, type Key, type State, nothing } from '../../domain/core.js'
import { type Keyed, type ReadonlyKeyed, fitted, withValue } from './keyed.js'

export interface Writable extends State {
  /** Undefined removes the row. */
  set<Row>(collection: Collection<Row>, key: Key, row: Row | undefined): void
  clear(collection: Collection<unknown>, parent: string): void
}

/** What an overlay can lie on: committed rows, or another overlay. */
export interface Layer extends Writable {
  /** The keys and rows under a parent, oldest first. */
  children(name: string, parent: string): Iterable<readonly [string, unknown]> | undefined
  row(name: string, parent: string, child: string): unknown
}

export function parentOf(key: Key): string {
  return typeof key === 'string' ? '' : key[0]
}

export function childOf(key: Key): string {
  return typeof key === 'string' ? key : key[1]
}

/** The rows of every collection, in memory. */
export class Rows implements Layer {
  readonly collections = new Map<string, Keyed<Keyed<unknown>>>()

  get<Row>(collection: Collection<Row>, key: Key): Row | undefined {
    return this.row(collection.name, parentOf(key), childOf(key)) as Row | undefined
  }

  row(name: string, parent: string, child: string): unknown {
    return this.collections.get(name)?.get(parent)?.get(child)
  }

  under<Row>(collection: Collection<Row>, parent: string): Iterable<Row> {
    return (this.children(collection.name, parent)?.values() ?? nothing) as Iterable<Row>
  }

  children(name: string, parent: string): ReadonlyKeyed<unknown> | undefined {
    return this.collections.get(name)?.get(parent)
  }

  /** Every row of a collection. This is for start-up and reports; no command may scan. */
  *all<Row>(collection: Collection<Row>): Iterable<readonly [readonly [string, string], Row]> {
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

  /** Removes some of a parent's rows, and then writes some. It may keep `written` for its own. */
  apply(name: string, parent: string, { written, removed }: Changes): void {
    const parents = this.collections.get(name)
    const before = parents?.get(parent)
    let children = before
    if (!children) children = fitted(written)
    else {
      for (const child of removed ?? nothing) children.delete(child)
      for (const [child, row] of written) children = withValue(children, child, row)
    }
    if (children.size === 0) parents?.delete(parent)
    else if (children !== before) this.collections.set(name, withValue(parents, parent, children))
  }
}

export interface Changes {
  readonly written: Map<string, unknown>
  /** A row that is removed and then written is in both, and so moves to the end as in a replay. */
  removed: Set<string> | undefined
}

/** Changes on top of other rows, which nobody else sees until `commit`. */
export class Overlay implements Layer {
  private readonly collections = new Map<string, Map<string, Changes>>()

  constructor(private base: Layer) {}

  /** For when the overlay below has been committed to these rows. */
  rebase(rows: Rows): void {
    this.base = rows
  }

  get<Row>(collection: Collection<Row>, key: Key): Row | undefined {
    return this.row(collection.name, parentOf(key), childOf(key)) as Row | undefined
  }

  row(name: string, parent: string, child: string): unknown {
    const changes = this.collections.get(name)?.get(parent)
    if (changes) {
      const row = changes.written.get(child)
      if (row !== undefined || changes.removed?.has(child)) return row
    }
    return this.base.row(name, parent, child)
  }

  under<Row>(collection: Collection<Row>, parent: string): Iterable<Row> {
    const changes = this.collections.get(collection.name)?.get(parent)
    if (!changes) return this.base.under(collection, parent)
    if (!this.base.children(collection.name, parent))
      return changes.written.values() as Iterable<Row>
    return this.merged(collection.name, parent, changes, (_, row) => row as Row)
  }

  children(name: string, parent: string): Iterable<readonly [string, unknown]> | undefined {
    const changes = this.collections.get(name)?.get(parent)
    const below = this.base.children(name, parent)
    if (!changes || !below) return changes?.written ?? below
    return this.merged(name, parent, changes, (child, row) => [child, row] as const)
  }

  private *merged<Item>(
    name: string,
    parent: string,
    { written, removed }: Changes,
    itemOf: (child: string, row: unknown) => Item,
  ): Iterable<Item> {
    for (const [child, row] of this.base.children(name, parent) ?? nothing)
      if (!removed?.has(child)) yield itemOf(child, written.get(child) ?? row)
    for (const [child, row] of written) {
      if (removed?.has(child) || this.base.row(name, parent, child) === undefined)
        yield itemOf(child, row)
    }
  }

  set<Row>(collection: Collection<Row>, key: Key, row: Row | undefined): void {
    this.put(collection.name, parentOf(key), childOf(key), row)
  }

  private put(name: string, parent: string, child: string, row: unknown): void {
    let parents = this.collections.get(name)
    if (!parents) this.collections.set(name, (parents = new Map<string, Changes>()))
    let changes = parents.get(parent)
    if (!changes) parents.set(parent, (changes = { written: new Map(), removed: undefined }))
    if (row !== undefined) {
      changes.written.set(child, row)
      return
    }
    changes.written.delete(child)
    ;(changes.removed ??= new Set()).add(child)
  }

  clear({ name }: Collection<unknown>, parent: string): void {
    for (const [child] of [...(this.children(name, parent) ?? [])])
      this.put(name, parent, child, undefined)
  }

  /** The keys of a collection that were written or removed. */
  *touched(collection: Collection<unknown>): Iterable<readonly [string, string]> {
    for (const [parent, { written, removed }] of this.collections.get(collection.name) ?? []) {
      for (const child of removed ?? []) if (!written.has(child)) yield [parent, child]
      for (const child of written.keys()) yield [parent, child]
    }
  }

  commit(): void {
    if (!(this.base instanceof Rows)) throw new Error('The overlay below must be committed first.')
    for (const [name, parents] of this.collections) {
      for (const [parent, changes] of parents) this.base.apply(name, parent, changes)
    }
  }
}
