import type { Recorded } from '../../domain/events/envelope.js'
import type { Event, EventOf, EventType } from '../../domain/events/events.js'
import { counted } from './words.js'

/** One event in the life of a regroup. */
export interface Step {
  readonly revision: number
  readonly at: string
  /** A user's ID, or a system's for what a partner or the system itself caused. */
  readonly by: string
  readonly type: EventType
  /** For people. Its wording may change. */
  readonly summary: string
}

/** Undefined for an event that is bookkeeping, or of a type that history does not tell. */
export function stepOf({ revision, event, envelope: { at, by } }: Recorded): Step | undefined {
  const summary = summaryOf(event)
  return summary === undefined ? undefined : { revision, at, by, type: event.type, summary }
}

export function summaryOf(event: Event): string | undefined {
  switch (event.type) {
    case 'RegroupRequested':
      return event.primary ? `Requested by the primary, ${event.primary}` : 'Requested'
    case 'GroupsHeld':
      return event.partners
        ? `Groups held while asking ${event.partners.map(({ system }) => system).join(', ')}`
        : 'Groups held for the primary'
    case 'PartnerAgreed':
      return `${event.partner} agreed, ${event.sharesMembers ? 'and listed' : 'without listing'} its members`
    case 'RegroupValidated':
      return 'Checks passed'
    case 'RegroupRejected':
      return `Refused (${event.refusal.code}): ${event.refusal.message}`
    case 'RegroupMerged':
      return 'Configuration merged'
    case 'PartnerAcknowledged':
      return `${event.partner} stored the same priority and protection`
    case 'RegroupActivated':
      return event.mergeActiveCalls ? 'Activated, merging the calls under way' : 'Activated'
    case 'RegroupNotified':
      return `Regroup notified to ${recipientsOf(event)}`
    case 'GroupStatusSet':
      return `${event.group} set to ${event.status}`
    case 'StatusSeconded':
      return `${event.status} also declared on ${event.group}`
    case 'StatusWithdrawn':
      return `${event.status} taken back on ${event.group}, where another's still stands`
    case 'PartnerStatusReported':
      return `${event.partner} reported the status ${event.status}`
    case 'CallStarted':
      return `${event.broadcast ? 'Broadcast' : 'Call'} started (${event.service})`
    case 'CallEnded':
      return event.cause === 'ended' ? 'Call ended' : `Call ended (${event.cause})`
    case 'TeardownRequested':
      if (event.cause !== 'request') return `Teardown due (${event.cause})`
      return event.force ? 'Teardown requested, with force' : 'Teardown requested'
    case 'TeardownRejected':
      return `Teardown refused (${event.refusal.code}): ${event.refusal.message}`
    case 'TeardownStarted':
      return 'Teardown waits for the call to end'
    case 'RegroupTornDown':
      return `Torn down (${event.cause}${event.partner ? ` by ${event.partner}` : ''})`
    case 'TeardownNotified':
      return `Teardown notified to ${recipientsOf(event)}`
    default:
      return undefined
  }
}

function recipientsOf(event: EventOf<'RegroupNotified' | 'TeardownNotified'>): string {
  if (!event.users) return event.system ?? 'the service server'
  const acknowledged = event.acknowledged ? `, ${event.acknowledged.length} acknowledged` : ''
  return `${counted(event.users.length, 'member')}${acknowledged}`
}
