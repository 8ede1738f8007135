import { same } from '../../domain/codec/json.js'
import { valuesOf } from '../../domain/configuration/merge.js'
import type { State } from '../../domain/core.js'
import type { Recorded } from '../../domain/events/envelope.js'
import { groups } from '../../domain/tables/groups.js'

/** Who wrote something, and the event that says so. */
export interface Author {
  readonly by: string
  readonly system: string
  /** Absent for a saved template, which was written before the event that names its author. */
  readonly at?: string
  readonly revision?: number
}

/** Who is behind one version of a group's configuration. */
export interface Authorship {
  readonly version: number
  readonly storer: Author
  readonly creator: Author
  /** The last to change each setting, where anybody has. */
  readonly changers: ReadonlyMap<string, Author>
}

/** Whoever renames a group is not the one who had turned its protection off. */
export class Authors {
  readonly byGroup = new Map<string, Authorship>()

  /** `before` is the state before the event. */
  take(system: string, { event, envelope: { by, at }, revision }: Recorded, before: State): void {
    if (event.type === 'SystemRestored') {
      for (const [id, one] of this.byGroup) this.byGroup.set(id, { ...one, version: event.version })
    }
    if (event.type !== 'GroupCreated' && event.type !== 'GroupConfigurationStored') return
    const { group, version, configuration } = event
    const storer = { by, system, at, revision }
    const old = before.get(groups, group)?.configuration
    const known = old && this.byGroup.get(group)
    const changers = new Map(known?.changers)
    if (old) {
      const oldValues = valuesOf(old)
      for (const [setting, value] of valuesOf(configuration)) {
        if (!same(value, oldValues.get(setting))) changers.set(setting, storer)
      }
    }
    this.byGroup.set(group, { version, storer, creator: known?.creator ?? storer, changers })
  }
}
