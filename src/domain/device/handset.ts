// What an MC service client knows. It is plain JSON, so a host can save it and carry on later.
import { decodeOrThrow } from '../codec/decode.js'
import { KeyId, Uri } from '../codec/ids.js'
import { type Named, list, struct } from '../codec/struct.js'
import {
  type Configuration,
  ConfigurationInput,
  type Service,
  withDefaults,
} from '../configuration/configuration.js'
import type { Profile } from '../configuration/profile.js'
import { UeId } from '../configuration/ue.js'
import { Contact, type GroupStatus, Version } from '../events/groups.js'
import type { RegroupRef } from '../events/regroup-values.js'
import type { UeDownload } from '../messages/downloads.js'

/** One of the user's own groups. */
export interface OwnGroup {
  /** The highest version heard of, which `stored` may be behind. */
  readonly latest: number
  readonly stored?: { readonly version: number; readonly configuration: Configuration }
  /** The group's key, and the revision of the notify that named it. */
  readonly key?: { readonly id: string; readonly revision: number }
}

/** A regroup that some group of this handset is in. */
export interface Joined {
  readonly regroupId: string
  readonly temporaryGroup: string
  readonly securityLowered: boolean
  /** Those that it takes over. State saved by release 1.0 lacks them. */
  readonly services?: readonly Service[]
  /** That of its newest notify, as an amendment replaces all that an earlier one said. */
  readonly revision?: number
  /** That of the older notify whose configuration it has kept, as the newest had none. */
  readonly keptFrom?: number
  readonly configuration?: Configuration
  readonly groupMasterKeyId?: string
}

/** The newest status heard of a group. A temporary group's names its regroup. */
export interface HeardStatus {
  readonly group: string
  readonly revision: number
  readonly status: GroupStatus
  readonly declaredBy: readonly string[]
  readonly regroupId?: string
}

/** The newest thing heard of a group: it is in this regroup, or without one, in none. */
export interface Word {
  readonly revision: number
  readonly regroupId?: string
}

/** A handset's state. Read it with `talkGroupOf` and its like: only `format` is for hosts. */
export interface Handset {
  readonly format: 1
  readonly user: string
  readonly client?: string
  readonly ue?: string
  /** Identifiers only. The material stays in the host's key store. */
  readonly keys: readonly string[]
  readonly groups: Readonly<Record<string, OwnGroup>>
  readonly words: Readonly<Record<string, Word>>
  readonly regroups: readonly Joined[]
  /** By regroup, the revision of its last teardown. An amendment may bring the user back. */
  readonly left?: readonly (readonly [regroupId: string, revision: number])[]
  /** From the latest `PresentNotify`: of regroups older than this, only these are live. */
  readonly present?: { readonly revision: number; readonly regroups: readonly RegroupRef[] }
  /** The revision from which the system went on, when it was last restored. */
  readonly restoredAt?: number
  readonly statuses?: readonly HeardStatus[]
  readonly ueConfiguration?: UeDownload
  readonly profiles?: {
    readonly revision: number
    readonly active?: Profile
    /** `active` is the pre-selected profile, and the system has yet to hear that we use it. */
    readonly unconfirmed?: boolean
  }
  /** For each download, the revision that it must have reached. */
  readonly wanted: { readonly ue?: number; readonly profiles?: number }
}

const Setup = struct(
  { user: Uri },
  {
    /** With a client's ID the handset keeps a profile, and with a UE's ID a UE configuration. */
    client: Contact,
    ue: UeId,
    groups: list(struct({ group: Uri, version: Version, configuration: ConfigurationInput })),
    /** The identifiers of its pool of group keys. */
    keys: list(KeyId),
  },
)
/** What a handset starts with. */
export type HandsetSetup = Named<typeof Setup>

/** Makes a handset that is in no regroup. Throws `invalid-input` for a faulty set-up. */
export function newHandset(setup: HandsetSetup): Handset {
  const { groups = [], keys = [], ...ids } = decodeOrThrow(Setup, setup, 'the set-up')
  const own = groups.map(({ group, version, configuration }): [string, OwnGroup] => [
    group,
    { latest: version, stored: { version, configuration: withDefaults(configuration) } },
  ])
  const empty = { words: {}, regroups: [], wanted: {} }
  return { format: 1, ...ids, keys, groups: Object.fromEntries(own), ...empty }
}

/** A handset keeps its own spelling of these, whichever its system or its user gives. */
export function idsKnownTo({ user, groups, regroups }: Handset): readonly string[] {
  return [user, ...Object.keys(groups), ...regroups.map(({ temporaryGroup }) => temporaryGroup)]
}
