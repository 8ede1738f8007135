import { Id, KeyId, Uri } from '../codec/ids.js'
import { list } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { Time, flag, integer } from '../codec/values.js'
import { ConfigurationInput, Service, Template } from '../configuration/configuration.js'
import { Member } from '../configuration/policy.js'
import { ProfileIndex, profileParts } from '../configuration/profile.js'
import {
  InitialConfiguration,
  OnlineConfiguration,
  UeId,
  maxRelayedGroups,
} from '../configuration/ue.js'
import { amendmentFields } from '../events/amendments.js'
import { Contact, GroupStatus, Version, policyFields } from '../events/groups.js'
import { Aliases, Media, PlannedRequest } from '../events/management.js'
import {
  Groups,
  TemplateName,
  Users,
  maxUsersInMessage,
  remarks,
  requestOptions,
} from '../events/regroup-values.js'

const id = { id: Id, ...remarks }
const onGroup = { by: Uri, group: Uri }
const onCall = { ...id, service: Service }
const definition = { by: Uri, members: list(Member), configuration: ConfigurationInput }
const affiliation = { ...id, contact: Contact, user: Uri }
const ofGroups = { ...id, ...requestOptions, template: Template, savedTemplate: TemplateName }
/** The `revision` of the group's definition, or of the user's profiles, as the sender last read it. */
const unlessChanged = { ...id, expectedRevision: integer(0) }

export const shapes = tagged({
  CreateGroup: [definition, { ...id, group: Uri, ...policyFields }],
  SyncGroup: [definition, { ...unlessChanged, group: Uri, ...policyFields }],
  StoreGroupConfiguration: [
    { ...onGroup, configuration: ConfigurationInput },
    { ...id, expectedVersion: Version },
  ],
  DeleteGroup: [onGroup, unlessChanged],
  Affiliate: [onGroup, affiliation],
  Deaffiliate: [onGroup, affiliation],
  SetGroupStatus: [{ ...onGroup, status: GroupStatus }, id],
  SetGroupKey: [{ ...onGroup, groupMasterKeyId: KeyId }, id],
  DescribeGroup: [onGroup, { ...id, aliases: Aliases, media: Media }],
  Subscribe: [onGroup, id],
  Unsubscribe: [onGroup, id],

  RequestRegroup: [{ by: Uri, groups: Groups }, ofGroups],
  RequestUserRegroup: [
    { by: Uri, users: list(Uri, { max: 2 * maxUsersInMessage }) },
    { ...id, ...requestOptions, startCall: flag },
  ],
  StartBroadcast: [{ by: Uri, groups: Groups }, ofGroups],
  RequestTeardown: [onGroup, { ...id, force: flag, expectedRegroupId: Id }],
  AmendRegroup: [onGroup, { ...id, expectedRegroupId: Id, ...amendmentFields }],
  WithdrawFromRegroup: [onGroup, id],
  SavePlan: [
    { by: Uri, name: TemplateName, request: PlannedRequest },
    { ...id, startsAt: Time },
  ],
  ActivatePlan: [{ by: Uri, name: TemplateName }, id],
  DeletePlan: [{ by: Uri, name: TemplateName }, id],
  SaveTemplate: [
    { by: Uri, name: TemplateName, template: Template },
    { ...id, expectedVersion: Version },
  ],
  DeleteTemplate: [{ by: Uri, name: TemplateName }, id],

  StartCall: [onGroup, onCall],
  JoinCall: [onGroup, onCall],
  RejectCall: [onGroup, onCall],
  LeaveCall: [onGroup, onCall],
  EndCall: [onGroup, onCall],

  BarUser: [{ by: Uri, user: Uri }, id],
  UnbarUser: [{ by: Uri, user: Uri }, id],
  StoreProfile: [
    { by: Uri, index: ProfileIndex },
    { ...unlessChanged, user: Uri, ...profileParts },
  ],
  DeleteProfile: [{ by: Uri, user: Uri, index: ProfileIndex }, unlessChanged],
  SelectProfile: [
    { by: Uri, client: Contact },
    { ...id, index: ProfileIndex },
  ],
  StoreUeConfiguration: [
    { by: Uri, ue: UeId },
    {
      ...id,
      users: Users,
      initial: InitialConfiguration,
      online: OnlineConfiguration,
      relayFor: list(Uri, { max: maxRelayedGroups }),
    },
  ],
  DeleteUeConfiguration: [{ by: Uri, ue: UeId }, id],
})
