import type * as t from 'io-ts'
import { Id, SystemId, Uri } from '../codec/ids.js'
import { list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { Time, flag, integer, oneOf } from '../codec/values.js'
import { Service } from '../configuration/configuration.js'
import { Refusal } from './answers.js'
import { Users, maxUsersInMessage, regroupFields } from './regroup-values.js'

export const Commencement = oneOf('invitation', 'notification')
/** Whether members are invited to a call, or only told of it. */
export type Commencement = t.TypeOf<typeof Commencement>

// prettier-ignore
export const Participation = oneOf(
  'originated', 'accepted', 'late-entry', 'merged', 'rejected', 'left', 'dropped',
)
/** How a user came into a call, or out of it. */
export type Participation = t.TypeOf<typeof Participation>

// prettier-ignore
export const CallEndCause = oneOf(
  'ended', 'merged', 'pre-empted', 'group-gone', 'too-few-accepted', 'failed',
)
/** Why a call ended. */
export type CallEndCause = t.TypeOf<typeof CallEndCause>

/** Only for a call that needs acceptances before anyone may transmit. */
export const CallSetupState = oneOf('waiting', 'established')
export type CallSetupState = t.TypeOf<typeof CallSetupState>

const callFields = { callId: Id, group: Uri }
const inRegroup = { regroupId: Id }

export const callEvents = tagged({
  CallRequested: [
    { ...callFields, ...inRegroup, service: Service, originators: list(Uri), until: Time },
    { mergedFrom: list(Id) },
  ],
  PartnerCallRequested: [
    { ...regroupFields, partner: SystemId, callId: Id, asOf: integer(0) },
    { refusal: Refusal, service: Service },
  ],
  CallStarted: [
    { ...callFields, service: Service, commencement: Commencement, originators: list(Uri) },
    {
      ...inRegroup,
      broadcast: flag,
      /** The calls here that this one replaces. It is empty if they were all at a partner. */
      mergedFrom: list(Id),
      /** Nobody may transmit before `CallEstablished`. The primary waits for that `until` a time. */
      awaitsAcceptances: flag,
      until: Time,
      /** At the primary: the partner whose member started the call. */
      origin: SystemId,
      /** At a partner: the request that this call answers. */
      answers: Id,
      /** At a partner: it runs the call by itself, for its own members. */
      local: flag,
    },
  ],
  MergeRequested: [{ ...callFields, ...inRegroup, service: Service, requestId: Id }],
  CallEstablished: [{ ...callFields, ...inRegroup }],
  PartnerInterrogated: [{ ...regroupFields, partner: SystemId, callId: Id }, { requester: Uri }],
  MembersInvited: [
    { ...callFields, users: Users },
    { ...inRegroup, partner: SystemId },
  ],
  ParticipationChanged: [
    {
      ...callFields,
      change: Participation,
      participants: list(struct({ user: Id }, { handle: Id }), { max: maxUsersInMessage }),
    },
    { ...inRegroup, partner: SystemId, asOf: integer(0) },
  ],
  CallEndRequested: [{ ...callFields, ...inRegroup }],
  CallEnded: [
    { ...callFields, cause: CallEndCause },
    { ...inRegroup, refusal: Refusal },
  ],
})
