import { decodeOrThrow } from '../codec/decode.js'
import { findUri } from '../codec/same-uri.js'
import { type Configuration, Service, servicesOf } from '../configuration/configuration.js'
import { type Profile, rightsTo, statedIn } from '../configuration/profile.js'
import type { UeDownload } from '../messages/downloads.js'
import { type Handset, type Joined, idsKnownTo } from './handset.js'
import { standing } from './statuses.js'

/** Where a handset talks when its user picks a group. */
export interface HandsetGroup {
  /** The temporary group while the service is regrouped, else the group itself. */
  readonly group: string
  readonly status: 'ready' | 'needs-configuration' | 'needs-key'
  readonly configuration?: Configuration
  readonly groupMasterKeyId?: string
  readonly regroupId?: string
  readonly securityLowered: boolean
  /** Absent while it is normal. */
  readonly groupStatus?: 'emergency' | 'imminent-peril'
  /** Those of the user's own system who declared it. */
  readonly declaredBy?: readonly string[]
}

/**
 * Takes one of the user's own groups, or a temporary group. Undefined for any other, and for a
 * service that it lacks. The default is MCPTT if the group has it, else its first.
 */
export function talkGroupOf(
  handset: Handset,
  id: string,
  named?: Service,
): HandsetGroup | undefined {
  const group = findUri(idsKnownTo(handset), id) ?? id
  const own = Object.hasOwn(handset.groups, group) ? handset.groups[group] : undefined
  const configuration = own?.stored?.configuration
  const ownDefault = own && (configuration ? servicesOf(configuration)[0] : 'mcptt')
  // A function that is used as a callback is handed an index.
  const service =
    typeof named === 'string' ? decodeOrThrow(Service, named, 'the service') : ownDefault
  const regroupId = handset.words[group]?.regroupId
  const joined =
    handset.regroups.find((regroup) => regroup.regroupId === regroupId) ??
    handset.regroups.findLast((regroup) => regroup.temporaryGroup === group)
  if (joined && (!service || carries(joined, service))) {
    const { temporaryGroup, services, revision, keptFrom, ...rest } = joined
    const trouble = troubleOn(handset, [temporaryGroup, group])
    return withStatus({ group: temporaryGroup, ...rest, ...trouble }, handset)
  }
  if (!own || (service && configuration && !configuration.services[service])) return undefined
  const found = { group, configuration, groupMasterKeyId: own.key?.id, securityLowered: false }
  return withStatus({ ...found, ...troubleOn(handset, [group]) }, handset)
}

function carries({ services, configuration }: Joined, service: Service): boolean {
  return (services ?? (configuration && servicesOf(configuration)))?.includes(service) ?? true
}

/** A constituent's status may arrive before its temporary group's, so the graver one shows. */
function troubleOn(
  handset: Handset,
  groups: readonly string[],
): Pick<HandsetGroup, 'groupStatus' | 'declaredBy'> {
  const all = standing(handset).filter(({ group }) => groups.includes(group))
  if (all.length === 0) return {}
  return {
    groupStatus: all.some(({ status }) => status === 'emergency') ? 'emergency' : 'imminent-peril',
    declaredBy: [...new Set(all.flatMap(({ declaredBy }) => declaredBy))],
  }
}

function withStatus(found: Omit<HandsetGroup, 'status'>, { keys }: Handset): HandsetGroup {
  const { configuration, groupMasterKeyId } = found
  if (!configuration) return { ...found, status: 'needs-configuration' }
  const hasKey = groupMasterKeyId === undefined || keys.includes(groupMasterKeyId)
  return { ...found, status: hasKey ? 'ready' : 'needs-key' }
}

/** Whether the active profile denies this, so that the handset should not offer it. */
export function profileForbids(
  handset: Handset,
  action: 'declare' | 'cancel',
  status: 'emergency' | 'imminent-peril',
): boolean {
  return statedIn(handset.profiles?.active, rightsTo[action][status]) === false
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
