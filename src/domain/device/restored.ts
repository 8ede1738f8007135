// The system has gone back to a backup, so what the handset has from before may never have happened.
import { want } from './downloading.js'
import type { Handset, OwnGroup } from './handset.js'
import type { InputOf, Notify } from './inputs.js'

/** A group is not `ready` again until it has been fetched: its lost settings may be weaker. */
export function forgetLost(handset: Handset, present: InputOf<'PresentNotify'>): Handset {
  const { revision = 0, version = 0 } = present.restored ?? {}
  if (revision <= (handset.restoredAt ?? 0)) return handset
  const kept = ({ latest, key }: OwnGroup): OwnGroup => ({
    latest: Math.max(latest, version),
    ...(key && key.revision >= revision && { key }),
  })
  const groups = Object.entries(handset.groups).map(([id, own]) => [id, kept(own)] as const)
  const statuses = handset.statuses?.filter(
    (one) => one.revision >= revision || present.statuses.includes(one.group),
  )
  const regroups = handset.regroups.map(({ configuration, keptFrom, ...joined }) =>
    (keptFrom ?? joined.revision ?? 0) < revision ? joined : { ...joined, configuration },
  )
  const rest = {
    ...handset,
    regroups,
    restoredAt: revision,
    groups: Object.fromEntries(groups),
    statuses,
  }
  return want(want(rest, 'profiles', revision), 'ue', revision)
}

/** It was on its way when the system was lost. */
export function isLost({ restoredAt = 0 }: Handset, { revision }: Notify): boolean {
  return revision < restoredAt
}
