import type * as t from 'io-ts'
import { Id, KeyId, SystemId, Uri } from '../codec/ids.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { flag, integer, oneOf, text } from '../codec/values.js'
import { Configuration, Security } from '../configuration/configuration.js'
import { Member, Rule } from '../configuration/policy.js'

export const GroupStatus = oneOf('normal', 'imminent-peril', 'emergency')
/** Whether a group is in an emergency or an imminent peril. */
export type GroupStatus = t.TypeOf<typeof GroupStatus>

export const Version = integer(1)
export const Contact = text(255, 1)

/** The name that an XCAP client gave a group's document. It is only stored. */
export const DocumentName = text(1024, 1)

export const policyFields = {
  sharedWith: list(SystemId, { max: 1000 }),
  securityFloor: Security,
  rules: list(Rule),
  /** Users who may regroup it without being members. */
  dispatchers: list(Uri, { max: 256 }),
  /** The group's own key. A preconfigured group lends it to a regroup. */
  groupMasterKeyId: KeyId,
  documentName: DocumentName,
}
const policyShape = struct({}, policyFields)
/** What governs a group, apart from its configuration. It is never merged. */
export type Policy = Named<typeof policyShape>
const Policy: Codec<Policy> = policyShape

/** The key that the group had until this event, if it loses one. */
export const keyChange = { formerKeyId: KeyId }

const policyChange = { ...keyChange, formerDispatchers: list(Uri) }
const members = list(Member)
const users = list(Uri)

export const groupEvents = tagged({
  MembersStaged: [{ group: Uri, members }],
  GroupCreated: [
    { group: Uri, version: Version, configuration: Configuration, members },
    { policy: Policy },
  ],
  GroupConfigurationStored: [{ group: Uri, version: Version, configuration: Configuration }],
  GroupPolicySet: [
    { group: Uri, policy: Policy },
    { ...policyChange, keyIsKept: flag },
  ],
  MembersUpdated: [{ group: Uri, members }],
  MembersRemoved: [{ group: Uri, users, deaffiliated: users }],
  GroupDeleted: [{ group: Uri, version: Version }, policyChange],
  Affiliated: [{ group: Uri, user: Uri }, { contact: Contact }],
  Deaffiliated: [{ group: Uri, user: Uri }, { contact: Contact }],
  ImplicitlyAffiliated: [{ group: Uri, users }],
  ImplicitlyDeaffiliated: [{ group: Uri, users }],
  GroupStatusSet: [{ group: Uri, status: GroupStatus }, { regroupId: Id }],
  StatusSeconded: [{ group: Uri, status: GroupStatus }, { regroupId: Id }],
  StatusWithdrawn: [{ group: Uri, status: GroupStatus }, { regroupId: Id }],
  EmergencyPassed: [
    { group: Uri, from: Uri, declarations: list(struct({ user: Uri, status: GroupStatus })) },
    { regroupId: Id },
  ],
  UserBarred: [{ user: Uri, groups: list(Uri) }],
  UserUnbarred: [{ user: Uri }],
})
