// What a live temporary group and its calls owe to other systems.
import { pagesOf } from '../../domain/codec/pages.js'
import type { Collection } from '../../domain/core.js'
import type { CallEndCause, Participation } from '../../domain/events/calls.js'
import { maxUsersInMessage } from '../../domain/events/regroup-values.js'
import type { EventOf } from '../../domain/events/types.js'
import { reasonOf } from '../../domain/partners/link.js'
import {
  type Part,
  type Participant,
  type Regroup,
  calls,
  isUsable,
  participants,
  parts,
  regroupStatus,
  regroups,
} from '../../domain/tables/index.js'
import { type Outbox, topics } from './outbox.js'

/** By regroup: how its last call ended, which partners pass on to their members. */
const endedCalls: Collection<{ callId: string; cause: CallEndCause }> = { name: 'endedCalls' }

export function forgetCalls({ regroupId }: EventOf<'RegroupTornDown'>, outbox: Outbox): void {
  outbox.rows.set(endedCalls, regroupId, undefined)
}

function sharedRegroup(
  { regroupId = '' }: { regroupId?: string },
  { rows }: Outbox,
): Regroup | undefined {
  const regroup = rows.get(regroups, regroupId)
  return isUsable(regroup) && regroup.localGroups.length < regroup.groups.length
    ? regroup
    : undefined
}

type ForPartners = EventOf<
  | 'RegroupActivated'
  | 'TeardownStarted'
  | 'GroupStatusSet'
  | 'PartnerStatusReported'
  | 'PartnerCallRequested'
  | 'CallStarted'
  | 'CallEstablished'
  | 'MembersInvited'
  | 'CallEnded'
>

export function tellPartners(event: ForPartners, outbox: Outbox): void {
  const regroup = sharedRegroup(event, outbox)
  if (regroup?.role !== 'primary') return
  const all = [...outbox.rows.under(parts, regroup.regroupId)]
  const tell = (some: readonly Part[]): void =>
    some.forEach((part) => tellState(part, regroup, outbox))
  switch (event.type) {
    case 'RegroupActivated':
      return tell(
        all.filter(({ system }) => regroupStatus(outbox.rows, regroup, system) !== 'normal'),
      )
    case 'CallEnded':
      outbox.rows.set(endedCalls, regroup.regroupId, { callId: event.callId, cause: event.cause })
      return tell(all)
    case 'CallStarted':
    case 'CallEstablished':
    case 'TeardownStarted':
    case 'GroupStatusSet':
      return tell(all)
    case 'PartnerStatusReported':
      return tell(all.filter(({ system }) => system !== event.partner))
    case 'PartnerCallRequested':
    case 'MembersInvited':
      return tell(all.filter(({ system }) => system === event.partner))
  }
}

/** The whole state each time, so that a lost or late message does no harm. */
function tellState(part: Part, regroup: Regroup, outbox: Outbox): void {
  const { system, callRequest } = part
  const call = outbox.rows.get(calls, regroup.temporaryGroup)
  const invited = (): string[] =>
    [...outbox.rows.under(participants, regroup.temporaryGroup)]
      .filter(({ partner, state }) => partner === system && state === 'invited')
      .map(({ user }) => user)
  outbox.cancel(
    topics.regroup(regroup.regroupId),
    (message) => message.type === 'TemporaryGroupState' && message.system === system,
  )
  outbox.toPartner(system, regroup, {
    type: 'TemporaryGroupState',
    draining: regroup.status === 'draining',
    status: regroupStatus(outbox.rows, regroup, system),
    call: call?.commencement && {
      callId: call.callId,
      service: call.service,
      commencement: call.commencement,
      startedByYou: call.origin === system,
      invite: part.sharesMembers ? invited() : undefined,
      setup: call.setup,
    },
    endedCall: outbox.rows.get(endedCalls, regroup.regroupId),
    lastCallRequest: callRequest && {
      callId: callRequest.callId,
      reason: callRequest.refusal && reasonOf(callRequest.refusal),
    },
  })
}

/** TS 23.379 10.6.2.4.2 step 3 */
export function interrogate(event: EventOf<'PartnerInterrogated'>, outbox: Outbox): void {
  const { regroupId, partner, requester } = event
  outbox.cancel(
    topics.regroup(regroupId),
    (message) => message.type === 'GroupInterrogateRequest' && message.system === partner,
  )
  for (const group of outbox.rows.get(parts, [regroupId, partner])?.groups ?? []) {
    outbox.toPartner(partner, event, { type: 'GroupInterrogateRequest', group, requester })
  }
}

const aboutACall = ['GroupCallRequest', 'CallReport', 'CallEndRequest']

export function tellPrimary(
  event: EventOf<
    'CallRequested' | 'CallStarted' | 'ParticipationChanged' | 'CallEndRequested' | 'CallEnded'
  >,
  outbox: Outbox,
): void {
  const regroup = sharedRegroup(event, outbox)
  if (regroup?.role !== 'partner') return
  const { primary } = regroup
  const report = (
    callId: string,
    change: Participation,
    who: readonly Omit<Participant, 'state'>[],
  ): void => {
    const names = who.map(({ user, handle }) => handle ?? user)
    for (const page of pagesOf(names, maxUsersInMessage)) {
      outbox.toPartner(primary, regroup, { type: 'CallReport', callId, change, participants: page })
    }
  }
  if (event.type === 'CallStarted' || event.type === 'CallEnded') {
    outbox.cancel(topics.regroup(regroup.regroupId), ({ type }) => aboutACall.includes(type))
  }
  switch (event.type) {
    case 'CallRequested': {
      const { callId, service } = event
      const mergeActiveCalls = event.mergedFrom && true
      return outbox.toPartner(primary, regroup, {
        type: 'GroupCallRequest',
        callId,
        service,
        mergeActiveCalls,
      })
    }
    case 'CallStarted': {
      // Those who waited for the call are reported now that it has its ID.
      const waited = [...outbox.rows.under(participants, event.group)]
      const thoseWho = (change: Participation): Participant[] =>
        waited.filter(({ state }) => state === change)
      const anotherCalledFirst = event.originators.length === 0
      report(event.callId, anotherCalledFirst ? 'late-entry' : 'originated', thoseWho('originated'))
      return report(event.callId, 'merged', thoseWho('merged'))
    }
    case 'ParticipationChanged':
      if (!outbox.rows.get(calls, event.group)?.commencement) return
      return report(event.callId, event.change, event.participants)
    case 'CallEndRequested':
      return outbox.toPartner(primary, regroup, { type: 'CallEndRequest', callId: event.callId })
  }
}
