// What systems say to each other. A request is sent until its reply comes.
import { Id, KeyId, SystemId, Uri } from '../codec/ids.js'
import { list, struct } from '../codec/struct.js'
import { type OneOf, tagged } from '../codec/tagged.js'
import { flag, integer, oneOf, text } from '../codec/values.js'
import { Configuration, Levels, Service } from '../configuration/configuration.js'
import { RefusalCode } from '../events/answers.js'
import { CallEndCause, CallSetupState, Commencement, Participation } from '../events/calls.js'
import { GroupStatus } from '../events/groups.js'
import {
  Constituent,
  Groups,
  RegroupKind,
  Services,
  SharedMember,
  maxConstituents,
  maxUsersInMessage,
  regroupFields,
} from '../events/regroup-values.js'

export const protocolVersion = 1

const header = {
  version: oneOf(protocolVersion),
  revision: integer(0),
  to: oneOf('partner'),
  /** The receiver. Who sent a message is for the transport to say. */
  system: SystemId,
  ...regroupFields,
}
/** Shorter than an ID, to leave room for the reply's prefix. */
const RequestId = text(250, 1)
const request = { ...header, id: RequestId }
const reply = { ...header, id: Id, inReplyTo: RequestId }
const result = { result: oneOf('accepted', 'refused') }

/** A code and no prose, which could name a user. */
const Reason = struct({ code: RefusalCode }, { group: Uri, warningCode: integer(100, 399) })
const MemberLists = list(struct({ group: Uri, members: list(SharedMember) }), {
  max: maxConstituents,
})

export const partnerMessages = tagged({
  /** TS 23.280 10.4.2.10. With `trustsYou` false, the primary wants no identities. */
  RegroupRequest: [{ ...request, kind: RegroupKind, targetGroups: Groups, trustsYou: flag }],
  /** TS 23.280 10.4.2.11 */
  RegroupResponse: [
    { ...reply, ...result },
    {
      reason: Reason,
      token: Id,
      constituents: list(Constituent, { max: maxConstituents }),
      memberLists: MemberLists,
    },
  ],
  /** TS 23.280 10.2.2.14. `tellMembers` is false if the requester supplied no settings. */
  RegroupNotification: [
    { ...request, token: Id, services: Services, levels: Levels, tellMembers: flag },
    {
      configuration: Configuration,
      groupMasterKeyId: KeyId,
      preconfiguredGroup: Uri,
      mergeActiveCalls: flag,
    },
  ],
  /** TS 23.280 10.4.2.13 */
  RegroupNotificationResponse: [
    { ...reply, ...result },
    { reason: Reason, levels: Levels },
  ],
  /** TS 23.280 10.4.2.9a. It also releases a hold. */
  TeardownNotification: [request],
  /** TS 23.280 10.4.2.9b */
  TeardownNotificationResponse: [{ ...reply, ...result }],
  RegroupWithdrawal: [request],
  StatusReport: [{ ...request, status: GroupStatus }],
  AffiliationsChanged: [request],
  /** TS 23.379 10.6.2.2.24 */
  GroupInterrogateRequest: [{ ...request, group: Uri }, { requester: Uri }],
  /** TS 23.379 10.6.2.2.25. It has `members` only if the two systems trust each other. */
  GroupInterrogateResponse: [
    { ...reply, group: Uri },
    { requester: Uri, members: list(SharedMember) },
  ],
  /** All that a partner must know of a live temporary group. The highest revision wins. */
  TemporaryGroupState: [
    { ...request, draining: flag, status: GroupStatus },
    {
      call: struct(
        { callId: Id, service: Service, commencement: Commencement, startedByYou: flag },
        // Without a list, the partner invites all its affiliated members.
        { invite: list(Uri), setup: CallSetupState },
      ),
      endedCall: struct({ callId: Id, cause: CallEndCause }),
      lastCallRequest: struct({ callId: Id }, { reason: Reason }),
    },
  ],
  GroupCallRequest: [{ ...request, callId: Id, service: Service }, { mergeActiveCalls: flag }],
  CallReport: [
    {
      ...request,
      callId: Id,
      change: Participation,
      participants: list(Id, { max: maxUsersInMessage }),
    },
  ],
  CallEndRequest: [{ ...request, callId: Id }],
  /** The reply to every request that has none of its own. */
  Acknowledgement: [reply],
})

/** A message for the partner named in `system`, whose host passes it to `receive`. */
export type PartnerMessage = OneOf<typeof partnerMessages>
export type PartnerMessageOf<Type extends PartnerMessage['type']> = Extract<
  PartnerMessage,
  { type: Type }
>
export type Reason = NonNullable<PartnerMessageOf<'RegroupResponse'>['reason']>
