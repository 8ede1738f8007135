// The rows as they stood at one moment, readable while they go on changing.
import { type Listed, type ReadonlyKeyed, listed } from '../../projections/keyed.js'
import { Rows } from '../../projections/rows.js'

type Children = ReadonlyKeyed<unknown>

/** The rows under one parent, in order. */
export interface Family {
  readonly shelf: string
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
    if (this.kept) {
      const children = this.children(name, parent)
      if (children && !this.kept.has(children)) this.kept.set(children, listed(children))
    }
    super.put(name, parent, child, row)
  }

  /** One at a time. */
  cut(): Cut {
    const kept = (this.kept = new Map<Children, Listed<unknown>>())
    const shelves = Array.from(this.shelves, ([name, parents]) => [name, listed(parents)] as const)
    function* families(): Iterable<Family> {
      for (const [shelf, { keys: parents, values }] of shelves) {
        for (let index = 0; index < parents.length; index++) {
          const { keys, values: rows } = kept.get(values[index]!) ?? listed(values[index]!)
          yield { shelf, parent: parents[index]!, children: keys, rows }
        }
      }
    }
    return { families: families(), release: () => (this.kept = undefined) }
  }
}
