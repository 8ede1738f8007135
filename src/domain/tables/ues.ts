import type { InitialConfiguration, OnlineConfiguration, Relayed } from '../configuration/ue.js'
import { table } from '../core.js'
import type { EventOf } from '../events/types.js'

export interface Ue {
  readonly ue: string
  readonly revision: number
  readonly users: readonly string[]
  readonly relayed: Relayed
  readonly initial?: InitialConfiguration
  readonly online?: OnlineConfiguration
}

const on = ['UeConfigurationStored', 'UeConfigurationDeleted'] as const

export const ues = table({
  name: 'ues',
  on,
  keys: (event) => [event.ue],
  evolve(_: Ue | undefined, event, { revision }): Ue | undefined {
    if (event.type === 'UeConfigurationDeleted') return undefined
    const { ue, users, relayed, initial, online } = event
    return { ue, revision, users, relayed, initial, online }
  },
})

function groupsOf(event: EventOf<(typeof on)[number]>): readonly string[] {
  const relayed = event.type === 'UeConfigurationStored' ? event.relayed : []
  return [...event.formerGroups, ...relayed.map(({ group }) => group)]
}

/** Keyed by group and UE. The row is the ID of a UE that relays for the group. */
export const relays = table({
  name: 'relays',
  on,
  keys: (event) => groupsOf(event).map((group) => [group, event.ue]),
  evolve: (_: string | undefined, event, _stamp, index): string | undefined =>
    index < event.formerGroups.length ? undefined : event.ue,
})
