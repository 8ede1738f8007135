// The client's half of configuration management: TS 23.280 10.1.3 to 10.1.5.3.
import { preselectedOf } from '../configuration/profile.js'
import type { Handset, OwnGroup } from './handset.js'
import type { InputOf } from './inputs.js'

const unheardOf: OwnGroup = { latest: 0 }

function change(handset: Handset, group: string, changes: Partial<OwnGroup>): Handset {
  const own = handset.groups[group] ?? unheardOf
  const latest = Math.max(own.latest, changes.latest ?? 0)
  return { ...handset, groups: { ...handset.groups, [group]: { ...own, ...changes, latest } } }
}

export function noteVersion(handset: Handset, group: string, latest: number): Handset {
  return change(handset, group, { latest })
}

/** 10.1.5.3, steps 1 and 3 of the notification */
export function noteNotify(handset: Handset, notify: InputOf<'GroupConfigurationNotify'>): Handset {
  const { group, reference, groupMasterKeyId: id, keyMaterial, revision } = notify
  const held = id !== undefined && keyMaterial !== undefined ? addKeys(handset, [id]) : handset
  const own = handset.groups[group]
  // A temporary group has no version, and its key comes with the regroup's own notify.
  if (!own && reference?.version === undefined) return held
  const isNewKey = id !== undefined && revision > (own?.key?.revision ?? -1)
  return change(held, group, {
    latest: reference?.version,
    ...(isNewKey && { key: { id, revision } }),
  })
}

export function addKeys(handset: Handset, keys: readonly string[]): Handset {
  return { ...handset, keys: [...new Set([...handset.keys, ...keys])] }
}

/** 10.1.5.2 step 3. A key that a notify named is newer, or another notify is on its way. */
export function storeOwn(handset: Handset, fetched: InputOf<'ConfigurationFetched'>): Handset {
  const { group, version, configuration, groupMasterKeyId: id } = fetched
  const own = handset.groups[group]
  if (version < (own?.stored?.version ?? 0)) return handset
  const namesKey = id !== undefined && (own?.key?.revision ?? -1) < 0
  const stored = { version, configuration }
  return change(handset, group, {
    latest: version,
    stored,
    ...(namesKey && { key: { id, revision: -1 } }),
  })
}

/** A group that is not listed is no longer the user's, and its relay service code goes with it. */
export function keepGroups(handset: Handset, { groups }: InputOf<'GroupsFetched'>): Handset {
  const kept = groups.map(({ group, version }): [string, OwnGroup] => {
    const own = handset.groups[group] ?? unheardOf
    return [group, { ...own, latest: Math.max(own.latest, version) }]
  })
  return { ...handset, groups: Object.fromEntries(kept) }
}

/** 10.1.4.3 step 2, and the same for a UE's configuration */
export function want(handset: Handset, what: keyof Handset['wanted'], revision: number): Handset {
  const wanted = { ...handset.wanted, [what]: Math.max(handset.wanted[what] ?? 0, revision) }
  return { ...handset, wanted }
}

/** 10.1.4.2 step 3 */
export function storeProfiles(handset: Handset, fetched: InputOf<'ProfilesFetched'>): Handset {
  const { revision, profiles, active } = fetched
  if (revision < (handset.profiles?.revision ?? 0)) return handset
  const selected = active.find(({ client }) => client === handset.client)?.index
  const chosen = profiles.find(({ index }) => index === selected)
  const preselected = chosen ? undefined : preselectedOf(profiles)
  const inUse = preselected ? { active: preselected, unconfirmed: true } : { active: chosen }
  return { ...handset, profiles: { revision, ...inUse } }
}

/** 10.1.3.2 step 2. An answer with no revision means that the UE's configuration is gone. */
export function storeUe(handset: Handset, fetched: InputOf<'UeConfigurationFetched'>): Handset {
  const known = handset.ueConfiguration?.revision ?? 0
  const { type, revision = Math.max(known, handset.wanted.ue ?? 0), ...download } = fetched
  if (fetched.ue !== handset.ue || revision < known) return handset
  return { ...handset, ueConfiguration: { ...download, revision } }
}
