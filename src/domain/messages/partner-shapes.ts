// What systems say to each other. A request is sent until its reply comes.
import { Id, KeyId, SystemId, Uri } from '../codec/ids.js'
import { list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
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

export const partnerShapes = tagged({
  RegroupRequest: [{ ...request, kind: RegroupKind, targetGroups: Groups, trustsYou: flag }],
  RegroupResponse: [
    { ...reply, ...result },
    {
      reason: Reason,
      token: Id,
      constituents: list(Constituent, { max: maxConstituents }),
      memberLists: MemberLists,
    },
  ],
  RegroupNotification: [
    { ...request, token: Id, services: Services, levels: Levels, tellMembers: flag },
    {
      configuration: Configuration,
      groupMasterKeyId: KeyId,
      preconfiguredGroup: Uri,
      mergeActiveCalls: flag,
    },
  ],
  RegroupNotificationResponse: [
    { ...reply, ...result },
    { reason: Reason, levels: Levels },
  ],
  TeardownNotification: [request],
  TeardownNotificationResponse: [{ ...reply, ...result }],
  RegroupWithdrawal: [request],
  StatusReport: [{ ...request, status: GroupStatus }],
  AffiliationsChanged: [request],
  GroupInterrogateRequest: [{ ...request, group: Uri }, { requester: Uri }],
  GroupInterrogateResponse: [
    { ...reply, group: Uri },
    { requester: Uri, members: list(SharedMember) },
  ],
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
  Acknowledgement: [reply],
})
