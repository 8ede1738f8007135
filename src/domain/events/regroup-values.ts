// The parts that regroup commands, events and messages share.
import type * as t from 'io-ts'
import { Id, KeyId, Uri } from '../codec/ids.js'
import { type Codec, type Fields, type Named, list, struct } from '../codec/struct.js'
import { Time, flag, integer, oneOf, text } from '../codec/values.js'
import {
  Configuration,
  ConfigurationInput,
  Security,
  Service,
  Template,
} from '../configuration/configuration.js'
import { Priority } from '../configuration/settings.js'
import { DocumentName, Version } from './groups.js'

export const maxConstituents = 256
export const maxUsersInMessage = 1000

export const Groups = list(Uri, { max: maxConstituents })
export const Users = list(Uri, { max: maxUsersInMessage })
export const Services = list(Service, { min: 1, max: 16 })

export const TemplateName = text(255, 1)

export const regroupFields = { regroupId: Id, temporaryGroup: Uri, groups: Groups }
export type RegroupRef = Fields<typeof regroupFields, Record<never, never>>

export function refOf({ regroupId, temporaryGroup, groups }: RegroupRef): RegroupRef {
  return { regroupId, temporaryGroup, groups }
}

export const RegroupKind = oneOf('group', 'user', 'broadcast')
/** What formed a temporary group: `RequestRegroup`, `RequestUserRegroup` or `StartBroadcast`. */
export type RegroupKind = t.TypeOf<typeof RegroupKind>

/** Free text for the record, on any command. The envelope of its first event has it. */
export const remarks = { incident: text(255), reason: text() }

/** TS 23.280 table 10.2.2.3-1, for every kind of temporary group. */
export const requestOptions = {
  temporaryGroup: Uri,
  priority: Priority,
  security: Security,
  services: Services,
  configuration: ConfigurationInput,
  groupMasterKeyId: KeyId,
  /** Without a `groupMasterKeyId`, a template or configuration takes a free key of the pool. */
  keyFromPool: flag,
  preconfiguredGroup: Uri,
  documentName: DocumentName,
  expiresAt: Time,
  /** The temporary group's name. It needs no template and no key. */
  name: text(1024, 1),
  /** For an administrator: takes in a group that is in emergency or imminent peril. */
  force: flag,
  ...remarks,
}

/** Of a large request that was refused: the fields cut short or left out, and their characters of JSON. */
export const abridged = list(struct({ field: text(), size: integer(0) }))

const regroupRequestShape = struct(
  {},
  {
    ...requestOptions,
    groups: Groups,
    template: Template,
    /** Where `template` came from. It has only its name if no such template was saved. */
    savedTemplate: struct({ name: TemplateName }, { version: Version, by: Uri }),
    /** The users of a user regroup, the requester first. */
    users: list(Uri),
    startCall: flag,
    /** The name of the plan that it came from. */
    plan: TemplateName,
    abridged,
  },
)
/** What a requester asked for, as history keeps it. */
export type RegroupRequest = Named<typeof regroupRequestShape>
export const RegroupRequest: Codec<RegroupRequest> = regroupRequestShape

const constituentShape = struct(
  { group: Uri, version: Version, configuration: Configuration },
  { securityFloor: Security, callIsActive: flag },
)
/** What a merge needs to know of a group, whichever system holds it. */
export type Constituent = Named<typeof constituentShape>
export const Constituent: Codec<Constituent> = constituentShape

const sourceShape = struct(
  {
    source: oneOf('request', 'template', 'configuration', 'group', 'primary', 'default'),
    rule: oneOf(
      'requested',
      'supplied',
      'preconfigured',
      'default',
      'highest-priority',
      'lowest-security',
      'first-constituent',
      'higher-priority-wins',
      'lower-security-wins',
      'template-replaces',
    ),
    /** Paths such as `services.mcptt.priority`. */
    settings: list(text()),
  },
  { group: Uri, version: Version },
)
/** Where some values of a temporary group's configuration came from. */
export type Source = Named<typeof sourceShape>
export const Source: Codec<Source> = sourceShape

const constituentNotifyShape = struct(
  {
    constituent: Uri,
    baseVersion: Version,
    securityLowered: flag,
    carries: oneOf('template', 'configuration', 'nothing'),
  },
  { template: Template },
)
/** What the members of one constituent are told. */
export type ConstituentNotify = Named<typeof constituentNotifyShape>
export const ConstituentNotify: Codec<ConstituentNotify> = constituentNotifyShape

const sharedMemberShape = struct({ user: Uri, affiliated: flag })
/** A member of a trusted partner's group. */
export type SharedMember = Named<typeof sharedMemberShape>
export const SharedMember: Codec<SharedMember> = sharedMemberShape
