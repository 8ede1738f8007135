import type { Recorded } from '../../domain/events/envelope.js'
import type { Event, EventOf, EventType } from '../../domain/events/types.js'
import { counted, jumpInWords, listInWords } from './words.js'

/** One event in the life of a regroup. */
export interface Step {
  readonly revision: number
  readonly at: string
  /** A user's ID, or a system's for what a partner or the system itself caused. */
  readonly by: string
  readonly type: EventType
  /** For people. Its wording may change. */
  readonly summary: string
  /** As its command gave them. */
  readonly incident?: string
  readonly reason?: string
}

/** Undefined for an event that is bookkeeping, or of a type that history does not tell. */
export function stepOf(
  { revision, event, envelope }: Recorded,
  isOneWay = false,
): Step | undefined {
  const { at, incident, reason } = envelope
  const summary = summaryOf(event, isOneWay)
  if (summary === undefined) return undefined
  // A call that waited for another system starts with that system's message.
  const by = (event.type === 'CallStarted' && callerOf(event)) || envelope.by
  const remarks = { ...(incident && { incident }), ...(reason && { reason }) }
  return { revision, at, by, type: event.type, summary, ...remarks }
}

/** `isOneWay`: the event is known to be a broadcast's. */
export function summaryOf(event: Event, isOneWay = false): string | undefined {
  return (summaries[event.type as Told] as Summary<Event> | undefined)?.(event, isOneWay)
}

type Summary<Of> = (event: Of, isOneWay: boolean) => string

/** Nobody starts a call that is merged from others. */
function callerOf({ originators, mergedFrom }: EventOf<'CallStarted'>): string | undefined {
  return mergedFrom ? undefined : originators[0]
}

/** Bookkeeping, and events of no regroup. Each other event needs its summary. */
// prettier-ignore
type Told = Exclude<EventType,
  | 'MembersStaged' | 'GroupCreated' | 'GroupConfigurationStored' | 'GroupPolicySet' | 'GroupDeleted' | 'GroupKeySet' | 'GroupDescribed'
  | 'MembersUpdated' | 'MembersRemoved' | 'Affiliated' | 'Deaffiliated' | 'ImplicitlyAffiliated' | 'ImplicitlyDeaffiliated'
  | 'PartnerGroupDescribed' | 'PartnerMembersListed' | 'PartnerAffiliationsChanged' | 'PrimaryStateReceived' | 'ReleaseRecorded'
  | 'CallRequested' | 'PartnerCallRequested' | 'CallEstablished' | 'PartnerInterrogated' | 'MembersInvited' | 'ParticipationChanged' | 'CallEndRequested'
  | 'Subscribed' | 'SubscriptionsEnded' | 'ProfileStored' | 'ProfileDeleted' | 'ProfileSelected'
  | 'UeConfigurationStored' | 'UeConfigurationDeleted' | 'TemplateSaved' | 'TemplateDeleted'
  | 'AmendmentValidated' | 'PlanSaved' | 'PlanDeleted' | 'PlanStarted'
  | 'UserBarred' | 'UserUnbarred' | 'MergeRequested' | 'MessageDelivered' | 'RadioWoken' | 'CommandRefused' | 'CommandAccepted' | 'AnswerDeferred' | 'CommandAnswered'
>

