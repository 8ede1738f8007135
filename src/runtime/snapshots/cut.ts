// The rows as they stood at one moment, readable while they go on changing.
import { type Listed, type ReadonlyKeyed, listed } from '../../projections/state/keyed.js'
import { type Changes, Rows } from '../../projections/state/rows.js'

type Children = ReadonlyKeyed<unknown>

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
  private kept: Map<Children, Listed<unknown>> | undefined

  override put(name: string, parent: string, child: string, row: unknown): void {
    this.keep(name, parent)
    super.put(name, parent, child, row)
  }

  override apply(name: string, parent: string, changes: Changes): void {
    this.keep(name, parent)
    super.apply(name, parent, changes)
  }

  private keep(name: string, parent: string): void {
    if (!this.kept) return
    const children = this.children(name, parent)
    if (children && !this.kept.has(children)) this.kept.set(children, listed(children))
  }

  /** One at a time. */
  cut(): Cut {
    const kept = (this.kept = new Map<Children, Listed<unknown>>())
    const collections = Array.from(
      this.collections,
      ([name, parents]) => [name, listed(parents)] as const,
    )
    function* families(): Iterable<Family> {
      for (const [collection, { keys: parents, values }] of collections) {
        for (let index = 0; index < parents.length; index++) {
          const { keys, values: rows } = kept.get(values[index]!) ?? listed(values[index]!)
          yield { collection, parent: parents[index]!, children: keys, rows }
        }
      }
    }
    return { families: families(), release: () => (this.kept = undefined) }
  }
}
