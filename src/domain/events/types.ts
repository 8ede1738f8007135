import type { Named } from '../codec/struct.js'
import type { shapes } from './shapes.js'

type Of<Type extends keyof typeof shapes> = Named<(typeof shapes)[Type]>

/** A request as asked. It has a `requester` where it was made, and a `primary` at partners. */
export type RegroupRequested = Of<'RegroupRequested'>
/** Every check of a request passed, the partners' too. */
export type RegroupValidated = Of<'RegroupValidated'>
/** A request failed, for the `refusal`. What it held is free. */
export type RegroupRejected = Of<'RegroupRejected'>
/** The temporary group's configuration, with the source of each value (TS 23.280 A.X). */
export type RegroupMerged = Of<'RegroupMerged'>
/** The temporary group is usable. */
export type RegroupActivated = Of<'RegroupActivated'>
/** The service server, a partner or some members were told of a regroup. */
export type RegroupNotified = Of<'RegroupNotified'>
/** A group in emergency or imminent peril left a broadcast, so that it can call. */
export type BroadcastLeft = Of<'BroadcastLeft'>
/** A request or a deadline, as `cause` says, asks for a regroup's end. */
export type TeardownRequested = Of<'TeardownRequested'>
/** A teardown was refused, and the regroup goes on. With `resumes`, it drains no longer. */
export type TeardownRejected = Of<'TeardownRejected'>
/** A teardown waits for a call. A partner's `until` leaves the primary time to end it first; `alone`, its own clock began it. */
export type TeardownStarted = Of<'TeardownStarted'>
/** A regroup ended. Its constituents and its key are free. */
export type RegroupTornDown = Of<'RegroupTornDown'>
/** The service server, a partner or some members were told of a teardown. */
export type TeardownNotified = Of<'TeardownNotified'>

/** Someone asked to change a live regroup. */
export type AmendmentRequested = Of<'AmendmentRequested'>
/** An amendment waits for the partners that are `asked`; at one of them, for the primary. */
export type AmendmentHeld = Of<'AmendmentHeld'>
/** At the primary: a partner can take an amendment, and holds what that needs. */
export type PartnerAgreedToAmend = Of<'PartnerAgreedToAmend'>
/** All have agreed to an amendment, and the partners that it adds are told to store the regroup. */
export type AmendmentValidated = Of<'AmendmentValidated'>
/** An amendment failed. What it `held` is free, and the regroup is as it was. */
export type AmendmentRejected = Of<'AmendmentRejected'>
/** A live regroup changed, and now has these `terms`. `partner` is one that took groups out. */
export type RegroupAmended = Of<'RegroupAmended'>

/** Our groups are held `until` a time. The primary lists `partners`; a partner adds a `token`. */
export type GroupsHeld = Of<'GroupsHeld'>
/** At the primary: what the merge needs to know of a partner's group. */
export type PartnerGroupDescribed = Of<'PartnerGroupDescribed'>
/** One page of a trusted partner's list. The first page replaces the list before it. */
export type PartnerMembersListed = Of<'PartnerMembersListed'>
/** At the primary: a partner holds its groups. */
export type PartnerAgreed = Of<'PartnerAgreed'>
/** At the primary: a partner that refused for an emergency is asked again, with force. */
export type PartnerAskedAgain = Of<'PartnerAskedAgain'>
/** At the primary: a partner has stored the temporary group. */
export type PartnerAcknowledged = Of<'PartnerAcknowledged'>
/** At the primary: the status of a partner's groups. */
export type PartnerStatusReported = Of<'PartnerStatusReported'>
/** At the primary: our list of a partner's members is out of date. */
export type PartnerAffiliationsChanged = Of<'PartnerAffiliationsChanged'>
/** At a partner: the primary's latest word on the temporary group. */
export type PrimaryStateReceived = Of<'PrimaryStateReceived'>
/** At a partner: a release for a regroup whose request has not come. */
export type ReleaseRecorded = Of<'ReleaseRecorded'>

