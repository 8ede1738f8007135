// What a handset downloads: TS 23.280 10.1.3.2 and 10.1.4.2.
import { includesUri } from '../../domain/codec/same-uri.js'
import { isEnabled } from '../../domain/configuration/profile.js'
import type { State } from '../../domain/core.js'
import type { ProfileDownload, ProfileList, UeDownload } from '../../domain/messages/downloads.js'
import { barred, lastRestore, noProfiles, ues, userProfiles } from '../../domain/tables/index.js'

export function profilesOf(state: State, user: string): ProfileDownload {
  const { revision, profiles, selections } =
    (!state.get(barred, user) && state.get(userProfiles, user)) || noProfiles
  const active = selections.filter(({ index }) =>
    isEnabled(profiles.find((profile) => profile.index === index)),
  )
  return { revision: sinceRestore(revision, state), profiles, active }
}

export function profileList(state: State, user: string): ProfileList {
  const enabled = profilesOf(state, user).profiles.filter(isEnabled)
  return enabled.map(({ index, name, organisation }) => ({
    index,
    name,
    role: organisation?.role,
    preselected: organisation?.preselected,
  }))
}

/** The initial part comes before anyone has logged on, so it needs no user. */
export function ueConfiguration(state: State, ue: string, user: string): UeDownload | undefined {
  const row = state.get(ues, ue)
  if (!row) return undefined
  const { revision, initial, online = {}, relayed, users } = row
  return {
    ue,
    revision: sinceRestore(revision, state),
    initial,
    ...(includesUri(users, user) && !state.get(barred, user) && { online, relayed }),
  }
}

/** A handset may have a later download, of which the restored system knows nothing. */
function sinceRestore(revision: number, state: State): number {
  return Math.max(revision, lastRestore(state)?.revision ?? 0)
}
