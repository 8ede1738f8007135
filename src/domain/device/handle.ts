import * as E from 'fp-ts/lib/Either.js'
import { same } from '../codec/json.js'
import {
  addKeys,
  keepGroups,
  noteNotify,
  noteVersion,
  storeOwn,
  storeProfiles,
  storeUe,
  want,
} from './downloading.js'
import { forgetLost, isLost } from './restored.js'
import type { Handset } from './handset.js'
import { type HandsetInput, type Notify, decodeInput } from './inputs.js'
import { catchUp, join, leave, storeTemporary } from './regrouping.js'
import {
  type AlertGroupStatus,
  alerts,
  clearUnlisted,
  dropEnded,
  dropFormer,
  noteStatus,
} from './statuses.js'

/** What a handset asks its host to do. Later releases may add types. */
export type HandsetAction =
  | { readonly type: 'Acknowledge'; readonly messageId: string }
  | { readonly type: 'StoreKey'; readonly groupMasterKeyId: string; readonly keyMaterial: string }
  | { readonly type: 'ReportMissingKey'; readonly group: string; readonly groupMasterKeyId: string }
  | { readonly type: 'WarnSecurityLowered'; readonly group: string }
  | AlertGroupStatus
  | { readonly type: 'FetchConfiguration'; readonly group: string }
  | { readonly type: 'FetchGroups' }
  | { readonly type: 'FetchProfiles' }
  | { readonly type: 'ChooseProfile' }
  | { readonly type: 'SelectProfile'; readonly client: string; readonly index: number }
  | { readonly type: 'FetchUeConfiguration' }
  | { readonly type: 'ReportFault'; readonly field: string; readonly message: string }

/** The handset after an input, and what its host must do, in order. */
export interface Handled {
  readonly handset: Handset
  readonly actions: readonly HandsetAction[]
}

/** A pure reducer. Messages may come repeated and in any order. Faulty input changes nothing. */
export function handle(before: Handset, received: HandsetInput): Handled {
  const decoded = decodeInput(received, before)
  if (E.isLeft(decoded)) {
    const { field, message } = decoded.left
    return { handset: before, actions: [{ type: 'ReportFault', field, message }] }
  }
  const input = decoded.right
  if ('to' in input && isLost(before, input))
    return { handset: before, actions: [{ type: 'Acknowledge', messageId: input.id }] }
  const handset = dropEnded(before, evolve(before, input))
  // A message may be a repeat because our request was lost. Asking again after a fetch could loop.
  const asked = 'to' in input || input.type === 'Retry' ? [] : needsOf(before)
  const needs = needsOf(handset).filter((need) => !asked.some((old) => same(old, need)))
  const replies = 'to' in input ? repliesTo(input) : []
  const listing = input.type === 'Retry' ? [{ type: 'FetchGroups' } as const] : []
  const news = [...alerts(before, handset), ...warnings(before, handset)]
  return { handset, actions: [...replies, ...news, ...needs, ...listing] }
}

function evolve(handset: Handset, input: HandsetInput): Handset {
  switch (input.type) {
    case 'RegroupNotify':
      return join(handset, input)
    case 'TeardownNotify':
      return leave(handset, input)
    case 'PresentNotify':
      return clearUnlisted(catchUp(forgetLost(handset, input), input), input)
    case 'ConfigurationFetched':
      return input.regroupId ? storeTemporary(handset, input) : storeOwn(handset, input)
    case 'GroupStatusNotify':
      return noteStatus(handset, input)
    case 'GroupCreationNotify':
      return noteVersion(dropFormer(handset, input), input.group, input.version)
    case 'GroupConfigurationNotify':
      return noteNotify(handset, input)
    case 'GroupsFetched':
      return keepGroups(handset, input)
    case 'KeysStored':
      return addKeys(handset, input.keys)
    case 'ProfileNotify':
      return want(handset, 'profiles', input.revision)
    case 'ProfilesFetched':
      return storeProfiles(handset, input)
    case 'UeConfigurationNotify':
      return input.ue === handset.ue ? want(handset, 'ue', input.revision) : handset
    case 'UeConfigurationFetched':
      return storeUe(handset, input)
    default:
      return handset // Calls are the host's, with their SIP and media.
  }
}

/** A key is stored before it is acknowledged, as it is not sent again afterwards. */
function repliesTo(message: Notify): readonly HandsetAction[] {
  const acknowledge = { type: 'Acknowledge', messageId: message.id } as const
  if (message.type === 'SubscriptionEnd' || message.type === 'PresentNotify')
    return [acknowledge, { type: 'FetchGroups' }]
  if (message.type !== 'GroupConfigurationNotify') return [acknowledge]
  const { groupMasterKeyId, keyMaterial } = message
  if (groupMasterKeyId === undefined || keyMaterial === undefined) return [acknowledge]
  return [{ type: 'StoreKey', groupMasterKeyId, keyMaterial }, acknowledge]
}

function warnings(before: Handset, after: Handset): readonly HandsetAction[] {
  const warned = before.regroups.filter((one) => one.securityLowered).map((one) => one.regroupId)
  return after.regroups
    .filter(({ regroupId, securityLowered }) => securityLowered && !warned.includes(regroupId))
    .map(({ temporaryGroup: group }) => ({ type: 'WarnSecurityLowered', group }))
}

/** All that the handset still lacks, in the order of TS 23.280 10.1.1. */
function needsOf(handset: Handset): readonly HandsetAction[] {
  const { ue, client, ueConfiguration, profiles, wanted } = handset
  const needs: HandsetAction[] = []
  if (ue && (!ueConfiguration?.online || ueConfiguration.revision < (wanted.ue ?? 0))) {
    needs.push({ type: 'FetchUeConfiguration' })
  }
  if (client && (profiles?.revision ?? -1) < (wanted.profiles ?? 0)) {
    needs.push({ type: 'FetchProfiles' })
  } else if (client && !profiles?.active) needs.push({ type: 'ChooseProfile' })
  else if (client && profiles?.active && profiles.unconfirmed)
    needs.push({ type: 'SelectProfile', client, index: profiles.active.index })

  const need = (group: string, isStale: boolean, groupMasterKeyId: string | undefined): void => {
    if (isStale) needs.push({ type: 'FetchConfiguration', group })
    if (groupMasterKeyId === undefined || handset.keys.includes(groupMasterKeyId)) return
    needs.push({ type: 'ReportMissingKey', group, groupMasterKeyId })
  }
  for (const [group, { stored, latest, key }] of Object.entries(handset.groups)) {
    need(group, (stored?.version ?? 0) < latest, key?.id)
  }
  for (const { temporaryGroup, configuration, groupMasterKeyId } of handset.regroups) {
    need(temporaryGroup, !configuration, groupMasterKeyId) // 10.2.4.1 step 8
  }
  return needs
}
