// The regroups that were live where a log's archived part ends, as its opening state has them.
import { copy } from '../domain/codec/json.js'
import { levelsOf } from '../domain/configuration/configuration.js'
import { type Regroup, primaryOf, regroups, requesterOf } from '../domain/tables/index.js'
import { type Draft, openEntry } from '../projections/history/entry.js'
import { givesName, titleOf } from '../projections/history/titles.js'
import type { Opening } from '../runtime/archive/opening.js'
import type { Replay } from './at/replay.js'

/** By the true clock. */
export function archivedUntil({ archives, at }: Opening): string {
  return archives.at(-1)?.lastAt ?? at
}

/** `replay` is at the start of what the log has. A whole log has none. */
export function carriedOver(replay: Replay): Draft[] {
  return Array.from(replay.state.under(regroups, ''), (row) => entryOf(row, replay))
}

export function isNamed({ request, merged, isRenamed }: Regroup): boolean {
  return !!(request.name ?? (isRenamed || (merged && givesName(merged))))
}

function entryOf(row: Regroup, { system, names, last }: Replay): Draft {
  const { regroupId, temporaryGroup, groups, kind, request, status, merged } = row
  const asked = { regroupId, temporaryGroup, groups, kind, request }
  const from = { requester: requesterOf(row), primary: primaryOf(row) }
  const entry = openEntry(system, { type: 'RegroupRequested', ...asked, ...from }, row.requestedAt)
  return copy({
    ...entry,
    status,
    name: merged?.configuration.name ?? entry.name,
    title: isNamed(row) || groups.length === 0 ? undefined : titleOf(groups, names),
    levels: merged && levelsOf(merged.configuration),
    warnings: merged?.warnings,
    groupMasterKeyId: row.groupMasterKeyId,
    expiresAt: row.expiresAt,
    owner: row.role === 'primary' ? row.owner : undefined,
    archivedUpTo: last?.revision,
  })
}
