// What a live temporary group and its calls owe to other systems.
import { pagesOf } from '../../../domain/codec/pages.js'
import { serviceNames } from '../../../domain/configuration/configuration.js'
import type { Collection } from '../../../domain/core.js'
import type { CallEndCause, Participation } from '../../../domain/events/calls.js'
import { maxUsersInMessage } from '../../../domain/events/regroup-values.js'
import type { EventOf } from '../../../domain/events/types.js'
import { reasonOf } from '../../../domain/partners/link.js'
import {
  type Part,
  type Participant,
  type Regroup,
  callNamed,
  callOn,
  callsOn,
  deadlineKey,
  deadlines,
  isUsable,
  participantsOf,
  parts,
  partsOf,
  regroupStatus,
  regroups,
} from '../../../domain/tables/index.js'
import { type Outbox, type ToPartner, topics } from '../outbox.js'

/** By regroup: how its last calls ended, which partners pass on to their members. */
const endedCalls: Collection<readonly { callId: string; cause: CallEndCause }[]> = {
  name: 'endedCalls',
}

/** By regroup: the live calls that version 1, with room for one, has had to leave out. */
const displaced: Collection<readonly string[]> = { name: 'displaced' }

export function forgetCalls({ regroupId }: EventOf<'RegroupTornDown'>, outbox: Outbox): void {
  outbox.rows.set(endedCalls, regroupId, undefined)
  outbox.rows.set(displaced, regroupId, undefined)
}

function usableRegroup(
  { regroupId = '' }: { regroupId?: string },
  { rows }: Outbox,
): Regroup | undefined {
  const regroup = rows.get(regroups, regroupId)
  return isUsable(regroup) ? regroup : undefined
}

type ForPartners = EventOf<
  | 'RegroupActivated'
  | 'RegroupAmended'
  | 'TeardownStarted'
  | 'GroupStatusSet'
  | 'EmergencyPassed'
  | 'PartnerStatusReported'
  | 'PartnerCallRequested'
  | 'CallStarted'
  | 'CallEstablished'
  | 'MembersInvited'
  | 'CallEnded'
>

export function tellPartners(event: ForPartners, outbox: Outbox): void {
  const regroup = usableRegroup(event, outbox)
  if (regroup?.role !== 'primary') return
  const all = partsOf(outbox.rows, regroup.regroupId)
  if (all.length === 0) return
  const tell = (some: readonly Part[]): void =>
    some.forEach((part) => tellState(part, regroup, outbox))
  const isDraining = regroup.status === 'draining'
  switch (event.type) {
    case 'RegroupActivated':
      return tell(
        all.filter(({ system }) => regroupStatus(outbox.rows, regroup, system) !== 'normal'),
      )
    case 'CallEnded': {
      const ended = [
        ...(outbox.rows.get(endedCalls, regroup.regroupId) ?? []),
        { callId: event.callId, cause: event.cause },
      ]
      outbox.rows.set(endedCalls, regroup.regroupId, ended.slice(-serviceNames.length))
      return tell(all)
    }
    case 'CallStarted':
    case 'CallEstablished':
    case 'RegroupAmended':
    case 'TeardownStarted':
    case 'GroupStatusSet':
    case 'EmergencyPassed':
      return tell(all)
    case 'PartnerStatusReported':
      // In a drain the sender is told too, and may then ask again for a call that it was refused.
      return tell(
        all.filter(({ system, speaks }) => system !== event.partner || (speaks && isDraining)),
      )
    case 'PartnerCallRequested':
    case 'MembersInvited':
      return tell(all.filter(({ system }) => system === event.partner))
  }
}

/** The whole state each time, so that a lost or late message does no harm. */
export function tellState(part: Part, regroup: Regroup, outbox: Outbox): void {
  const { rows } = outbox
  const { system, speaks } = part
  const { regroupId, temporaryGroup } = regroup
  const calls = serviceNames.flatMap((service) => {
    const call = callOn(rows, temporaryGroup, service)
    if (!call?.commencement) return []
    const { callId, commencement, origin, setup } = call
    const invite = part.sharesMembers
      ? participantsOf(rows, call)
          .filter(({ partner, state }) => partner === system && state === 'invited')
          .map(({ user }) => user)
      : undefined
    // A partner that has left and come back has no caller waiting.
    const startedByYou = origin === system && part.callRequests !== undefined
    return { callId, service, commencement, startedByYou, invite, setup }
  })
  const ended = rows.get(endedCalls, regroupId)
  const callRequests = part.callRequests?.map(({ callId, refusal }) => ({
    callId,
    reason: refusal && reasonOf(refusal, speaks ?? 1),
  }))
  const drain = rows.get(deadlines, deadlineKey({ regroupId, deadline: 'drain-limit' }))
  outbox.cancel(
    topics.regroup(regroupId),
    (message) => message.type === 'TemporaryGroupState' && message.system === system,
    'partner',
  )
  outbox.toPartner(system, regroup, {
    type: 'TemporaryGroupState',
    draining: regroup.status === 'draining',
    status: regroupStatus(rows, regroup, system),
    ...(speaks
      ? { calls, endedCalls: ended, callRequests, drainsInMs: drain && outbox.msUntil(drain.at) }
      : {
          call: firstOf(calls, regroupId, outbox),
          endedCall: ended?.at(-1),
          lastCallRequest: callRequests?.at(-1),
        }),
  })
}

