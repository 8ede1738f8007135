// What a handset fetches from its system.
import type * as t from 'io-ts'
import { Id, KeyId, Uri } from '../codec/ids.js'
import { type Fields, list, struct } from '../codec/struct.js'
import { flag, integer, text } from '../codec/values.js'
import { Configuration } from '../configuration/configuration.js'
import { Profile, ProfileIndex } from '../configuration/profile.js'
import { InitialConfiguration, OnlineConfiguration, Relayed, UeId } from '../configuration/ue.js'
import { Contact, Version } from '../events/groups.js'

export const configurationFields = { group: Uri, version: Version, configuration: Configuration }
/** A temporary group has a `regroupId`, as its ID may be used again. */
export const configurationOptions = { regroupId: Id, groupMasterKeyId: KeyId }
/** A group's configuration, as a member's handset fetches it. */
export type MemberConfiguration = Fields<typeof configurationFields, typeof configurationOptions>

export const ProfileList = list(
  struct({ index: ProfileIndex }, { name: text(), role: text(), preselected: flag }),
)
/** The enabled profiles, with just enough of each for a user to choose. */
export type ProfileList = t.TypeOf<typeof ProfileList>

export const profileFields = {
  revision: integer(0),
  profiles: list(Profile),
  active: list(struct({ client: Contact, index: ProfileIndex })),
}
/** All of a user's profiles, and which is active on which client. The higher `revision` is newer. */
export type ProfileDownload = Fields<typeof profileFields, Record<never, never>>

export const ueFields = { ue: UeId, revision: integer(0) }
export const ueOptions = {
  initial: InitialConfiguration,
  online: OnlineConfiguration,
  relayed: Relayed,
}
/** A UE's configuration. Only its own users get `online` and `relayed`. */
export type UeDownload = Fields<typeof ueFields, typeof ueOptions>
