// The rows as they stood at one moment, readable while they go on changing.
import type { Collection } from '../../domain/core.js'
import { type Listed, entriesWhileChanging, listed } from '../../projections/state/keyed.js'
import { type Changes, Rows } from '../../projections/state/rows.js'

/** The rows under one parent, in order. */
export interface Family {
  readonly collection: string
  readonly parent: string
  readonly children: readonly string[]
  readonly rows: readonly unknown[]
}

export interface Cut {
  readonly families: Iterable<Family>
  release(): void
}

/** Rows are never changed in place, so a cut only lists a parent's rows before their first change. */
export class CuttableRows extends Rows {
  /** By collection and parent. Undefined for a parent that has come since the cut. */
  private kept: Map<string, Map<string, Listed<unknown> | undefined>> | undefined

  override put(name: string, parent: string, child: string, row: unknown): void {
    this.keep(name, parent)
    super.put(name, parent, child, row)
  }

  override apply(name: string, parent: string, changes: Changes): void {
    this.keep(name, parent)
    super.apply(name, parent, changes)
  }

  override clear(collection: Collection<unknown>, parent: string): void {
    this.keep(collection.name, parent)
    super.clear(collection, parent)
  }

  private keep(name: string, parent: string): void {
    const kept = this.kept?.get(name)
    if (!kept || kept.has(parent)) return
    const children = this.children(name, parent)
    kept.set(parent, children && listed(children))
  }

  /** One at a time. It costs nothing at first, and a family may come twice, with the same rows. */
  cut(): Cut {
    const { collections } = this
    const kept = (this.kept = new Map<string, Map<string, Listed<unknown> | undefined>>())
    for (const name of collections.keys()) kept.set(name, new Map())
    function* families(): Iterable<Family> {
      for (const [collection, changed] of kept) {
        for (const [parent, children] of entriesWhileChanging(collections.get(collection)!)) {
          if (changed.has(parent)) continue
          const { keys, values } = listed(children)
          yield { collection, parent, children: keys, rows: values }
        }
        kept.delete(collection)
        for (const [parent, old] of changed)
          if (old) yield { collection, parent, children: old.keys, rows: old.values }
      }
    }
    return { families: families(), release: () => (this.kept = undefined) }
  }
}

/** For rows that stand still. */
export function* familiesOf({ collections }: Rows): Iterable<Family> {
  for (const [collection, parents] of collections) {
    for (const [parent, family] of parents) {
      const { keys, values } = listed(family)
      yield { collection, parent, children: keys, rows: values }
    }
  }
}
