import type { Named } from '../codec/struct.js'
import type { Accepted, Refused } from '../events/answers.js'
import type { shapes } from './shapes.js'

type Of<Type extends keyof typeof shapes> = Named<(typeof shapes)[Type]>

/** Makes a group (TS 23.280 10.4.3). Without `group`, the system chooses its ID. */
export type CreateGroup = Of<'CreateGroup'>
/** Makes a group, or changes it to match, for a host that keeps groups in its own database. */
export type SyncGroup = Of<'SyncGroup'>
/** Replaces a group's configuration, and tells its subscribers. */
export type StoreGroupConfiguration = Of<'StoreGroupConfiguration'>
/** Ends a group, with its call and its affiliations. */
export type DeleteGroup = Of<'DeleteGroup'>
/** Affiliates the sender, or `user`, to a group. */
export type Affiliate = Of<'Affiliate'>
/** Ends an affiliation: from one `contact`, or without one from all. */
export type Deaffiliate = Of<'Deaffiliate'>
/** Declares an emergency or an imminent peril in a group, or takes it back. */
export type SetGroupStatus = Of<'SetGroupStatus'>
/** Names a group's own key. */
export type SetGroupKey = Of<'SetGroupKey'>
/** Stores a group's aliases and media, for its dynamic data. */
export type DescribeGroup = Of<'DescribeGroup'>
/** Asks to be told when a group's configuration or key changes. */
export type Subscribe = Of<'Subscribe'>
/** Ends the sender's subscription to a group. */
export type Unsubscribe = Of<'Unsubscribe'>
/** Joins two or more groups into a temporary group (TS 23.280 10.2.4). */
export type RequestRegroup = Of<'RequestRegroup'>
/** Joins users into a temporary group (TS 23.379 10.6.2.8.1). */
export type RequestUserRegroup = Of<'RequestUserRegroup'>
/** Forms a temporary group for one call by the sender (TS 23.379 10.6.2.5.3). */
export type StartBroadcast = Of<'StartBroadcast'>
/** Ends a temporary group (TS 23.280 10.4.4). It waits for a call, unless `force` is set. */
export type RequestTeardown = Of<'RequestTeardown'>
/** Changes a live regroup in every system or in none. Its ID and its calls stay. */
export type AmendRegroup = Of<'AmendRegroup'>
/** Keeps a request ready under a name, to be made by hand or at `startsAt`. */
export type SavePlan = Of<'SavePlan'>
/** Makes a plan's request now, with the sender's rights. */
export type ActivatePlan = Of<'ActivatePlan'>
/** Removes a plan. */
export type DeletePlan = Of<'DeletePlan'>
/** Takes this system's groups out of a regroup that a partner formed. */
export type WithdrawFromRegroup = Of<'WithdrawFromRegroup'>
/** Keeps a template under a name, for a request's `savedTemplate`. */
export type SaveTemplate = Of<'SaveTemplate'>
/** Removes a saved template. */
export type DeleteTemplate = Of<'DeleteTemplate'>
/** Starts a call of one service on a group, or joins the one that it has. */
export type StartCall = Of<'StartCall'>
/** Accepts an invitation, or enters a call late. */
export type JoinCall = Of<'JoinCall'>
/** Declines an invitation. The member can still join later. */
export type RejectCall = Of<'RejectCall'>
/** Leaves a call. A broadcast ends when its originator leaves. */
export type LeaveCall = Of<'LeaveCall'>
/** Releases a call. It is for an originator or an administrator. */
export type EndCall = Of<'EndCall'>
/** Shuts a user out of every call, affiliation, subscription and query, as for a stolen radio. */
export type BarUser = Of<'BarUser'>
/** Lets a barred user in again. They must affiliate and subscribe anew. */
export type UnbarUser = Of<'UnbarUser'>
/** Replaces the given parts of a user profile. */
export type StoreProfile = Of<'StoreProfile'>
/** Removes one of a user's profiles. */
export type DeleteProfile = Of<'DeleteProfile'>
/** Makes a profile active on the sender's client; without `index`, none. */
export type SelectProfile = Of<'SelectProfile'>
/** Replaces the given parts of a UE's configuration. */
export type StoreUeConfiguration = Of<'StoreUeConfiguration'>
/** Removes a UE's configuration. */
export type DeleteUeConfiguration = Of<'DeleteUeConfiguration'>

/** What `send` takes. `by` is the authenticated user; with an `id`, a repeat is harmless. */
// prettier-ignore
export type Command =
  | CreateGroup | SyncGroup | StoreGroupConfiguration | DeleteGroup | Affiliate | Deaffiliate
  | SetGroupStatus | SetGroupKey | DescribeGroup | Subscribe | Unsubscribe | RequestRegroup
  | RequestUserRegroup | StartBroadcast | RequestTeardown | WithdrawFromRegroup | SaveTemplate
  | DeleteTemplate | StartCall | JoinCall | RejectCall | LeaveCall | EndCall | StoreProfile
  | DeleteProfile | SelectProfile | StoreUeConfiguration | DeleteUeConfiguration
  | BarUser | UnbarUser | AmendRegroup | SavePlan | ActivatePlan | DeletePlan
/** The command of one type, such as `CommandOf<'RequestRegroup'>`. */
export type CommandOf<Type extends Command['type']> = Extract<Command, { type: Type }>

type With<Field extends keyof Accepted> = Accepted & Required<Pick<Accepted, Field>>
/** The answer to a creation, a stored configuration, a subscription or a teardown. */
export type GroupAccepted = With<'group'>
/** The answer to a request whose temporary group is active. */
export type RegroupAccepted = With<'regroupId' | 'temporaryGroup' | 'configuration' | 'warnings'>
/** The answer to a `StartBroadcast` whose call has started. */
export type BroadcastAccepted = RegroupAccepted & With<'callId'>

/** The answer to a `BarUser`, with the groups that need a new key. */
export type BarAccepted = With<'groups'>

/** The answer to an amendment. It has the `configuration` too, unless this system has left. */
export type AmendmentAccepted = With<'regroupId' | 'temporaryGroup'>

/** What each type of command is accepted with. */
export interface Acceptances extends Record<Command['type'], Accepted> {
  CreateGroup: GroupAccepted
  StoreGroupConfiguration: GroupAccepted
  Subscribe: GroupAccepted
  RequestTeardown: GroupAccepted
  BarUser: BarAccepted
  ActivatePlan: RegroupAccepted
  AmendRegroup: AmendmentAccepted
  RequestRegroup: RegroupAccepted
  RequestUserRegroup: RegroupAccepted
  StartBroadcast: BroadcastAccepted
}
/** The `Answer` to a command, in which the fields that its acceptance always has are required. */
export type AnswerTo<C extends Command> = Acceptances[C['type']] | Refused