/**
 * Version 1 has room for one call, and voice comes first. A partner takes a call that comes back
 * for a new one: it must invite everybody again, and would end one that it had started itself.
 */
function firstOf<Shown extends { callId: string }>(
  calls: readonly Shown[],
  regroupId: string,
  { rows }: Outbox,
): Shown | undefined {
  const [first] = calls
  const isBack = first && rows.get(displaced, regroupId)?.includes(first.callId)
  const ids = calls.slice(isBack ? 0 : 1).map(({ callId }) => callId)
  rows.set(displaced, regroupId, ids.length > 0 ? ids : undefined)
  return isBack ? { ...first, startedByYou: false, invite: undefined } : first
}

/** TS 23.379 10.6.2.4.2 step 3 */
export function interrogate(event: EventOf<'PartnerInterrogated'>, outbox: Outbox): void {
  const { regroupId, partner, requester } = event
  outbox.cancel(
    topics.regroup(regroupId),
    (message) => message.type === 'GroupInterrogateRequest' && message.system === partner,
    'partner',
  )
  for (const group of outbox.rows.get(parts, [regroupId, partner])?.groups ?? []) {
    outbox.toPartner(partner, event, { type: 'GroupInterrogateRequest', group, requester })
  }
}

export function tellPrimary(
  event: EventOf<
    | 'CallRequested'
    | 'MergeRequested'
    | 'CallStarted'
    | 'ParticipationChanged'
    | 'CallEndRequested'
    | 'CallEnded'
  >,
  outbox: Outbox,
): void {
  const { rows } = outbox
  const regroup = usableRegroup(event, outbox)
  if (regroup?.role !== 'partner') return
  const tell = (body: ToPartner): void => outbox.toPartner(regroup.primary, regroup, body)
  const call = callNamed(rows, event)
  const report = (change: Participation, who: readonly Omit<Participant, 'state'>[]): void => {
    if (!call?.commencement || call.local) return
    for (const participants of pagesOf(
      who.map(({ user, handle }) => handle ?? user),
      maxUsersInMessage,
    )) {
      tell({ type: 'CallReport', callId: event.callId, change, participants })
    }
  }
  const urgent = (regroup.speaks && regroupStatus(rows, regroup) !== 'normal') || undefined
  if (event.type !== 'ParticipationChanged') dropOvertaken(regroup, outbox)
  switch (event.type) {
    case 'CallRequested':
    case 'MergeRequested': {
      const callId = 'requestId' in event ? event.requestId : event.callId
      const mergeActiveCalls = 'requestId' in event || event.mergedFrom ? true : undefined
      return tell({
        type: 'GroupCallRequest',
        callId,
        service: event.service,
        mergeActiveCalls,
        urgent,
      })
    }
    case 'CallStarted': {
      // Those who waited for the call are reported now that it has its ID.
      const waited = participantsOf(rows, event)
      const thoseWho = (change: Participation): Participant[] =>
        waited.filter(({ state }) => state === change)
      const anotherCalledFirst = event.originators.length === 0
      report(anotherCalledFirst ? 'late-entry' : 'originated', thoseWho('originated'))
      report('merged', thoseWho('merged'))
      return report('late-entry', thoseWho('late-entry'))
    }
    case 'ParticipationChanged':
      return report(event.change, event.participants)
    case 'CallEndRequested':
      return tell({ type: 'CallEndRequest', callId: event.callId })
  }
}

/** The primary need not hear of a call that has ended, or of a request that is no longer open. */
function dropOvertaken({ regroupId, temporaryGroup }: Regroup, outbox: Outbox): void {
  const live = callsOn(outbox.rows, temporaryGroup)
  outbox.cancel(
    topics.regroup(regroupId),
    (message) => {
      if (!('callId' in message)) return false
      if (message.type !== 'GroupCallRequest')
        return !live.some(({ callId }) => callId === message.callId)
      return !live.some(
        (call) => (call.commencement ? call.request : call.callId) === message.callId,
      )
    },
    'partner',
  )
}