/** At a partner: its caller waits for the primary, which controls the call. */
export type CallRequested = Of<'CallRequested'>
/** At the primary: a partner's request, which is acted on once however often it comes. */
export type PartnerCallRequested = Of<'PartnerCallRequested'>
/** A call began on a group. */
export type CallStarted = Of<'CallStarted'>
/** At a partner: it asks the primary for a call that its local one can become part of. */
export type MergeRequested = Of<'MergeRequested'>
/** Enough members accepted a call that had to wait for them. */
export type CallEstablished = Of<'CallEstablished'>
/** At the primary: we asked a partner for its members. */
export type PartnerInterrogated = Of<'PartnerInterrogated'>
/** These users were invited to a call, or notified of it. */
export type MembersInvited = Of<'MembersInvited'>
/** Who came or went. With a `partner`, each `user` is as it calls them: an ID or a handle. */
export type ParticipationChanged = Of<'ParticipationChanged'>
/** At a partner: it asks the primary to end the call. */
export type CallEndRequested = Of<'CallEndRequested'>
/** A call ended, or could not start, for the `cause`. */
export type CallEnded = Of<'CallEnded'>

/** A page of a long member list. It means nothing until `GroupCreated` ends its command. */
export type MembersStaged = Of<'MembersStaged'>
/** A group was made. */
export type GroupCreated = Of<'GroupCreated'>
/** A group has a new configuration and `version`. */
export type GroupConfigurationStored = Of<'GroupConfigurationStored'>
/** A group has a new policy. With `keyIsKept`, its key is `SetGroupKey`'s and not the roster's. */
export type GroupPolicySet = Of<'GroupPolicySet'>
/** Members were added to a group, or their entries changed. */
export type MembersUpdated = Of<'MembersUpdated'>
/** Members were removed. Those of them who were affiliated are `deaffiliated` too. */
export type MembersRemoved = Of<'MembersRemoved'>
/** A group ended. */
export type GroupDeleted = Of<'GroupDeleted'>
/** A user affiliated to a group. */
export type Affiliated = Of<'Affiliated'>
/** A user de-affiliated from a `contact`, or without one from all of them. */
export type Deaffiliated = Of<'Deaffiliated'>
/** The users of a user regroup were affiliated as its call started. */
export type ImplicitlyAffiliated = Of<'ImplicitlyAffiliated'>
/** The users of a user regroup were de-affiliated as its call ended. */
export type ImplicitlyDeaffiliated = Of<'ImplicitlyDeaffiliated'>
/** A group's status changed. */
export type GroupStatusSet = Of<'GroupStatusSet'>
/** A user declared a status, and the group's stays as another has set it. */
export type StatusSeconded = Of<'StatusSeconded'>
/** A user took their status back, and the group's stays as another has set it. */
export type StatusWithdrawn = Of<'StatusWithdrawn'>
/** Declarations on a group that has ended now stand on `group`. */
export type EmergencyPassed = Of<'EmergencyPassed'>
/** A user was shut out. They held the keys of these `groups`. */
export type UserBarred = Of<'UserBarred'>
/** A barred user was let in again. */
export type UserUnbarred = Of<'UserUnbarred'>

/** A member subscribed to a group's configuration. */
export type Subscribed = Of<'Subscribed'>
/** These users' subscriptions to a group ended. */
export type SubscriptionsEnded = Of<'SubscriptionsEnded'>
/** A group has a new key identifier. */
export type GroupKeySet = Of<'GroupKeySet'>
/** A group has new aliases and media. */
export type GroupDescribed = Of<'GroupDescribed'>
/** One of a user's profiles, whole, as it now is. */
export type ProfileStored = Of<'ProfileStored'>
/** One of a user's profiles was removed. */
export type ProfileDeleted = Of<'ProfileDeleted'>
/** A client's active profile changed. Without an `index`, it has none any more. */
export type ProfileSelected = Of<'ProfileSelected'>
/** A UE's whole configuration. It takes `formerUsers` and `formerGroups` off the UE. */
export type UeConfigurationStored = Of<'UeConfigurationStored'>
/** A UE's configuration was removed. */
export type UeConfigurationDeleted = Of<'UeConfigurationDeleted'>
/** A template was saved under a name. */
export type TemplateSaved = Of<'TemplateSaved'>
/** A saved template was removed. */
export type TemplateDeleted = Of<'TemplateDeleted'>
/** A request was kept ready under a name. */
export type PlanSaved = Of<'PlanSaved'>
/** A plan was removed. */
export type PlanDeleted = Of<'PlanDeleted'>
/** A plan's time came, and its request was made in the name of its `author`. */
export type PlanStarted = Of<'PlanStarted'>
/** The request that a plan made at its time was refused. */
export type PlanFailed = Of<'PlanFailed'>

