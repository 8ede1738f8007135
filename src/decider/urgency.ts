// What goes first when more work waits than one append takes.
import type { Command } from '../domain/commands/types.js'
import type { PartnerMessage } from '../domain/messages/types.js'

/** Most urgent first. `crowd` is for what a whole group sends at once, in answer to one call. */
export const urgencies = ['emergency', 'control', 'crowd', 'routine'] as const
export type Urgency = (typeof urgencies)[number]

// prettier-ignore
export const commandUrgency: Record<Command['type'], Urgency> = {
  SetGroupStatus: 'emergency', BarUser: 'emergency',

  StartCall: 'control', EndCall: 'control', StartBroadcast: 'control', UnbarUser: 'control',
  RequestRegroup: 'control', RequestUserRegroup: 'control', RequestTeardown: 'control', WithdrawFromRegroup: 'control',
  SetGroupKey: 'control', AmendRegroup: 'control', ActivatePlan: 'control',

  JoinCall: 'crowd', RejectCall: 'crowd', LeaveCall: 'crowd',

  CreateGroup: 'routine', SyncGroup: 'routine', StoreGroupConfiguration: 'routine', DescribeGroup: 'routine', DeleteGroup: 'routine',
  Affiliate: 'routine', Deaffiliate: 'routine', Subscribe: 'routine', Unsubscribe: 'routine',
  SaveTemplate: 'routine', DeleteTemplate: 'routine', SavePlan: 'routine', DeletePlan: 'routine',
  StoreProfile: 'routine', DeleteProfile: 'routine', SelectProfile: 'routine',
  StoreUeConfiguration: 'routine', DeleteUeConfiguration: 'routine',
}

// prettier-ignore
export const messageUrgency: Record<PartnerMessage['type'], Urgency> = {
  StatusReport: 'emergency', TemporaryGroupState: 'emergency',

  RegroupRequest: 'control', RegroupResponse: 'control', RegroupNotification: 'control', RegroupNotificationResponse: 'control',
  TeardownNotification: 'control', TeardownNotificationResponse: 'control', RegroupWithdrawal: 'control',
  AmendmentRequest: 'control', AmendmentResponse: 'control', AmendmentNotification: 'control',
  GroupCallRequest: 'control', CallEndRequest: 'control', GroupInterrogateRequest: 'control', GroupInterrogateResponse: 'control',

  CallReport: 'crowd', AffiliationsChanged: 'crowd', Acknowledgement: 'crowd',
}
