// The controlling system hears from a partner about a call.
import * as E from 'fp-ts/lib/Either.js'
import { type Decision, refuse } from '../core.js'
import { refOf } from '../events/regroup-values.js'
import type { Event } from '../events/types.js'
import { type Receive, fromPartner } from '../partners/link.js'
import { callNamed, callsOn, isInTrouble, participantIn, talkGroup } from '../tables/index.js'
import { callRefOf, endOf, handlePrefix, openCall } from './call-events.js'

/** TS 23.379 10.6.2.4.2 step 1, for a caller at a partner, which has checked that caller. */
export const receiveCallRequest: Receive<'GroupCallRequest'> = (message, from, state, context) =>
  E.flatMap(fromPartner(message, from, state), ({ regroup, part }): Decision => {
    const { callId, service, revision: asOf, temporaryGroup: group } = message
    const target = talkGroup(state, group)
    if (!target || part.joins)
      return E.left(refuse('call-pending', `${group} is still forming.`, { group }))
    // A partner that speaks version 1 has one call at a time, of whatever service.
    const byService = part.speaks ? service : undefined
    const last = part.callRequests?.find((one) => one.service === byService)
    if (asOf <= (last?.asOf ?? -1)) return E.right([])

    const heard = {
      type: 'PartnerCallRequested',
      ...refOf(regroup),
      partner: from,
      callId,
      asOf,
      service: byService,
    } as const
    if (regroup.status === 'draining' && !message.urgent && !isInTrouble(state, group)) {
      const refusal = refuse('draining', `${group} is being torn down.`, { group })
      return E.right([{ ...heard, refusal }])
    }
    if (!target.configuration.services[service]) {
      const refusal = refuse('service-not-common', `${group} does not offer ${service}.`, { group })
      return E.right([{ ...heard, refusal }])
    }
    const running = callsOn(state, group)
    if (running.some((call) => !byService || call.service === service || call.callId === callId))
      return E.right([heard])
    const mergedFrom = message.mergeActiveCalls ? [] : undefined
    const opening = { callId, service, originators: [], origin: from, mergedFrom }
    return E.right([heard, openCall(target, opening, state, context)])
  })

export const receiveCallReport: Receive<'CallReport'> = (message, from, state) =>
  E.flatMap(fromPartner(message, from, state), ({ part }): Decision => {
    const { callId, change, revision: asOf, temporaryGroup } = message
    if (!part.trusted && !message.participants.every((name) => name.startsWith(handlePrefix))) {
      const cause = `Outside trusted mode, each participant must start with ${handlePrefix}`
      return E.left(refuse('invalid-message', cause, { field: 'participants' }))
    }
    const call = callNamed(state, { group: temporaryGroup, callId })
    if (!call) return E.right([])
    const news = message.participants
      .filter((user) => asOf > (participantIn(state, call, user, from)?.asOf ?? -1))
      .map((user) => ({ user }))
    const changed: Event = {
      type: 'ParticipationChanged',
      ...callRefOf(call),
      change,
      participants: news,
      partner: from,
      asOf,
    }
    return E.right(news.length > 0 ? [changed] : [])
  })

export const receiveCallEndRequest: Receive<'CallEndRequest'> = (message, from, state) =>
  E.flatMap(fromPartner(message, from, state), (): Decision => {
    const call = callNamed(state, { group: message.temporaryGroup, callId: message.callId })
    if (!call) return E.right([])
    if (!call.broadcast) return E.right([endOf(call, 'ended')])
    return E.left(
      refuse('not-authorised', 'A partner cannot end a broadcast.', { group: call.group }),
    )
  })
