// Why someone was allowed to ask for, change or end a regroup, by the log alone.
import { includesUri, sameUri } from '../../domain/codec/same-uri.js'
import type { State } from '../../domain/core.js'
import type { Recorded } from '../../domain/events/envelope.js'
import {
  dispatched,
  mayRegroup,
  members,
  memberships,
  ownerOf,
  regroups,
} from '../../domain/tables/index.js'
import { type SettingsInForce, settingsInForce } from '../../projections/state/settings.js'

/** One reason why a user had a right. All but the first two are for one `group`. */
export interface Ground {
  /** `member`: their entry in the group says `mayRegroup`. `profile`: their user profile allows it. */
  readonly as: 'administrator' | 'owner' | 'dispatcher' | 'member' | 'profile'
  readonly group?: string
}

/** What a user's request about a regroup could rest on, as things stood just before it. */
export interface Right {
  readonly system: string
  readonly revision: number
  readonly user: string
  readonly action: 'request' | 'amend' | 'tear-down'
  /** They need not have been enough: the checks and steps tell. */
  readonly grounds: readonly Ground[]
  /** Absent for events older than the logging of settings. Who administered is then unknown. */
  readonly under?: SettingsInForce
}

const actions = {
  RegroupRequested: 'request',
  AmendmentRequested: 'amend',
  TeardownRequested: 'tear-down',
} as const

/** `state` is that just after the event, which changes nobody's rights. */
export function rightIn(system: string, recorded: Recorded, state: State): Right | undefined {
  const { event, envelope, revision } = recorded
  const { type } = event
  if (type !== 'RegroupRequested' && type !== 'AmendmentRequested' && type !== 'TeardownRequested')
    return undefined
  const user = type === 'RegroupRequested' ? event.requester : envelope.by
  const isByItself = type === 'TeardownRequested' && event.cause !== 'request'
  if (!user?.includes(':') || isByItself) return undefined

  const under = settingsInForce(state)
  const regroup = state.get(regroups, event.regroupId ?? '')
  const grounds: Ground[] = []
  if (includesUri(under?.settings.administrators ?? [], user)) grounds.push({ as: 'administrator' })
  if (type !== 'RegroupRequested' && regroup && sameUri(ownerOf(regroup) ?? '', user))
    grounds.push({ as: 'owner' })
  // Users are regrouped by one who may regroup some group of theirs.
  const named = [
    ...event.groups,
    ...(type === 'AmendmentRequested' ? (event.amendment.add ?? []) : []),
  ]
  const users = (type === 'RegroupRequested' ? event : regroup)?.request.users ?? []
  const theirs = users.flatMap((one) => [...state.under(memberships, one)])
  for (const group of new Set([...named, ...theirs])) {
    if (!mayRegroup(state, user, group)) continue
    const isListed = state.get(members, [group, user])?.mayRegroup
    const as = state.get(dispatched, [user, group]) ? 'dispatcher' : isListed ? 'member' : 'profile'
    grounds.push({ as, group })
  }
  return { system, revision, user, action: actions[type], grounds, under }
}

const actionWords = {
  request: 'asked for it',
  amend: 'asked to amend it',
  'tear-down': 'asked to end it',
}
const groundWords = {
  administrator: 'an administrator',
  owner: 'its owner',
  dispatcher: 'a dispatcher of',
  member: 'a member who may regroup',
  profile: 'a member, with a profile that allows regrouping, of',
}

/** Such as `sip:a@b asked for it as a dispatcher of sip:north@b`. */
export function rightInWords({ user, action, grounds, under }: Right): string {
  const kinds = [...new Set(grounds.map(({ as }) => as))].map((as) => {
    const groups = grounds.flatMap((one) => (one.as === as ? (one.group ?? []) : []))
    return `${groundWords[as]} ${groups.join(', ')}`.trimEnd()
  })
  const isKnown = under?.settings.administrators !== undefined
  const as =
    kinds.length > 0 ? ` as ${kinds.join('; as ')}` : isKnown ? ', with no right to regroup' : ''
  return `${user} ${actionWords[action]}${as}.${isKnown ? '' : ' The log does not say who the administrators were.'}`
}
