// What a system tells its own service server and members.
import { Id, KeyId, Uri } from '../codec/ids.js'
import { type OneOf, tagged } from '../codec/tagged.js'
import { flag, integer, oneOf } from '../codec/values.js'
import { Configuration, Level, Service, Template } from '../configuration/configuration.js'
import { CallEndCause } from './calls.js'
import { Version } from './groups.js'
import { RegroupKind, Services, Users, regroupFields } from './regroup-values.js'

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
  CallRelease: [{ ...toMembers, callId: Id }, { cause: CallEndCause }],
})

/** A message to this system's MC service server. */
export type ServerMessage = OneOf<typeof serverMessages>
/** A message to members. `users` is for the host's routing, and is not to be sent on. */
export type MemberMessage = OneOf<typeof memberMessages>