const summaries: { readonly [Type in Told]: Summary<EventOf<Type>> } = {
  RegroupRequested: ({ primary, request: { plan, force } }) =>
    primary
      ? `Requested by the primary, ${primary}`
      : `Requested${plan ? ` from the plan "${plan}"` : ''}${force ? ', with force' : ''}`,
  GroupsHeld: ({ partners }) =>
    partners
      ? `Groups held while asking ${partners.map(({ system }) => system).join(', ')}`
      : 'Groups held for the primary',
  PartnerAgreed: ({ partner, sharesMembers }) =>
    `${partner} agreed, ${sharesMembers ? 'and listed' : 'without listing'} its members`,
  RegroupValidated: () => 'Checks passed',
  RegroupRejected: ({ refusal }) => `Refused (${refusal.code}): ${refusal.message}`,
  RegroupMerged: () => 'Configuration merged',
  PartnerAcknowledged: ({ partner }) => `${partner} stored the same priority and protection`,
  RegroupActivated: ({ mergeActiveCalls }) =>
    mergeActiveCalls ? 'Activated, merging the calls under way' : 'Activated',
  RegroupNotified: (event) => `Regroup notified to ${recipientsOf(event)}`,
  GroupStatusSet: ({ group, status }) => `${group} set to ${status}`,
  StatusSeconded: ({ group, status }) => `${status} also declared on ${group}`,
  StatusWithdrawn: ({ group, status }) =>
    `${status} taken back on ${group}, where another's still stands`,
  PartnerStatusReported: ({ partner, status }) => `${partner} reported the status ${status}`,
  PartnerAskedAgain: ({ partner }) => `${partner} asked again, with force`,
  AmendmentRequested: ({ amendment }) =>
    `Amendment requested: ${Object.entries(amendment).map(fieldInWords).join('; ') || 'no change'}`,
  AmendmentHeld: ({ asked }) =>
    asked
      ? `Amendment waits for ${listInWords(asked.map(({ system }) => system))}`
      : 'Amendment agreed to, for the primary',
  PartnerAgreedToAmend: ({ partner }) => `${partner} agreed to the amendment`,
  AmendmentRejected: ({ refusal }) => `Amendment refused (${refusal.code}): ${refusal.message}`,
  RegroupAmended: ({ added, removed, formerKeyId, partner }) =>
    [
      partner ? `Amended by ${partner}` : 'Amended',
      added[0] && `adding ${listInWords(added)}`,
      removed[0] && `removing ${listInWords(removed)}`,
      formerKeyId && 'with a new key',
    ]
      .filter(Boolean)
      .join(', '),
  PlanFailed: ({ name }) => `The plan "${name}" failed at its time`,
  EmergencyPassed: ({ group, from }) => `What was declared on ${from} passed to ${group}`,
  BroadcastLeft: ({ group }) => `${group} left the broadcast, to call for help`,
  CallStarted(event) {
    const { broadcast, local, service, mergedFrom, origin = 'another system' } = event
    const caller = callerOf(event) ?? `a user of ${origin}`
    const cause = mergedFrom ? 'from the calls under way' : `by ${caller}`
    return `${broadcast ? 'Broadcast' : local ? 'Local call' : 'Call'} started (${service}) ${cause}`
  },
  CallEnded: ({ cause }, isOneWay) =>
    `${isOneWay ? 'Broadcast' : 'Call'} ended${cause === 'ended' ? '' : ` (${cause})`}`,
  TeardownRequested({ cause, force }) {
    if (cause !== 'request') return `Teardown due (${cause})`
    return force ? 'Teardown requested, with force' : 'Teardown requested'
  },
  TeardownRejected: ({ refusal }) => `Teardown refused (${refusal.code}): ${refusal.message}`,
  TeardownStarted: () => 'Teardown waits for the call to end',
  RegroupTornDown: ({ cause, partner }) => `Torn down (${cause}${partner ? ` by ${partner}` : ''})`,
  SystemRestored: ({ lastAt }) => `Restored from a backup: what happened after ${lastAt} is lost`,
  RegroupCompared: ({ partner, found }) =>
    ({
      restored: `${partner} was restored from a backup, and is told the present again`,
      'gone-there': `${partner} was found not to have this regroup`,
      'gone-here': `${partner} was found to have this regroup still, and is told of its end`,
    })[found],
  ClockCorrected: ({ byMs }) => `Clock corrected, ${jumpInWords(byMs)}`,
  TeardownNotified: (event) => `Teardown notified to ${recipientsOf(event)}`,
}

function fieldInWords([field, value]: [string, unknown]): string {
  if (Array.isArray(value)) return `${field} ${listInWords(value as string[])}`
  return value === true ? field : `${field} ${JSON.stringify(value)}`
}

function recipientsOf(event: EventOf<'RegroupNotified' | 'TeardownNotified'>): string {
  if (!event.users) return event.system ?? 'the service server'
  const acknowledged = event.acknowledged ? `, ${event.acknowledged.length} acknowledged` : ''
  return `${counted(event.users.length, 'member')}${acknowledged}`
}
