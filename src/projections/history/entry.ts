import { copy } from '../../domain/codec/json.js'
import { without } from '../../domain/codec/pages.js'
import { levelsOf } from '../../domain/configuration/configuration.js'
import type { Warning } from '../../domain/configuration/warning.js'
import type { Refusal } from '../../domain/events/answers.js'
import type { Recorded } from '../../domain/events/envelope.js'
import type { RegroupRequest } from '../../domain/events/regroup-values.js'
import type { EventOf, EventType } from '../../domain/events/types.js'
import { kinds } from '../../domain/kinds.js'
import type { RegroupView } from '../views/regroups.js'
import { type AmendmentEntry, noteAmendment } from './amendments.js'
import { type Step, stepOf } from './steps.js'
import { givesName, titleOf } from './titles.js'

export const regroupStatuses = ['forming', 'active', 'draining', 'torn-down', 'rejected'] as const

/**
 * One regroup as one system recorded it, with its last groups and settings. A partner has its own
 * entry with the same `regroupId`, for each time that it came in.
 */
export interface HistoryEntry extends Omit<RegroupView, 'status'> {
  readonly system: string
  readonly status: (typeof regroupStatuses)[number]
  /** As it was asked. A partner is not told, so its entry has an empty one. */
  readonly request: RegroupRequest
  /** For a regroup that nobody named, its groups, such as "North + South". Show it for `name`. */
  readonly title?: string
  /** Of its formation. */
  readonly warnings?: readonly Warning[]
  readonly amendments?: readonly AmendmentEntry[]
  readonly refusal?: Refusal
  readonly activatedAt?: string
  readonly endedAt?: string
  readonly steps: readonly Step[]
  /** How many notifies, calls, statuses and teardown requests `steps` leaves out, past 200. */
  readonly omittedSteps?: number
  /**
   * The log is damaged from this revision on, and the regroup had not ended by then. `status` and
   * all else are only the last that is known.
   */
  readonly unknownFrom?: number
  /**
   * It began in an archive that was not given. Its steps and amendments up to this revision are
   * there, and so is its `activatedAt`. `warnings` are those that held then.
   */
  readonly archivedUpTo?: number
}

/** An entry that is still being written. */
export type Draft = {
  -readonly [Field in keyof Omit<HistoryEntry, 'amendments'>]: HistoryEntry[Field]
} & { steps: Step[]; amendments?: AmendmentEntry[] }

const maxSteps = 200

/** These are rare, so they are kept however long the regroup lives. */
const milestones = new Set<EventType>([
  'RegroupValidated',
  'RegroupRejected',
  'RegroupMerged',
  'RegroupActivated',
  'RegroupAmended',
  'TeardownStarted',
  'RegroupTornDown',
  'SystemRestored',
  'RegroupCompared',
])

const retitling = new Set<EventType>(['RegroupRequested', 'RegroupMerged', 'RegroupAmended'])

export function openEntry(system: string, event: EventOf<'RegroupRequested'>, at: string): Draft {
  const { type, regroupId, temporaryGroup, groups, asOf, ...asked } = event
  const status = 'forming'
  const { incident, reason, name } = event.request
  const entry = { regroupId, temporaryGroup, groups, status, system, requestedAt: at } as const
  const title = groups.length > 0 && !name ? '' : undefined
  return { ...entry, ...asked, ...copy({ incident, reason, name, title }), steps: [] }
}

export function addToEntry(
  entry: Draft,
  recorded: Recorded,
  names: ReadonlyMap<string, string>,
): void {
  const { event, envelope } = recorded
  const step = stepOf(recorded, kinds[entry.kind].oneWay)
  if (step && (entry.steps.length < maxSteps || milestones.has(step.type))) entry.steps.push(step)
  else if (step) entry.omittedSteps = (entry.omittedSteps ?? 0) + 1

  noteAmendment(entry, recorded)
  switch (event.type) {
    case 'RegroupMerged':
      entry.name = event.configuration.name
      entry.levels = levelsOf(event.configuration)
      entry.warnings = event.warnings
      if (givesName(event)) delete entry.title
      if (event.groupMasterKeyId) entry.groupMasterKeyId = event.groupMasterKeyId
      break
    case 'RegroupActivated':
      entry.status = 'active'
      entry.activatedAt = envelope.at
      if (event.expiresAt) entry.expiresAt = event.expiresAt
      break
    case 'RegroupAmended':
      if (entry.amendments?.at(-1)?.changes.some(({ setting }) => setting === 'name'))
        delete entry.title
      break
    case 'TeardownStarted':
      entry.status = 'draining'
      break
    case 'TeardownRejected':
      if (event.resumes) entry.status = 'active'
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
  if (entry.title !== undefined && retitling.has(event.type))
    entry.title = titleOf(entry.groups, names)
}

/** Every group that was ever in it, in the order in which they came. */
export function allGroupsOf({ groups, request, amendments = [] }: HistoryEntry): readonly string[] {
  if (request.users || amendments.length === 0) return groups
  const formedWith = amendments.reduceRight(
    (later, { added, removed }) => [...without(later, added), ...removed],
    groups,
  )
  const asked = request.groups ?? []
  return [...new Set([...asked, ...formedWith, ...amendments.flatMap(({ added }) => added)])]
}
