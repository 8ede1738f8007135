import { Id, Uri } from '../codec/ids.js'
import { list } from '../codec/struct.js'
import { type OneOf, tagged } from '../codec/tagged.js'
import { flag } from '../codec/values.js'
import { ConfigurationInput, Service, Template } from '../configuration/configuration.js'
import { Member } from '../configuration/policy.js'
import { Contact, GroupStatus, Version, policyFields } from '../events/groups.js'
import { Groups, maxUsersInMessage, requestOptions } from '../events/regroup-values.js'

const id = { id: Id }
const onGroup = { by: Uri, group: Uri }
const definition = { by: Uri, members: list(Member), configuration: ConfigurationInput }
const affiliation = { ...id, contact: Contact, user: Uri }
const ofGroups = { ...id, ...requestOptions, template: Template }

export const commandCodecs = tagged({
  CreateGroup: [definition, { ...id, group: Uri, ...policyFields }],
  SyncGroup: [definition, { ...id, group: Uri, ...policyFields }],
  StoreGroupConfiguration: [
    { ...onGroup, configuration: ConfigurationInput },
    { ...id, expectedVersion: Version },
  ],
  DeleteGroup: [onGroup, id],
  Affiliate: [onGroup, affiliation],
  Deaffiliate: [onGroup, affiliation],
  SetGroupStatus: [{ ...onGroup, status: GroupStatus }, id],

  RequestRegroup: [{ by: Uri, groups: Groups }, ofGroups],
  RequestUserRegroup: [
    { by: Uri, users: list(Uri, { max: 2 * maxUsersInMessage }) },
    { ...id, ...requestOptions, startCall: flag },
  ],
  StartBroadcast: [{ by: Uri, groups: Groups }, ofGroups],
  RequestTeardown: [onGroup, { ...id, force: flag }],
  WithdrawFromRegroup: [onGroup, id],

  StartCall: [onGroup, { ...id, service: Service }],
  JoinCall: [onGroup, id],
  RejectCall: [onGroup, id],
  LeaveCall: [onGroup, id],
  EndCall: [onGroup, id],
})

/** What `send` takes. `by` is the authenticated user; with an `id`, a repeat is harmless. */
export type Command = OneOf<typeof commandCodecs>
/** The command of one type, such as `CommandOf<'RequestRegroup'>`. */
export type CommandOf<Type extends Command['type']> = Extract<Command, { type: Type }>
