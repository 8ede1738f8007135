// The domain's front door: which decision takes which input, and what follows from its events.
import * as E from 'fp-ts/lib/Either.js'
import { answerOf, answerWhoeverWaits, refusalOf } from './answers.js'
import {
  receiveCallEndRequest,
  receiveCallReport,
  receiveCallRequest,
} from './calls/control-for-partners.js'
import { stopWaiting } from './calls/cut-off.js'
import { countAcceptances, establishInEmergency } from './calls/establish.js'
import { followAmendment } from './calls/follow-amendment.js'
import { afterLastCall, endCallsOfGroup, openFirstCall } from './calls/follow-regroup.js'
import {
  followAffiliations,
  followBroadcast,
  followGroup,
  followLeaver,
  followUser,
} from './calls/follow-rights.js'
import {
  inviteAtPartner,
  inviteMembers,
  receiveInterrogation,
  receiveMemberList,
} from './calls/invitations.js'
import { receiveGroupState } from './calls/mirror-primary.js'
import { startCall } from './calls/start-call.js'
import { endCall, joinCall, stayOut } from './calls/take-part.js'
import type { Command, CommandOf } from './commands/types.js'
import {
  type Context,
  type Decide,
  type Decision,
  type FollowUp,
  type MustBeListed,
  type State,
  type Steps,
  type Untaken,
  byEventType,
} from './core.js'
import type { Answer, Refusal } from './events/answers.js'
import type { Event } from './events/types.js'
import { affiliate, deaffiliate } from './groups/affiliate.js'
import {
  barUser,
  removeFormerDispatchers,
  removeTheGroupless,
  unbarUser,
} from './groups/bar-user.js'
import { mustNotBeBarred } from './groups/checks.js'
import { defineGroup } from './groups/define-group.js'
import { deleteGroup } from './groups/delete-group.js'
import { describeGroup } from './groups/describe-group.js'
import { setKey } from './groups/set-key.js'
import { setStatus } from './groups/set-status.js'
import { storeConfiguration } from './groups/store-configuration.js'
import {
  endSubscriptions,
  endSubscriptionsOfRemoved,
  subscribe,
  unsubscribe,
} from './groups/subscribe.js'
import type { PartnerMessage } from './messages/types.js'
import { amendRegroup, rejectAmendment } from './partners/amend.js'
import { receiveNotification } from './partners/as-partner/adopt-regroup.js'
import {
  receiveAmendmentNotification,
  receiveAmendmentRequest,
} from './partners/as-partner/follow-amendment.js'
import { receiveRegroupRequest, receiveRelease } from './partners/as-partner/hold-groups.js'
import { withdraw } from './partners/as-partner/withdraw.js'
import { amendOnceAllAgree, receiveAmendmentResponse } from './partners/as-primary/amend-regroup.js'
import {
  mergeOnceAllAgree,
  receiveNotificationResponse,
  receiveRegroupResponse,
} from './partners/as-primary/gather-agreement.js'
import {
  receiveAffiliationsChanged,
  receiveStatusReport,
  receiveWithdrawal,
} from './partners/as-primary/partner-reports.js'
import { type Receive, receivePlainReply } from './partners/link.js'
import {
  deleteUeConfiguration,
  storeUeConfiguration,
  updateRelays,
} from './profiles/configure-ue.js'
import { selectProfile } from './profiles/select-profile.js'
import { deleteProfile, storeProfile } from './profiles/store-profile.js'
import { receiveComparison } from './recovery/compare.js'
import { leaveBroadcast } from './regroup/leave-broadcast.js'
import {
  activatePlan,
  deletePlan,
  plannedRequest,
  reportFailedPlan,
  savePlan,
  startPlan,
} from './regroup/plans.js'
import { rejectRequest, requestRegroup } from './regroup/request-regroup.js'
import { rejectTeardown, requestTeardown } from './regroup/request-teardown.js'
import { deleteTemplate, saveTemplate } from './regroup/saved-templates.js'
import {
  abandonAmendment,
  abandonFormation,
  meetOverdueDeadline,
  tearDownOnTime,
} from './regroup/timeouts.js'
import { withStoredIds } from './spelling.js'
import {
  type PassDeadline,
  type SavedPlan,
  deadlineKey,
  deadlines,
  plans,
  regroups,
} from './tables/index.js'

