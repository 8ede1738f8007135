import { normaliseUri } from '../codec/ids.js'
import type { Configuration } from '../configuration/configuration.js'
import type { Profile } from '../configuration/profile.js'
import type { UeDownload } from '../messages/downloads.js'
import type { Handset } from './handset.js'

/** Where a handset talks when its user picks a group. */
export interface HandsetGroup {
  /** The temporary group while the group is regrouped, else the group itself. */
  readonly group: string
  readonly status: 'ready' | 'needs-configuration' | 'needs-key'
  readonly configuration?: Configuration
  readonly groupMasterKeyId?: string
  readonly regroupId?: string
  readonly securityLowered: boolean
}

/** Takes one of the user's own groups, or a temporary group. Undefined for any other. */
export function talkGroupOf(handset: Handset, id: string): HandsetGroup | undefined {
  const group = normaliseUri(id)
  const regroupId = handset.words[group]?.regroupId
  const joined =
    handset.regroups.find((regroup) => regroup.regroupId === regroupId) ??
    handset.regroups.findLast((regroup) => regroup.temporaryGroup === group)
  if (joined) {
    const { temporaryGroup, ...rest } = joined
    return withStatus({ group: temporaryGroup, ...rest }, handset)
  }
  if (!Object.hasOwn(handset.groups, group)) return undefined
  const { stored, key } = handset.groups[group] ?? {}
  const own = { configuration: stored?.configuration, groupMasterKeyId: key?.id }
  return withStatus({ group, ...own, securityLowered: false }, handset)
}

function withStatus(found: Omit<HandsetGroup, 'status'>, { keys }: Handset): HandsetGroup {
  const { configuration, groupMasterKeyId } = found
  if (!configuration) return { ...found, status: 'needs-configuration' }
  const hasKey = groupMasterKeyId === undefined || keys.includes(groupMasterKeyId)
  return { ...found, status: hasKey ? 'ready' : 'needs-key' }
}

/** What the handset has downloaded for its client and its UE. */
export function settingsOf(handset: Handset): {
  readonly profile?: Profile
  readonly initial?: UeDownload['initial']
  readonly online?: UeDownload['online']
} {
  const { initial, online } = handset.ueConfiguration ?? {}
  return { profile: handset.profiles?.active, initial, online }
}
