import type { Named } from '../codec/struct.js'
import type { memberShapes, serverShapes } from './local-shapes.js'
import type { partnerShapes } from './partner-shapes.js'

type ToServer<Type extends keyof typeof serverShapes> = Named<(typeof serverShapes)[Type]>
type ToMembers<Type extends keyof typeof memberShapes> = Named<(typeof memberShapes)[Type]>
type ToPartner<Type extends keyof typeof partnerShapes> = Named<(typeof partnerShapes)[Type]>

/** What `deliver` is handed. It is plain JSON, and may come more than once and in any order. */
export type Message = ServerMessage | MemberMessage | PartnerMessage

/** A group was made (TS 23.280 10.4.2.7). A long member list comes as several messages. */
export type GroupCreationNotifyToServer = ToServer<'GroupCreationNotify'>
/** A temporary group was formed (TS 23.280 10.2.2.Y). */
export type RegroupNotifyToServer = ToServer<'RegroupNotify'>
/** A temporary group ended (TS 23.280 10.4.2.9). */
export type TeardownNotifyToServer = ToServer<'TeardownNotify'>
/** A call starts, with this priority and protection. */
export type CallSetupToServer = ToServer<'CallSetup'>
/** Enough members have accepted the call (TS 23.379 10.6.2.4.2 steps 6 and 7). */
export type CallEstablishedToServer = ToServer<'CallEstablished'>
/** A call ended. With `participants`, only they are out of it, and it goes on. */
export type CallReleaseToServer = ToServer<'CallRelease'>
/** A group's status changed, or who has declared it. */
export type GroupStatusNotifyToServer = ToServer<'GroupStatusNotify'>
/** Members were `removed` from a group, or `added` to it or changed in it. */
export type GroupMembersNotifyToServer = ToServer<'GroupMembersNotify'>
/** A group ended, with all its members. */
export type GroupDeletionNotifyToServer = ToServer<'GroupDeletionNotify'>
/** A user was barred, or let in again. */
export type UserBarNotifyToServer = ToServer<'UserBarNotify'>
/** Ends of calls or regroups were dropped. Whatever it had before this and is not listed has ended. */
export type PresentNotifyToServer = ToServer<'PresentNotify'>
/** A message to this system's MC service server. */
// prettier-ignore
export type ServerMessage =
  | GroupCreationNotifyToServer | RegroupNotifyToServer | TeardownNotifyToServer | CallSetupToServer
  | CallEstablishedToServer | CallReleaseToServer | GroupStatusNotifyToServer
  | GroupMembersNotifyToServer | GroupDeletionNotifyToServer | UserBarNotifyToServer
  | PresentNotifyToServer

/** They are in a new group (TS 23.280 10.4.3 step 4). */
export type GroupCreationNotifyToMembers = ToMembers<'GroupCreationNotify'>
/** Their group is regrouped (TS 23.280 10.2.2.X). A user regroup is its own `constituent`. */
export type RegroupNotifyToMembers = ToMembers<'RegroupNotify'>
/** Their temporary group ended. */
export type TeardownNotifyToMembers = ToMembers<'TeardownNotify'>
/** They are invited to a call, and may accept or reject it. */
export type CallInvitationToMembers = ToMembers<'CallInvitation'>
/** There is a call that they may enter, or that theirs was merged into. */
export type CallNotificationToMembers = ToMembers<'CallNotification'>
/** Enough members have accepted the call that they started. */
export type CallEstablishedToMembers = ToMembers<'CallEstablished'>
/** Their call ended; without a `cause`, they were dropped from it. */
export type CallReleaseToMembers = ToMembers<'CallRelease'>
/** TS 23.280 10.1.2.7. As delivered, it has a `reference`, `keyMaterial`, or both. */
export type GroupConfigurationNotifyToMembers = ToMembers<'GroupConfigurationNotify'>
/** Their subscription to a group ended without their asking. */
export type SubscriptionEndToMembers = ToMembers<'SubscriptionEnd'>
/** Their group's status changed, or who has declared it. */
export type GroupStatusNotifyToMembers = ToMembers<'GroupStatusNotify'>
/** A plan of theirs was refused at its time. */
export type PlanFailureNotifyToMembers = ToMembers<'PlanFailureNotify'>
/** Their profiles changed, and are to be fetched (TS 23.280 10.1.4.3 step 2). */
export type ProfileNotifyToMembers = ToMembers<'ProfileNotify'>
/** A UE's configuration changed, and is to be fetched. */
export type UeConfigurationNotifyToMembers = ToMembers<'UeConfigurationNotify'>
/** They have missed messages. Whatever they had before this and is not listed has ended. */
export type PresentNotifyToMembers = ToMembers<'PresentNotify'>
/** A message to members. `users` is for the host's routing, and is not to be sent on. */
// prettier-ignore
export type MemberMessage =
  | GroupCreationNotifyToMembers | RegroupNotifyToMembers | TeardownNotifyToMembers
  | CallInvitationToMembers | CallNotificationToMembers | CallEstablishedToMembers
  | CallReleaseToMembers | GroupConfigurationNotifyToMembers | SubscriptionEndToMembers
  | ProfileNotifyToMembers | UeConfigurationNotifyToMembers | GroupStatusNotifyToMembers
  | PresentNotifyToMembers
  | PlanFailureNotifyToMembers

