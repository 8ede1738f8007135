// Configuration management: TS 23.280 10.1, 10.13 and A.X.
import { Id, KeyId, Uri } from '../codec/ids.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { tagged } from '../codec/tagged.js'
import { Time, flag, oneOf, text } from '../codec/values.js'
import { Service, Template } from '../configuration/configuration.js'
import { Profile, ProfileIndex } from '../configuration/profile.js'
import { InitialConfiguration, OnlineConfiguration, Relayed, UeId } from '../configuration/ue.js'
import { Refusal } from './answers.js'
import { Contact, Version, keyChange } from './groups.js'
import { Groups, TemplateName, Users, requestOptions } from './regroup-values.js'

export const Aliases = list(Uri, { max: 256 })

const mediumShape = struct(
  { service: Service, transport: text(255, 1) },
  { multiplexing: text(255), description: text(8192) },
)
/** One of a group's media, as the host's media plane describes it. */
export type Medium = Named<typeof mediumShape>
const Medium: Codec<Medium> = mediumShape
export const Media = list(Medium, { max: 16 })

const planShape = struct(
  {},
  {
    /** By default `RequestUserRegroup` with `users`, and else `RequestRegroup`. */
    type: oneOf('RequestRegroup', 'RequestUserRegroup', 'StartBroadcast'),
    ...requestOptions,
    groups: Groups,
    template: Template,
    savedTemplate: TemplateName,
    users: Users,
    startCall: flag,
  },
)
/** One of the three requests, without its `by` and `id`. */
export type PlannedRequest = Named<typeof planShape>
export const PlannedRequest: Codec<PlannedRequest> = planShape

export const managementEvents = tagged({
  Subscribed: [{ group: Uri, user: Uri }],
  SubscriptionsEnded: [
    { group: Uri, users: Users, cause: oneOf('unsubscribed', 'not-a-member', 'torn-down') },
  ],
  GroupKeySet: [{ group: Uri, groupMasterKeyId: KeyId }, keyChange],
  GroupDescribed: [{ group: Uri, aliases: Aliases, media: Media }],

  ProfileStored: [{ user: Uri, profile: Profile }],
  ProfileDeleted: [{ user: Uri, index: ProfileIndex }],
  ProfileSelected: [{ user: Uri, client: Contact }, { index: ProfileIndex }],

  UeConfigurationStored: [
    { ue: UeId, users: Users, relayed: Relayed, formerUsers: Users, formerGroups: list(Uri) },
    { initial: InitialConfiguration, online: OnlineConfiguration },
  ],
  UeConfigurationDeleted: [{ ue: UeId, formerUsers: Users, formerGroups: list(Uri) }],

  TemplateSaved: [{ name: TemplateName, version: Version, owner: Uri, template: Template }],
  TemplateDeleted: [{ name: TemplateName }],

  PlanSaved: [{ name: TemplateName, owner: Uri, request: PlannedRequest }, { startsAt: Time }],
  PlanDeleted: [{ name: TemplateName }],
  PlanStarted: [{ name: TemplateName, author: Uri, regroupId: Id }],
  PlanFailed: [{ name: TemplateName, author: Uri, regroupId: Id, refusal: Refusal }],
})
