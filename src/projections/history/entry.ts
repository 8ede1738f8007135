import { levelsOf } from '../../domain/configuration/configuration.js'
import type { Warning } from '../../domain/configuration/warning.js'
import type { Refusal } from '../../domain/events/answers.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { RegroupRequest } from '../../domain/events/regroup-values.js'
import type { EventOf, EventType } from '../../domain/events/types.js'
import type { RegroupView } from '../views/regroups.js'
import { type Step, stepOf } from './steps.js'

export const regroupStatuses = ['forming', 'active', 'draining', 'torn-down', 'rejected'] as const

/** One regroup as one system recorded it. A partner has its own entry with the same `regroupId`. */
export interface HistoryEntry extends Omit<RegroupView, 'status'> {
  readonly system: string
  readonly status: (typeof regroupStatuses)[number]
  /** As it was asked. A partner is not told, so its entry has an empty one. */
  readonly request: RegroupRequest
  readonly warnings?: readonly Warning[]
  readonly refusal?: Refusal
  readonly activatedAt?: string
  readonly endedAt?: string
  readonly steps: readonly Step[]
  /** How many notifies, calls, statuses and teardown requests `steps` leaves out, past 200. */
  readonly omittedSteps?: number
}

/** An entry that is still being written. */
export type Draft = { -readonly [Field in keyof HistoryEntry]: HistoryEntry[Field] } & {
  steps: Step[]
}

const maxSteps = 200

/** These are rare, so they are kept however long the regroup lives. */
const milestones = new Set<EventType>([
  'RegroupValidated',
  'RegroupRejected',
  'RegroupMerged',
  'RegroupActivated',
  'TeardownStarted',
  'RegroupTornDown',
  'SystemRestored',
  'RegroupCompared',
])

export function openEntry(system: string, event: EventOf<'RegroupRequested'>, at: string): Draft {
  const { type, regroupId, temporaryGroup, groups, ...asked } = event
  const status = 'forming'
  return { regroupId, temporaryGroup, groups, status, system, requestedAt: at, ...asked, steps: [] }
}

export function addToEntry(entry: Draft, recorded: Recorded): void {
  const { event, envelope } = recorded
  const step = stepOf(recorded)
  if (step && (entry.steps.length < maxSteps || milestones.has(step.type))) entry.steps.push(step)
  else if (step) entry.omittedSteps = (entry.omittedSteps ?? 0) + 1

  switch (event.type) {
    case 'RegroupMerged':
      entry.name = event.configuration.name
      entry.levels = levelsOf(event.configuration)
      entry.warnings = event.warnings
      if (event.groupMasterKeyId) entry.groupMasterKeyId = event.groupMasterKeyId
      break
    case 'RegroupActivated':
      entry.status = 'active'
      entry.activatedAt = envelope.at
      if (event.expiresAt) entry.expiresAt = event.expiresAt
      break
    case 'RegroupAmended': {
      const { groups, configuration, groupMasterKeyId, expiresAt, owner } = event.terms
      const settings = {
        name: configuration.name,
        levels: levelsOf(configuration),
        groupMasterKeyId,
      }
      Object.assign(entry, { groups, ...settings, expiresAt, owner, warnings: event.warnings })
      break
    }
    case 'TeardownStarted':
      entry.status = 'draining'
      break
    case 'RegroupRejected':
      entry.status = 'rejected'
      entry.refusal = event.refusal
      entry.endedAt = envelope.at
      break
    case 'RegroupTornDown':
      entry.status = 'torn-down'
      entry.endedAt = envelope.at
  }
}
