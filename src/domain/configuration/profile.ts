// A user profile (TS 23.280 10.1.4.1), in the parts that different parties provision.
import { Uri } from '../codec/ids.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { flag, integer, text } from '../codec/values.js'
import { language } from './settings.js'

export const ProfileIndex = integer(0, 255)

/** Values that only the host and its handsets understand. They grant nothing here. */
export const HostSettings = list(struct({ name: text(128, 1), value: text() }), { max: 64 })

export const profileParts = {
  /** Provisioned by an administrator, as `organisation` is. */
  name: text(255, 1),
  organisation: struct(
    {},
    { allowRegroup: flag, disabled: flag, role: text(255), settings: HostSettings },
  ),
  provider: struct({}, { suspended: flag, settings: HostSettings }),
  personal: struct({}, { alias: text(255), language, defaultGroup: Uri, settings: HostSettings }),
}

const profileShape = struct({ index: ProfileIndex }, profileParts)
/** One of a user's profiles. */
export type Profile = Named<typeof profileShape>
export const Profile: Codec<Profile> = profileShape

export function isEnabled(profile: Profile | undefined): profile is Profile {
  return profile !== undefined && !profile.organisation?.disabled && !profile.provider?.suspended
}
