import type { Profile } from '../configuration/profile.js'
import { table } from '../core.js'

export interface Selection {
  readonly client: string
  readonly index: number
}

export interface UserProfiles {
  /** The last event that changed any of this. */
  readonly revision: number
  /** By rising index. */
  readonly profiles: readonly Profile[]
  readonly selections: readonly Selection[]
}

export const noProfiles: UserProfiles = { revision: 0, profiles: [], selections: [] }

/** Keyed by user. The row outlives the last profile, so that its revision never goes back. */
export const userProfiles = table({
  name: 'userProfiles',
  on: ['ProfileStored', 'ProfileDeleted', 'ProfileSelected'],
  keys: (event) => [event.user],
  evolve(row: UserProfiles | undefined, event, { revision }): UserProfiles {
    const { profiles, selections } = row ?? noProfiles
    switch (event.type) {
      case 'ProfileStored': {
        const all = [...without(profiles, event.profile.index), event.profile]
        return { revision, profiles: all.sort((a, b) => a.index - b.index), selections }
      }
      case 'ProfileDeleted': {
        const { index } = event
        return {
          revision,
          profiles: without(profiles, index),
          selections: without(selections, index),
        }
      }
      case 'ProfileSelected': {
        const { client, index } = event
        const others = selections.filter((selection) => selection.client !== client)
        const chosen = index === undefined ? [] : [{ client, index }]
        return { revision, profiles, selections: [...others, ...chosen] }
      }
    }
  },
})

function without<Item extends { index: number }>(items: readonly Item[], index: number): Item[] {
  return items.filter((item) => item.index !== index)
}