const decisions: { readonly [Type in Command['type']]: Decide<CommandOf<Type>> } = {
  CreateGroup: defineGroup,
  SyncGroup: defineGroup,
  StoreGroupConfiguration: storeConfiguration,
  DeleteGroup: deleteGroup,
  Affiliate: affiliate,
  Deaffiliate: deaffiliate,
  SetGroupStatus: setStatus,
  SetGroupKey: setKey,
  DescribeGroup: describeGroup,
  Subscribe: subscribe,
  Unsubscribe: unsubscribe,
  RequestRegroup: requestRegroup,
  RequestUserRegroup: requestRegroup,
  StartBroadcast: requestRegroup,
  RequestTeardown: requestTeardown,
  AmendRegroup: amendRegroup,
  WithdrawFromRegroup: withdraw,
  SavePlan: savePlan,
  ActivatePlan: activatePlan,
  DeletePlan: deletePlan,
  SaveTemplate: saveTemplate,
  DeleteTemplate: deleteTemplate,
  StartCall: startCall,
  JoinCall: joinCall,
  RejectCall: stayOut,
  LeaveCall: stayOut,
  EndCall: endCall,
  BarUser: barUser,
  UnbarUser: unbarUser,
  StoreProfile: storeProfile,
  DeleteProfile: deleteProfile,
  SelectProfile: selectProfile,
  StoreUeConfiguration: storeUeConfiguration,
  DeleteUeConfiguration: deleteUeConfiguration,
}

const receivers: { readonly [Type in PartnerMessage['type']]: Receive<Type> } = {
  RegroupRequest: receiveRegroupRequest,
  RegroupResponse: receiveRegroupResponse,
  RegroupNotification: receiveNotification,
  RegroupNotificationResponse: receiveNotificationResponse,
  TeardownNotification: receiveRelease,
  TeardownNotificationResponse: receivePlainReply,
  AmendmentRequest: receiveAmendmentRequest,
  AmendmentResponse: receiveAmendmentResponse,
  AmendmentNotification: receiveAmendmentNotification,
  RegroupWithdrawal: receiveWithdrawal,
  StatusReport: receiveStatusReport,
  AffiliationsChanged: receiveAffiliationsChanged,
  GroupInterrogateRequest: receiveInterrogation,
  GroupInterrogateResponse: receiveMemberList,
  TemporaryGroupState: receiveGroupState,
  GroupCallRequest: receiveCallRequest,
  CallReport: receiveCallReport,
  CallEndRequest: receiveCallEndRequest,
  Acknowledgement: receivePlainReply,
}

/** In order. Each sees what the ones before it did. */
const followUps = [
  mergeOnceAllAgree,
  amendOnceAllAgree,
  meetOverdueDeadline,
  leaveBroadcast,
  openFirstCall,
  followAmendment,
  inviteMembers,
  inviteAtPartner,
  countAcceptances,
  establishInEmergency,
  endCallsOfGroup,
  removeTheGroupless,
  removeFormerDispatchers,
  followBroadcast,
  followAffiliations,
  followGroup,
  followUser,
  followLeaver,
  afterLastCall,
  endSubscriptions,
  endSubscriptionsOfRemoved,
  updateRelays,
  reportFailedPlan,
  answerWhoeverWaits,
] as const
const followUpsOn = byEventType<FollowUp>(followUps)

/** Nothing follows from these events. */
// prettier-ignore
export type Final = MustBeListed<Untaken<typeof followUps>,
  | 'MembersStaged' | 'UserUnbarred' | 'MergeRequested' | 'GroupKeySet' | 'GroupDescribed'
  | 'ImplicitlyAffiliated' | 'ImplicitlyDeaffiliated' | 'StatusSeconded' | 'StatusWithdrawn'
  | 'RegroupRequested' | 'RegroupValidated' | 'RegroupMerged' | 'GroupsHeld' | 'PartnerGroupDescribed'
  | 'AmendmentRequested' | 'AmendmentHeld' | 'AmendmentValidated' | 'PartnerAskedAgain'
  | 'PlanSaved' | 'PlanDeleted' | 'PlanStarted' | 'PlanFailed' | 'ReleaseRecorded'
  | 'TeardownRequested' | 'TeardownRejected' | 'TeardownStarted'
  | 'CallRequested' | 'PartnerCallRequested' | 'CallEstablished' | 'PartnerInterrogated' | 'MembersInvited' | 'CallEndRequested'
  | 'Subscribed' | 'SubscriptionsEnded' 
  | 'UeConfigurationStored' | 'UeConfigurationDeleted' | 'TemplateSaved' | 'TemplateDeleted'
  | 'RegroupNotified' | 'TeardownNotified' | 'MessageDelivered' | 'RadioWoken'
  | 'ClockCorrected' | 'SystemRestored' | 'RegroupCompared'
  | 'CommandRefused' | 'CommandAccepted' | 'AnswerDeferred' | 'CommandAnswered'
