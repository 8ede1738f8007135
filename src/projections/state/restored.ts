// After a restore, nothing that others compare may be as low as it was in the lost events.
import type { Stamp } from '../../domain/core.js'
import type { Event } from '../../domain/events/types.js'
import { rulesOf } from '../../domain/kinds.js'
import { groups, isUsable, outwardRevision, partsOf, regroups } from '../../domain/tables/index.js'
import type { Writable } from './rows.js'

/** Gives the stamp with the revision that others are told. */
export function renumber(rows: Writable, event: Event, stamp: Stamp): Stamp {
  if (event.type !== 'SystemRestored') {
    const revision = outwardRevision(rows, stamp.revision)
    return revision === stamp.revision ? stamp : { ...stamp, revision }
  }
  const { revision, version } = event
  for (const row of [...rows.under(groups, '')])
    rows.set(groups, row.group, { ...row, revision, version })
  for (const row of [...rows.under(regroups, '')].filter(isUsable)) {
    const isCounted =
      rulesOf(row).redirects && partsOf(rows, row.regroupId).some(({ speaks }) => speaks)
    // A lost amendment may have left other settings on a handset, so all are told in full.
    const notifies = row.merged.notifies.map((one) => ({
      ...one,
      carries: 'configuration' as const,
    }))
    const merged = { ...row.merged, notifies }
    rows.set(regroups, row.regroupId, {
      ...row,
      merged,
      version,
      ...(isCounted && { amendments: version }),
    })
  }
  return { ...stamp, revision }
}
