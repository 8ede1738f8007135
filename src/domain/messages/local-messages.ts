// What a system tells its own service server and members.
import { Id, KeyId, Uri } from '../codec/ids.js'
import { struct } from '../codec/struct.js'
import { type OneOf, tagged } from '../codec/tagged.js'
import { flag, integer, oneOf, text } from '../codec/values.js'
import { Configuration, Level, Service, Template } from '../configuration/configuration.js'
import { UeId } from '../configuration/ue.js'
import { CallEndCause } from '../events/calls.js'
import { Version } from '../events/groups.js'
import { RegroupKind, Services, Users, regroupFields } from '../events/regroup-values.js'

const toServer = { id: Id, revision: integer(0), to: oneOf('service-server') }
const toMembers = { id: Id, revision: integer(0), to: oneOf('members'), users: Users }

const regroupNotify = { ...regroupFields, kind: RegroupKind, services: Services }
const call = { callId: Id, group: Uri }
const callSetup = { ...call, service: Service, level: Level, broadcast: flag }
const callOptions = { groupMasterKeyId: KeyId }

export const serverMessages = tagged({
  /** TS 23.280 10.4.2.7. A long member list comes as several messages. */
  GroupCreationNotify: [{ ...toServer, group: Uri, members: Users }],
  /** TS 23.280 10.2.2.Y */
  RegroupNotify: [
    { ...toServer, ...regroupNotify },
    { mergeActiveCalls: flag, members: Users },
  ],
  /** TS 23.280 10.4.2.9 */
  TeardownNotify: [{ ...toServer, ...regroupFields }],
  CallSetup: [{ ...toServer, ...callSetup }, callOptions],
  /** TS 23.379 10.6.2.4.2 steps 6 and 7 */
  CallEstablished: [{ ...toServer, ...call }],
  /** With `participants`, only they are out of the call, and it goes on. */
  CallRelease: [
    { ...toServer, ...call },
    { cause: CallEndCause, participants: Users },
  ],
})

export const memberMessages = tagged({
  /** TS 23.280 10.4.3 step 4 */
  GroupCreationNotify: [{ ...toMembers, group: Uri, version: Version }],
  /** TS 23.280 10.2.2.X. A user regroup has no constituents, and names itself as one. */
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
  /** TS 23.280 10.1.2.7. As delivered, it has a `reference`, `keyMaterial`, or both. */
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
  /** TS 23.280 10.1.4.3 step 2 */
  ProfileNotify: [toMembers],
  UeConfigurationNotify: [{ ...toMembers, ue: UeId }],
})

/** A message to this system's MC service server. */
export type ServerMessage = OneOf<typeof serverMessages>
/** A message to members. `users` is for the host's routing, and is not to be sent on. */
export type MemberMessage = OneOf<typeof memberMessages>