>

/** A state that takes in each event as it is recorded. */
export interface Recorder {
  readonly state: State
  record(event: Event): void
}

export function recordAll(events: readonly Event[], recorder: Recorder, context: Context): void {
  for (const event of events) recorder.record(event)
  followAll(events, recorder, context)
}

function followAll(events: readonly Event[], recorder: Recorder, context: Context): void {
  for (const event of events) {
    for (const followUp of followUpsOn(event.type)) {
      recordAll(followUp.follow(event, recorder.state, context), recorder, context)
    }
  }
}

export function decide(command: Command, state: State, context: Context): Decision {
  const barred = mustNotBeBarred(command.by, state)
  if (barred) return E.left(barred)
  return (decisions[command.type] as Decide<Command>)(command, state, context)
}

/** Records what a command does, or its refusal. There is no answer yet if a partner must act. */
export function* carryOut(
  given: Command,
  recorder: Recorder,
  context: Context,
): Steps<Answer | undefined> {
  yield
  const command = withStoredIds(given, recorder.state)
  yield
  const decision = decide(command, recorder.state, context)
  if (E.isLeft(decision)) {
    recordAll(refusalEvents(command, decision.left, recorder.state, context), recorder, context)
    return refusalOf(command, decision.left)
  }
  for (const event of decision.right) {
    yield
    recorder.record(event)
  }
  followAll(decision.right, recorder, context)
  return answerOf(command, decision.right, recorder.state)
}

function refusalEvents(
  command: Command,
  refusal: Refusal,
  state: State,
  context: Context,
): readonly Event[] {
  switch (command.type) {
    case 'RequestRegroup':
    case 'RequestUserRegroup':
    case 'StartBroadcast':
      return rejectRequest(command, refusal, state, context)
    case 'RequestTeardown':
      return rejectTeardown(command, refusal, state)
    case 'AmendRegroup':
      return rejectAmendment(command, refusal, state) ?? [commandRefused(command, refusal)]
    case 'ActivatePlan': {
      const request = plannedRequest(command, state, context)
      return E.isLeft(request)
        ? [commandRefused(command, refusal)]
        : rejectRequest(request.right, refusal, state, context)
    }
    default:
      return [commandRefused(command, refusal)]
  }
}

export function commandRefused(command: Command, refusal: Refusal): Event {
  const group = 'group' in command ? command.group : undefined
  return { type: 'CommandRefused', command: command.type, group, refusal }
}

/** A refused message leaves no event: a faulty partner must not be able to fill our history. */
export function decideMessage(
  message: PartnerMessage,
  from: string,
  state: State,
  context: Context,
): Decision {
  return (
    receiveComparison(message, from, state, context) ??
    (receivers[message.type] as Receive<PartnerMessage['type']>)(message, from, state, context)
  )
}

/**
 * Gives nothing if the deadline has been lifted or met, as by another process. `ranOut` is the
 * `revision` of a duration that a timer has measured, whatever the clock says.
 */
export function decideDeadline(
  command: PassDeadline,
  state: State,
  context: Context,
  ranOut?: number,
): readonly Event[] {
  const { regroupId, deadline, callId = '' } = command
  const due = state.get(deadlines, deadlineKey(command))
  const regroup = state.get(regroups, regroupId)
  if (!due || (due.at > context.now && due.revision !== ranOut)) return []
  if (deadline === 'plan')
    return startPlan(state.get(plans, regroupId) as SavedPlan, state, context)
  if (!regroup) return []
  switch (deadline) {
    case 'amendment':
      return abandonAmendment(regroup, state)
    case 'formation':
      return abandonFormation(regroup, state, context)
    case 'expiry':
    case 'drain-limit':
      return tearDownOnTime(regroup, deadline, state, context)
    case 'call-request':
      return stopWaiting(regroup, callId, state, context)
  }
}
