// A user profile (TS 23.280 10.1.4.1), in the parts that different parties provision.
import { Uri } from '../codec/ids.js'
import { type Codec, type Named, list, struct } from '../codec/struct.js'
import { flag, integer, text } from '../codec/values.js'
import { Extensions } from './extension.js'
import { language } from './settings.js'

export const ProfileIndex = integer(0, 255)

/** Values that only the host and its handsets understand. They grant nothing here. */
export const HostSettings = list(struct({ name: text(128, 1), value: text() }), { max: 64 })

/** The rights of TS 24.484 that we act on. Each may be granted, denied, or left unstated. */
const rights = {
  allowRegroup: flag,
  allowGroupBroadcast: flag,
  allowUserBroadcast: flag,
  allowEmergencyCall: flag,
  allowEmergencyAlert: flag,
  allowCancelEmergency: flag,
  allowImminentPeril: flag,
  allowCancelImminentPeril: flag,
  allowAffiliateOthers: flag,
}
export type Right = keyof typeof rights

/**
 * What a user has of a right that their profile does not state: all of it, none, or some. `some` is
 * to clear their own declaration, or to broadcast where they may regroup.
 */
export const whenUnstated: Readonly<Record<Right, 'none' | 'some' | 'all'>> = {
  allowRegroup: 'none',
  allowGroupBroadcast: 'some',
  allowUserBroadcast: 'none',
  allowEmergencyCall: 'all',
  allowEmergencyAlert: 'some',
  allowCancelEmergency: 'some',
  allowImminentPeril: 'all',
  allowCancelImminentPeril: 'some',
  allowAffiliateOthers: 'none',
}

/** What one does to a group's status, with the rights of which any one allows it. */
export const rightsTo = {
  declare: {
    emergency: ['allowEmergencyCall', 'allowEmergencyAlert'],
    'imminent-peril': ['allowImminentPeril'],
  },
  cancel: {
    emergency: ['allowCancelEmergency'],
    'imminent-peril': ['allowCancelImminentPeril'],
  },
} as const

export const maxImplicitAffiliations = 256

export const profileParts = {
  /** Provisioned by an administrator, as `organisation` is. */
  name: text(255, 1),
  organisation: struct(
    {},
    {
      ...rights,
      disabled: flag,
      /** It is in force until the user selects another. */
      preselected: flag,
      /** The groups that a client is affiliated to when it selects the profile. */
      implicitAffiliations: list(Uri, { max: maxImplicitAffiliations }),
      role: text(255),
      settings: HostSettings,
      /** The rest of the TS 24.484 document that the profile came from. */
      extensions: Extensions,
    },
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

export function preselectedOf(profiles: readonly Profile[]): Profile | undefined {
  return profiles.find((profile) => isEnabled(profile) && profile.organisation?.preselected)
}

/** True if the profile grants any of these rights, else false if it denies any. */
export function statedIn(
  profile: Profile | undefined,
  names: readonly Right[],
): boolean | undefined {
  const stated = names.map((name) => profile?.organisation?.[name])
  return stated.includes(true) || (stated.includes(false) ? false : undefined)
}
