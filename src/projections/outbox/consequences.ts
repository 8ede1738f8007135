// Who is told of each event. Unlike a table, the outbox reads other rows, as they are after it.
import * as amendment from './messages/amendment.js'
import * as call from './messages/call.js'
import * as compare from './messages/compare.js'
import * as group from './messages/group.js'
import * as partnerCall from './messages/partner-call.js'
import * as partner from './messages/partner.js'
import * as present from './present.js'
import * as regroup from './messages/regroup.js'
import * as restore from './messages/restore.js'
import * as status from './messages/status.js'
import * as subscriber from './messages/subscriber.js'
import type { Stamp } from '../../domain/core.js'
import type { Event, EventOf, EventType } from '../../domain/events/types.js'
import type { Writable } from '../state/rows.js'
import { settle } from './deliveries.js'
import { Outbox } from './outbox.js'

type Consequence<Of> = (event: Of, outbox: Outbox) => void

const consequences: { readonly [Type in EventType]: readonly Consequence<EventOf<Type>>[] } = {
  MembersStaged: [],
  GroupCreated: [group.announce],
  GroupConfigurationStored: [subscriber.tellOfChange],
  GroupPolicySet: [],
  GroupKeySet: [subscriber.tellOfChange],
  GroupDescribed: [],
  GroupDeleted: [group.tellOfDeletion, status.forget],
  MembersUpdated: [group.tellOfMembers],
  MembersRemoved: [
    group.spareRemoved,
    group.tellOfMembers,
    regroup.noteLeavers,
    regroup.tellRemoved,
    status.noteAbsent,
    partner.reportAffiliations,
  ],
  Affiliated: [regroup.tellLatecomer, status.tellLatecomer, partner.reportAffiliations],
  Deaffiliated: [regroup.noteLeavers, status.noteAbsent, partner.reportAffiliations],
  ImplicitlyAffiliated: [],
  ImplicitlyDeaffiliated: [],
  GroupStatusSet: [status.announce, partner.reportStatus, partnerCall.tellPartners],
  StatusSeconded: [status.announce],
  StatusWithdrawn: [status.announce],
  EmergencyPassed: [status.announce, partner.reportStatus, partnerCall.tellPartners],
  UserBarred: [group.tellOfBar],
  UserUnbarred: [group.tellOfBar],

  RegroupRequested: [],
  RegroupValidated: [],
  RegroupRejected: [partner.release],
  RegroupMerged: [partner.notify],
  BroadcastLeft: [],
  RegroupActivated: [
    regroup.tellServer,
    status.announce,
    partner.reportStatus,
    partnerCall.tellPartners,
  ],
  TeardownRequested: [],
  TeardownRejected: [],
  TeardownStarted: [partnerCall.tellPartners],
  RegroupTornDown: [
    regroup.tellOfTeardown,
    status.forget,
    partner.release,
    partnerCall.forgetCalls,
    subscriber.tellSubscribersOf,
  ],

  AmendmentRequested: [],
  AmendmentHeld: [amendment.ask],
  PartnerAgreedToAmend: [],
  AmendmentValidated: [amendment.admit],
  AmendmentRejected: [amendment.callOff],
  RegroupAmended: [
    regroup.tellOfAmendment,
    subscriber.tellOfAmendment,
    status.followAmendment,
    amendment.conclude,
    partner.reportStatus,
    partnerCall.tellPartners,
  ],

  GroupsHeld: [partner.ask],
  PartnerAskedAgain: [partner.askAgain],
  PartnerGroupDescribed: [],
  PartnerMembersListed: [],
  PartnerAgreed: [],
  PartnerAcknowledged: [],
  PartnerStatusReported: [status.announce, partnerCall.tellPartners],
  PartnerAffiliationsChanged: [],
  PrimaryStateReceived: [status.announce],
  ReleaseRecorded: [],

  CallRequested: [partnerCall.tellPrimary],
  PartnerCallRequested: [partnerCall.tellPartners],
  CallStarted: [call.start, partnerCall.tellPartners, partnerCall.tellPrimary],
  MergeRequested: [partnerCall.tellPrimary],
  CallEstablished: [call.establish, partnerCall.tellPartners],
  PartnerInterrogated: [partnerCall.interrogate],
  MembersInvited: [call.invite, partnerCall.tellPartners],
  ParticipationChanged: [call.follow, partnerCall.tellPrimary],
  CallEndRequested: [partnerCall.tellPrimary],
  CallEnded: [call.release, partnerCall.tellPartners, partnerCall.tellPrimary],

  Subscribed: [subscriber.welcome],
  SubscriptionsEnded: [subscriber.end],
  ProfileStored: [group.tellOfProfiles],
  ProfileDeleted: [group.tellOfProfiles],
  ProfileSelected: [],
  UeConfigurationStored: [group.tellUsersOfUe],
  UeConfigurationDeleted: [group.tellUsersOfUe],
  TemplateSaved: [],
  TemplateDeleted: [],
  PlanSaved: [group.tellOfPlan],
  PlanDeleted: [group.tellOfPlan],
  PlanStarted: [],
  PlanFailed: [group.tellOfPlan],

  RegroupNotified: [settle],
  TeardownNotified: [settle],
  MessageDelivered: [settle],
  RadioWoken: [present.wake, restore.tellLatecomer],
  ClockCorrected: [],
  SystemRestored: [present.tellEveryone, restore.tellEveryone, compare.tellAllPartners],
  RegroupCompared: [compare.mend],
  CommandRefused: [restore.endUnknownGroup],
  CommandAccepted: [],
  AnswerDeferred: [],
  CommandAnswered: [],
}

export function updateOutbox(rows: Writable, event: Event, stamp: Stamp): void {
  const tellers = consequences[event.type] as Consequence<Event>[]
  if (tellers.length === 0) return
  const outbox = new Outbox(rows, stamp)
  for (const tell of tellers) tell(event, outbox)
  if (outbox.isCurrent) for (const receiver of outbox.toCatchUp) present.tellOfAll(receiver, outbox)
  outbox.close()
}
