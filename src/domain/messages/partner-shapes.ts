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

/**
 * A system that speaks version 1 refuses any other, and any field that it does not know. So every
 * regroup opens in version 1, and the start of a reply's ID tells the primary that it may go on in 2.
 */
export const replyPrefix = 're2:'
const milliseconds = integer(0)

const header = {
  version: oneOf(1, 2),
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

const SharedCall = struct(
  { callId: Id, service: Service, commencement: Commencement, startedByYou: flag },
  // Without a list, the partner invites all its affiliated members.
  { invite: list(Uri), setup: CallSetupState },
)
const EndedCall = struct({ callId: Id, cause: CallEndCause })
const CallRequest = struct({ callId: Id }, { reason: Reason })
const forEachService = { max: 16 }

const settings = { services: Services, levels: Levels }
/** `name`, `expiresInMs` and `requester` are of version 2. */
const settingOptions = {
  configuration: Configuration,
  groupMasterKeyId: KeyId,
  preconfiguredGroup: Uri,
  name: text(),
  expiresInMs: milliseconds,
  requester: Uri,
}
/** `amendments` counts those that have taken effect. */
const amended = { ...request, ...settings, amendments: integer(0), targetGroups: Groups }
const description = {
  reason: Reason,
  constituents: list(Constituent, { max: maxConstituents }),
  memberLists: MemberLists,
}

export const partnerShapes = tagged({
  RegroupRequest: [
    { ...request, kind: RegroupKind, targetGroups: Groups, trustsYou: flag },
    { force: flag },
  ],
  RegroupResponse: [
    { ...reply, ...result },
    { ...description, token: Id },
  ],
  RegroupNotification: [
    { ...request, ...settings, token: Id, tellMembers: flag },
    { ...settingOptions, mergeActiveCalls: flag, amendments: integer(1), force: flag },
  ],
  RegroupNotificationResponse: [
    { ...reply, ...result },
    { reason: Reason, levels: Levels },
  ],
  TeardownNotification: [request],
  TeardownNotificationResponse: [{ ...reply, ...result }],
  AmendmentRequest: [
    { ...amended, presentGroups: Groups },
    { ...settingOptions, force: flag },
  ],
  AmendmentResponse: [{ ...reply, ...result }, description],
  AmendmentNotification: [amended, settingOptions],
  RegroupWithdrawal: [request, { remaining: Groups }],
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
      call: SharedCall,
      endedCall: EndedCall,
      lastCallRequest: CallRequest,
      // Version 2 has these in their place.
      calls: list(SharedCall, forEachService),
      endedCalls: list(EndedCall, forEachService),
      callRequests: list(CallRequest, forEachService),
      drainsInMs: milliseconds,
    },
  ],
  // `urgent` is of version 2: the caller's groups are in emergency, which the primary may not know yet.
  GroupCallRequest: [
    { ...request, callId: Id, service: Service },
    { mergeActiveCalls: flag, urgent: flag },
  ],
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
