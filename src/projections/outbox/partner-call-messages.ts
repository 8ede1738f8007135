// What a live temporary group and its calls owe to other systems.
import type { Shelf } from '../../domain/core.js'
import type { CallEndCause, Participation } from '../../domain/events/calls.js'
import type { Event, EventOf } from '../../domain/events/events.js'
import { pagesOf } from '../../domain/codec/pages.js'
import { maxUsersInMessage } from '../../domain/events/regroup-values.js'
import { reasonOf } from '../../domain/regroup/link.js'
import { type Participant, calls, participants } from '../../domain/tables/calls.js'
import { isUsable, regroupStatus } from '../../domain/tables/lookups.js'
import { type Part, parts } from '../../domain/tables/partners.js'
import { type Regroup, regroups } from '../../domain/tables/regroups.js'
import { type Consequence, type Post, topics } from './post.js'

/** By regroup: how its last call ended, which partners pass on to their members. */
const endedCalls: Shelf<{ callId: string; cause: CallEndCause }> = { name: 'endedCalls' }

export const partnerCallMessages: Consequence = (event, post) => {
  if (event.type === 'RegroupTornDown') return post.rows.set(endedCalls, event.regroupId, undefined)
  const regroupId = 'regroupId' in event ? event.regroupId : undefined
  const regroup = regroupId === undefined ? undefined : post.rows.get(regroups, regroupId)
  if (!isUsable(regroup) || regroup.localGroups.length === regroup.groups.length) return
  if (regroup.primary === undefined) asPrimary(event, regroup, post)
  else asPartner(event, regroup, regroup.primary, post)
}

function asPrimary(event: Event, regroup: Regroup, post: Post): void {
  const all = [...post.rows.under(parts, regroup.regroupId)]
  const tell = (some: readonly Part[]): void =>
    some.forEach((part) => tellState(part, regroup, post))
  switch (event.type) {
    case 'RegroupActivated':
      return tell(
        all.filter(({ system }) => regroupStatus(post.rows, regroup, system) !== 'normal'),
      )
    case 'CallEnded':
      post.rows.set(endedCalls, regroup.regroupId, { callId: event.callId, cause: event.cause })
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
    case 'PartnerInterrogated':
      return interrogate(event, post)
  }
}

/** The whole state each time, so that a lost or late message does no harm. */
function tellState(part: Part, regroup: Regroup, post: Post): void {
  const { system, callRequest } = part
  const call = post.rows.get(calls, regroup.temporaryGroup)
  const invited = (): string[] =>
    [...post.rows.under(participants, regroup.temporaryGroup)]
      .filter(({ partner, state }) => partner === system && state === 'invited')
      .map(({ user }) => user)
  post.cancel(
    topics.regroup(regroup.regroupId),
    (message) => message.type === 'TemporaryGroupState' && message.system === system,
  )
  post.toPartner(system, regroup, {
    type: 'TemporaryGroupState',
    draining: regroup.status === 'draining',
    status: regroupStatus(post.rows, regroup, system),
    call: call?.commencement && {
      callId: call.callId,
      service: call.service,
      commencement: call.commencement,
      startedByYou: call.origin === system,
      invite: part.sharesMembers ? invited() : undefined,
      setup: call.setup,
    },
    endedCall: post.rows.get(endedCalls, regroup.regroupId),
    lastCallRequest: callRequest && {
      callId: callRequest.callId,
      reason: callRequest.refusal && reasonOf(callRequest.refusal),
    },
  })
}

/** TS 23.379 10.6.2.4.2 step 3 */
function interrogate(event: EventOf<'PartnerInterrogated'>, post: Post): void {
  const { regroupId, partner, requester } = event
  post.cancel(
    topics.regroup(regroupId),
    (message) => message.type === 'GroupInterrogateRequest' && message.system === partner,
  )
  for (const group of post.rows.get(parts, [regroupId, partner])?.groups ?? []) {
    post.toPartner(partner, event, { type: 'GroupInterrogateRequest', group, requester })
  }
}

const aboutACall = ['GroupCallRequest', 'CallReport', 'CallEndRequest']

function asPartner(event: Event, regroup: Regroup, primary: string, post: Post): void {
  const report = (
    callId: string,
    change: Participation,
    who: readonly Omit<Participant, 'state'>[],
  ): void => {
    const names = who.map(({ user, handle }) => handle ?? user)
    for (const page of pagesOf(names, maxUsersInMessage)) {
      post.toPartner(primary, regroup, { type: 'CallReport', callId, change, participants: page })
    }
  }
  if (event.type === 'CallStarted' || event.type === 'CallEnded') {
    post.cancel(topics.regroup(regroup.regroupId), ({ type }) => aboutACall.includes(type))
  }
  switch (event.type) {
    case 'CallRequested': {
      const { callId, service } = event
      const mergeActiveCalls = event.mergedFrom && true
      return post.toPartner(primary, regroup, {
        type: 'GroupCallRequest',
        callId,
        service,
        mergeActiveCalls,
      })
    }
    case 'CallStarted': {
      // Those who waited for the call are reported now that it has its ID.
      const waited = [...post.rows.under(participants, event.group)]
      const thoseWho = (change: Participation): Participant[] =>
        waited.filter(({ state }) => state === change)
      const anotherCalledFirst = event.originators.length === 0
      report(event.callId, anotherCalledFirst ? 'late-entry' : 'originated', thoseWho('originated'))
      return report(event.callId, 'merged', thoseWho('merged'))
    }
    case 'ParticipationChanged':
      if (!post.rows.get(calls, event.group)?.commencement) return
      return report(event.callId, event.change, event.participants)
    case 'CallEndRequested':
      return post.toPartner(primary, regroup, { type: 'CallEndRequest', callId: event.callId })
  }
}
