import { Map as HashMap, OrderedMap } from 'immutable'
import type { Collection, Key } from '../../domain/core.js'
import { type Writable, childOf, parentOf } from './rows.js'

type Children = OrderedMap<string, unknown>

/** Rows that share their structure with those they were made from, and leave them as they were. */
export class PersistentRows implements Writable {
  constructor(private root = HashMap<string, HashMap<string, Children>>()) {}

  /** A copy that costs nothing. */
  fork(): PersistentRows {
    return new PersistentRows(this.root)
  }

  get<Row>({ name }: Collection<Row>, key: Key): Row | undefined {
    return this.root.get(name)?.get(parentOf(key))?.get(childOf(key)) as Row | undefined
  }

  under<Row>({ name }: Collection<Row>, parent: string): Iterable<Row> {
    return (this.root.get(name)?.get(parent)?.values() ?? []) as Iterable<Row>
  }

  /** In no order. */
  all<Row>({ name }: Collection<Row>): Row[] {
    return [...(this.root.get(name)?.values() ?? [])].flatMap((rows) => [...rows.values()] as Row[])
  }

  set<Row>({ name }: Collection<Row>, key: Key, row: Row | undefined): void {
    const children = this.root.get(name)?.get(parentOf(key)) ?? OrderedMap()
    const next = row === undefined ? children.delete(childOf(key)) : children.set(childOf(key), row)
    if (next.size === 0) return this.clear({ name }, parentOf(key))
    this.root = this.root.setIn([name, parentOf(key)], next)
  }

  clear({ name }: Collection<unknown>, parent: string): void {
    this.root = this.root.deleteIn([name, parent])
  }
}
