// The shapes of the JSON responses. They only describe: nothing is decoded with them.
import * as downloads from '../../../domain/messages/downloads.js'
import { Id, KeyId, SystemId, Uri } from '../../../domain/codec/ids.js'
import { list, struct } from '../../../domain/codec/struct.js'
import { Time, flag, integer, oneOf, text } from '../../../domain/codec/values.js'
import {
  Configuration,
  Levels,
  Service,
  Template,
} from '../../../domain/configuration/configuration.js'
import { Member } from '../../../domain/configuration/policy.js'
import { Warning } from '../../../domain/configuration/warning.js'
import { Answer, Refusal } from '../../../domain/events/answers.js'
import { CallSetupState, Commencement } from '../../../domain/events/calls.js'
import { Contact, GroupStatus, Version, policyFields } from '../../../domain/events/groups.js'
import { Media, PlannedRequest } from '../../../domain/events/management.js'
import {
  RegroupKind,
  Source,
  TemplateName,
  regroupFields,
} from '../../../domain/events/regroup-values.js'

const count = integer(0)

export const [Accepted, Refused] = Answer.types

export const Regroup = struct(
  {
    ...regroupFields,
    status: oneOf('forming', 'active', 'draining'),
    kind: RegroupKind,
    requestedAt: Time,
  },
  {
    requester: Uri,
    owner: Uri,
    incident: text(),
    reason: text(),
    primary: SystemId,
    groupMasterKeyId: KeyId,
    expiresAt: Time,
    name: text(),
    levels: Levels,
  },
)

const { configurationFields: configured, configurationOptions: keyed } = downloads

export const Group = struct({ ...configured, status: GroupStatus }, { regroup: Regroup })
export const MemberConfiguration = struct(configured, keyed)
export const Members = struct({ members: list(Member), complete: flag })

export const Definition = struct(
  { group: Uri, members: list(Member), configuration: Configuration },
  { ...policyFields, revision: count },
)

export const Me = struct({
  user: Uri,
  roles: struct({ administrator: flag, provider: flag, dispatcher: flag }),
  groups: list(struct({ group: Uri, name: text(), version: Version, affiliated: flag })),
  regroups: list(struct(regroupFields)),
})

export const Route = struct(
  {
    group: Uri,
    service: Service,
    configuration: Configuration,
    affiliated: flag,
    mayTransmit: flag,
  },
  { ...keyed, callId: Id },
)

export const Call = struct(
  {
    callId: Id,
    group: Uri,
    service: Service,
    commencement: Commencement,
    broadcast: flag,
    since: Time,
    originators: list(Id),
    participants: list(struct({ user: Id, state: text(32) }, { partner: SystemId })),
  },
  { setup: CallSetupState, local: flag },
)

export const DynamicData = struct(
  {
    group: Uri,
    status: GroupStatus,
    affiliations: list(struct({ user: Uri, affiliated: flag, contacts: list(Contact) })),
    aliases: list(
      struct({ uri: Uri, kind: oneOf('alias', 'regroup', 'broadcast', 'constituent') }),
    ),
    media: Media,
    callOngoing: flag,
  },
  { statusSet: struct({ by: Uri, at: Time }) },
)

export const Profiles = struct(downloads.profileFields)
export const UeConfiguration = struct(downloads.ueFields, downloads.ueOptions)

export const SavedTemplate = struct({
  name: TemplateName,
  version: Version,
  owner: Uri,
  by: Uri,
  template: Template,
})

export const SavedPlan = struct(
  { name: TemplateName, owner: Uri, author: Uri, request: PlannedRequest },
  { startsAt: Time, refusal: Refusal },
)

export const Preview = struct(
  {
    outcome: oneOf('accepted'),
    partnerGroups: list(Uri),
    warnings: list(Warning),
    affected: list(struct({ count, users: list(Uri) }, { group: Uri, securityLowered: flag })),
  },
  { configuration: Configuration, sources: list(Source), groupMasterKeyId: KeyId },
)

export const Alive = struct({ status: oneOf('ok') })

export const Health = struct(
  {
    status: oneOf('ok', 'failing', 'closed'),
    lag: count,
    queued: count,
    owed: count,
    oldestOwedMs: count,
  },
  {
    unreachable: count,
    down: list(
      struct(
        { to: oneOf('service-server', 'members', 'partner'), forMs: count },
        { system: SystemId },
      ),
    ),
    head: struct({ revision: count, hash: text(64) }),
    clockJump: struct({ byMs: integer(Number.MIN_SAFE_INTEGER), at: Time }),
    warnings: list(struct({ code: text(), message: text(65_536), cure: text(65_536) })),
    error: struct({ code: text(), message: text(65_536) }),
  },
)
