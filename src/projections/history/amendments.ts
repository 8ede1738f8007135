// What each amendment changed, and who asked for it.
import { same } from '../../domain/codec/json.js'
import { levelsOf } from '../../domain/configuration/configuration.js'
import { valuesOf } from '../../domain/configuration/merge.js'
import type { Warning } from '../../domain/configuration/warning.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { RegroupView } from '../views/regroups.js'

/** An amendment that took effect. Those that were refused are only steps. */
export interface AmendmentEntry {
  readonly revision: number
  readonly at: string
  /** Who asked for it; for what another system decided, that system. */
  readonly by: string
  readonly incident?: string
  readonly reason?: string
  readonly force?: boolean
  /** Groups; for a user regroup, users. */
  readonly added: readonly string[]
  readonly removed: readonly string[]
  /** Such as `name`, `owner` or `services.mcptt.priority`. An absent side had no such value. */
  readonly changes: readonly {
    readonly setting: string
    readonly from?: unknown
    readonly to?: unknown
  }[]
  /** Those that did not hold before it. */
  readonly warnings: readonly Warning[]
}

type Draft = Omit<RegroupView, 'status'> & {
  readonly warnings?: readonly Warning[]
  amendments?: AmendmentEntry[]
}
type Asker = Pick<AmendmentEntry, 'by' | 'incident' | 'reason' | 'force'>

/** Others may be asked for, and refused, while the `held` one waits for partners. */
const progress = new WeakMap<Draft, { last?: Asker; held?: Asker; warnings?: readonly Warning[] }>()

export function noteAmendment(entry: Draft, { event, envelope, revision }: Recorded): void {
  const { at, by, incident, reason } = envelope
  if (event.type === 'AmendmentRequested') {
    const last = { by, incident, reason, force: event.amendment.force }
    progress.set(entry, { ...progress.get(entry), last })
  }
  const known = progress.get(entry) ?? {}
  if (event.type === 'AmendmentHeld') known.held = known.last
  if (event.type !== 'RegroupAmended') return

  const { terms, added, removed, asOf, held } = event
  const { groups, configuration, groupMasterKeyId, expiresAt, owner } = terms
  const before = settingsOf(entry)
  const { name } = configuration
  const levels = levelsOf(configuration)
  Object.assign(entry, { groups, name, levels, groupMasterKeyId, expiresAt, owner })
  const after = settingsOf(entry)
  const changes = [...new Set([...before.keys(), ...after.keys()])]
    .map((setting) => ({ setting, from: before.get(setting), to: after.get(setting) }))
    .filter(({ from, to }) => from !== to)
    // A partner works its expiry out anew from each message.
    .filter(({ setting, from, to }) => !(entry.primary && setting === 'expiresAt' && from && to))
  const earlier = known.warnings ?? entry.warnings ?? []
  const warnings = event.warnings.filter((one) => !earlier.some((old) => same(old, one)))
  const asker = asOf !== undefined ? undefined : held && !entry.primary ? known.held : known.last
  progress.set(entry, { ...known, warnings: event.warnings })
  ;(entry.amendments ??= []).push({ revision, at, by, ...asker, added, removed, changes, warnings })
}

function settingsOf(entry: Draft): Map<string, unknown> {
  const { name, levels: services, groupMasterKeyId, expiresAt, owner = entry.requester } = entry
  return valuesOf({ name, services, groupMasterKeyId, expiresAt, owner })
}