/** Asks for groups (TS 23.280 10.4.2.10). With `trustsYou` false, it wants no identities. */
export type RegroupRequestToPartner = ToPartner<'RegroupRequest'>
/** Holds and describes the groups, or refuses (TS 23.280 10.4.2.11). */
export type RegroupResponseToPartner = ToPartner<'RegroupResponse'>
/** The merge's result (TS 23.280 10.2.2.14). `tellMembers` is false if no settings were given. */
export type RegroupNotificationToPartner = ToPartner<'RegroupNotification'>
/** The partner has stored the temporary group, or refuses it (TS 23.280 10.4.2.13). */
export type RegroupNotificationResponseToPartner = ToPartner<'RegroupNotificationResponse'>
/** Ends a regroup, or releases a hold (TS 23.280 10.4.2.9a). */
export type TeardownNotificationToPartner = ToPartner<'TeardownNotification'>
/** The partner's groups are free (TS 23.280 10.4.2.9b). */
export type TeardownNotificationResponseToPartner = ToPartner<'TeardownNotificationResponse'>
/** Asks whether a partner can take an amendment, which would leave it `targetGroups`. */
export type AmendmentRequestToPartner = ToPartner<'AmendmentRequest'>
/** Holds and describes the groups that the amendment adds, or refuses. */
export type AmendmentResponseToPartner = ToPartner<'AmendmentResponse'>
/** The regroup as it stands, after an amendment has taken effect or failed. */
export type AmendmentNotificationToPartner = ToPartner<'AmendmentNotification'>
/** A partner has taken its groups out. Unless it lists those `remaining`, that ends the regroup. */
export type RegroupWithdrawalToPartner = ToPartner<'RegroupWithdrawal'>
/** The status of a partner's groups, for the primary. */
export type StatusReportToPartner = ToPartner<'StatusReport'>
/** The primary's list of a partner's members is out of date. */
export type AffiliationsChangedToPartner = ToPartner<'AffiliationsChanged'>
/** Asks a partner for a group's members (TS 23.379 10.6.2.2.24). */
export type GroupInterrogateRequestToPartner = ToPartner<'GroupInterrogateRequest'>
/** TS 23.379 10.6.2.2.25. It has `members` only if the two systems trust each other. */
export type GroupInterrogateResponseToPartner = ToPartner<'GroupInterrogateResponse'>
/** All that a partner must know of a live temporary group. The highest revision wins. */
export type TemporaryGroupStateToPartner = ToPartner<'TemporaryGroupState'>
/** A partner asks the primary to start a call. */
export type GroupCallRequestToPartner = ToPartner<'GroupCallRequest'>
/** Who at a partner came into the call, or left it. */
export type CallReportToPartner = ToPartner<'CallReport'>
/** A partner asks the primary to end the call. */
export type CallEndRequestToPartner = ToPartner<'CallEndRequest'>
/** The reply to every request that has none of its own. */
export type AcknowledgementToPartner = ToPartner<'Acknowledgement'>
/** A message for the partner named in `system`, whose host passes it to `receive`. */
// prettier-ignore
export type PartnerMessage =
  | RegroupRequestToPartner | RegroupResponseToPartner | RegroupNotificationToPartner
  | RegroupNotificationResponseToPartner | TeardownNotificationToPartner
  | TeardownNotificationResponseToPartner | RegroupWithdrawalToPartner | StatusReportToPartner
  | AffiliationsChangedToPartner | GroupInterrogateRequestToPartner
  | GroupInterrogateResponseToPartner | TemporaryGroupStateToPartner | GroupCallRequestToPartner
  | CallReportToPartner | CallEndRequestToPartner | AcknowledgementToPartner
  | AmendmentRequestToPartner | AmendmentResponseToPartner | AmendmentNotificationToPartner