/** The clock had jumped by `byMs`. Only this event's time may be before that of the last. */
export type ClockCorrected = Of<'ClockCorrected'>
/** The log goes on from a backup. What came after `lastAt` is lost. */
export type SystemRestored = Of<'SystemRestored'>
/** This system and a partner were found to differ on a regroup, since one of them has lost events. */
export type RegroupCompared = Of<'RegroupCompared'>

/** The refusal of any command but a regroup or a teardown, which have their own events. */
export type CommandRefused = Of<'CommandRefused'>
/** A command with an `id` that changed nothing. Its repeat must change nothing either. */
export type CommandAccepted = Of<'CommandAccepted'>
/** The answer waits for a partner. `awaits` is the ID of the regroup or of the call. */
export type AnswerDeferred = Of<'AnswerDeferred'>
/** An answer that had waited was given. */
export type CommandAnswered = Of<'CommandAnswered'>
/** Any other delivery. `topic` is what it was about: a group, a regroup, a call or a user. */
export type MessageDelivered = Of<'MessageDelivered'>
/** A radio is back, and may have lost its state. It is told again of all that goes on. */
export type RadioWoken = Of<'RadioWoken'>

/** A fact in a system's history. Later releases may add types, and optional fields. */
// prettier-ignore
export type Event =
  | RegroupRequested | RegroupValidated | RegroupRejected | RegroupMerged | RegroupActivated
  | RegroupNotified | TeardownRequested | TeardownRejected | TeardownStarted | RegroupTornDown
  | TeardownNotified | GroupsHeld | PartnerGroupDescribed | PartnerMembersListed | PartnerAgreed
  | PartnerAcknowledged | PartnerStatusReported | PartnerAffiliationsChanged | PrimaryStateReceived
  | ReleaseRecorded | CallRequested | PartnerCallRequested | CallStarted | CallEstablished
  | PartnerInterrogated | MembersInvited | ParticipationChanged | CallEndRequested | CallEnded
  | MembersStaged | GroupCreated | GroupConfigurationStored | GroupPolicySet | MembersUpdated
  | MembersRemoved | GroupDeleted | Affiliated | Deaffiliated | ImplicitlyAffiliated
  | ImplicitlyDeaffiliated | GroupStatusSet | StatusSeconded | StatusWithdrawn | Subscribed
  | SubscriptionsEnded | GroupKeySet | GroupDescribed | ProfileStored | ProfileDeleted
  | ProfileSelected | UeConfigurationStored | UeConfigurationDeleted | TemplateSaved
  | ClockCorrected | SystemRestored | RegroupCompared
  | TemplateDeleted | CommandRefused | CommandAccepted | AnswerDeferred | CommandAnswered
  | RadioWoken
  | MessageDelivered | BroadcastLeft | MergeRequested | EmergencyPassed | UserBarred | UserUnbarred
  | AmendmentRequested | AmendmentHeld | PartnerAgreedToAmend | AmendmentValidated
  | AmendmentRejected | RegroupAmended | PartnerAskedAgain | PlanSaved | PlanDeleted | PlanStarted
  | PlanFailed
/** The `type` of any event. */
export type EventType = Event['type']
/** The event of one type, such as `EventOf<'RegroupMerged'>`. */
export type EventOf<Type extends EventType> = Extract<Event, { type: Type }>
