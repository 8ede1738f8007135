// What a system tells its own service server and members.
import { Id, KeyId, Uri } from '../codec/ids.js'
import { list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { flag, integer, oneOf, text } from '../codec/values.js'
import { Configuration, Level, Levels, Service, Template } from '../configuration/configuration.js'
import { UeId } from '../configuration/ue.js'
import { Refusal } from '../events/answers.js'
import { CallEndCause } from '../events/calls.js'
import { GroupStatus, Version } from '../events/groups.js'
import {
  RegroupKind,
  Services,
  TemplateName,
  Users,
  regroupFields,
} from '../events/regroup-values.js'

const toServer = { id: Id, revision: integer(0), to: oneOf('service-server') }
const toMembers = { id: Id, revision: integer(0), to: oneOf('members'), users: Users }

const regroupNotify = { ...regroupFields, kind: RegroupKind, services: Services }
const call = { callId: Id, group: Uri }
const callSetup = { ...call, service: Service, level: Level, broadcast: flag }
const callOptions = { groupMasterKeyId: KeyId }
/** `declaredBy` names those of this system who declared it. A temporary group has a `regroupId`. */
const status = { group: Uri, status: GroupStatus, declaredBy: Users }
/** All that goes on. `calls` are their IDs, and `statuses` the groups that are not normal. */
const present = { regroups: list(struct(regroupFields)), calls: list(Id), statuses: list(Uri) }
/** Once the system has been restored: whatever has a lower revision or version may never have happened. */
const restored = { restored: struct({ revision: integer(0), version: Version }) }

export const serverShapes = tagged({
  GroupCreationNotify: [{ ...toServer, group: Uri, members: Users }],
  RegroupNotify: [
    { ...toServer, ...regroupNotify },
    // After an amendment it has the regroup's new `version`, `levels` and key.
    {
      mergeActiveCalls: flag,
      members: Users,
      version: Version,
      levels: Levels,
      groupMasterKeyId: KeyId,
    },
  ],
  TeardownNotify: [{ ...toServer, ...regroupFields }],
  CallSetup: [{ ...toServer, ...callSetup }, callOptions],
  CallEstablished: [{ ...toServer, ...call }],
  CallRelease: [
    { ...toServer, ...call },
    { cause: CallEndCause, participants: Users },
  ],
  GroupStatusNotify: [{ ...toServer, ...status }, { regroupId: Id }],
  GroupMembersNotify: [
    { ...toServer, group: Uri },
    { added: Users, removed: Users },
  ],
  GroupDeletionNotify: [{ ...toServer, group: Uri }],
  UserBarNotify: [{ ...toServer, user: Uri, barred: flag }],
  PresentNotify: [{ ...toServer, ...present }, restored],
})

export const memberShapes = tagged({
  GroupCreationNotify: [{ ...toMembers, group: Uri, version: Version }],
  RegroupNotify: [
    {
      ...toMembers,
      ...regroupNotify,
      constituent: Uri,
      baseVersion: Version,
      securityLowered: flag,
    },
    {
      template: Template,
      configuration: Configuration,
      groupMasterKeyId: KeyId,
      preconfiguredGroup: Uri,
    },
  ],
  TeardownNotify: [{ ...toMembers, ...regroupFields }],
  CallInvitation: [{ ...toMembers, ...callSetup }, callOptions],
  CallNotification: [{ ...toMembers, ...callSetup }, callOptions],
  CallEstablished: [{ ...toMembers, ...call }],
  CallRelease: [{ ...toMembers, callId: Id }, { cause: CallEndCause }],
  GroupConfigurationNotify: [
    { ...toMembers, group: Uri },
    {
      reference: struct({ group: Uri }, { version: Version }),
      groupMasterKeyId: KeyId,
      keyMaterial: text(1_000_000),
      regroupedAs: Uri,
    },
  ],
  SubscriptionEnd: [{ ...toMembers, group: Uri, cause: oneOf('not-a-member', 'torn-down') }],
  GroupStatusNotify: [{ ...toMembers, ...status }, { regroupId: Id }],
  PlanFailureNotify: [{ ...toMembers, name: TemplateName, regroupId: Id, refusal: Refusal }],
  ProfileNotify: [toMembers],
  UeConfigurationNotify: [{ ...toMembers, ue: UeId }],
  PresentNotify: [{ ...toMembers, ...present, subscriptions: list(Uri) }, restored],
})
