// Emergency and imminent peril. Each member's declaration stands by itself.
import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import { type Service, servicesOf } from '../configuration/configuration.js'
import { rightsTo } from '../configuration/profile.js'
import { type Decide, type State, isAdministrator, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import type { GroupStatus } from '../events/groups.js'
import type { Event } from '../events/types.js'
import { rulesOf } from '../kinds.js'
import {
  type Declaration,
  type TalkGroup,
  declarationsIn,
  denies,
  gravest,
  isAffiliatedToAny,
  isGrantedIn,
  isMemberOfAny,
  ownGroupsIn,
  profileSays,
  regroupAround,
  statusOf,
  statuses,
  talkGroup,
} from '../tables/index.js'
import { notAMember, unknownGroup } from './checks.js'

/** The actions of TS 24.481 by which a group's rules can deny a status, for each service. */
const actions: Record<Exclude<GroupStatus, 'normal'>, Record<Service, readonly string[]>> = {
  emergency: {
    mcptt: ['allow-MCPTT-emergency-call', 'allow-MCPTT-emergency-alert'],
    mcvideo: ['mcvideo-allow-emergency-call', 'mcvideo-allow-emergency-alert'],
    mcdata: ['mcdata-allow-emergency-alert'],
  },
  'imminent-peril': {
    mcptt: ['allow-imminent-peril-call'],
    mcvideo: ['mcvideo-allow-imminent-peril-call'],
    mcdata: [],
  },
}

export const setStatus: Decide<CommandOf<'SetGroupStatus'>> = (command, state, context) => {
  const { by, group, status } = command
  const target = talkGroup(state, group)
  if (!target) return E.left(unknownGroup(group))
  const administrates = isAdministrator(by, context)
  const forbidden = administrates ? undefined : mustSuitTheProfile(command, state)
  if (forbidden) return E.left(forbidden)
  const cancelled = administrates ? undefined : cancelForAll(command, target, state)
  if (cancelled) return E.right(cancelled)
  const refusal = administrates ? undefined : mustBeEntitled(command, target, state)
  if (refusal) return E.left(refusal)
  // A broadcast has no status of its own: the sender's groups take it, and so leave the broadcast.
  const own = target.memberGroups.filter((id) => isMemberOfAny(state, [id], by))
  const concerned =
    rulesOf(target.regroup).oneWay && status !== 'normal'
      ? own.length > 0
        ? own
        : target.memberGroups
      : [group]
  return E.right(concerned.flatMap((id) => declare(id, by, status, administrates, state)))
}

/** Going down from an emergency to a peril cancels the one and declares the other. */
function mustSuitTheProfile(
  { by, group, status }: CommandOf<'SetGroupStatus'>,
  state: State,
): Refusal | undefined {
  const denied = (what: string): Refusal =>
    refuse('not-authorised', `The profile of ${by} does not let them ${what}.`, { group })
  if (status !== 'normal' && profileSays(state, by, rightsTo.declare[status]) === false)
    return denied(`declare ${status}`)
  const own =
    declarationsIn(state.get(statuses, group)).find(({ user }) => user === by)?.status ?? 'normal'
  if (own === 'normal' || gravest([own, status]) === status) return undefined
  return profileSays(state, by, rightsTo.cancel[own]) === false
    ? denied(`cancel ${own}`)
    : undefined
}

/** With the right to cancel a status, the sender clears everyone's declarations of it. */
function cancelForAll(
  { by, group, status }: CommandOf<'SetGroupStatus'>,
  { memberGroups }: TalkGroup,
  state: State,
): readonly Event[] | undefined {
  const row = state.get(statuses, group)
  const mayCancel = (trouble: keyof typeof rightsTo.cancel): boolean =>
    memberGroups.some((id) => isGrantedIn(state, by, id, rightsTo.cancel[trouble]))
  if (status !== 'normal' || !row || row.status === 'normal' || !mayCancel(row.status))
    return undefined
  const set = { type: 'GroupStatusSet', group, regroupId: sharedIn(state, group), status } as const
  if (row.inPeril.every((user) => user === by) || mayCancel('imminent-peril')) return [set]
  // The perils that the emergency hid resume, all but the sender's own.
  const resumed = { ...set, status: 'imminent-peril' } as const
  return row.inPeril.includes(by) ? [resumed, { ...resumed, type: 'StatusWithdrawn' }] : [resumed]
}

function mustBeEntitled(
  { by, group, status }: CommandOf<'SetGroupStatus'>,
  target: TalkGroup,
  state: State,
): Refusal | undefined {
  const isDeclarer = declarationsIn(state.get(statuses, group)).some(({ user }) => user === by)
  if (status === 'normal' && isDeclarer) return undefined
  if (!isMemberOfAny(state, target.memberGroups, by)) return notAMember(by, group)
  if (status === 'normal') {
    const current = statusOf(state, group)
    const message = `Only whoever set ${current}, or an administrator, may clear it.`
    return current === 'normal' ? undefined : refuse('not-authorised', message, { group })
  }
  const names = servicesOf(target.configuration).flatMap((service) => actions[status][service])
  const own = ownGroupsIn(target.memberGroups, by, state)
  if (own.length === 0 || !own.every((id) => denies(state, id, by, names))) return undefined
  return refuse('not-authorised', `The rules of ${own[0]} deny ${by} the status ${status}.`, {
    group,
  })
}

/** The status falls when all who declared it have lowered it, or when an administrator does. */
function declare(
  group: string,
  by: string,
  status: GroupStatus,
  administrates: boolean,
  state: State,
): readonly Event[] {
  const all = declarationsIn(state.get(statuses, group))
  const current = statusOf(state, group)
  const own = all.find(({ user }) => user === by)?.status ?? 'normal'
  const others = gravest(all.map((one) => (one.user === by ? undefined : one.status)))
  const about = { group, regroupId: sharedIn(state, group) }
  const set = { type: 'GroupStatusSet', ...about, status } as const
  const seconded = status === 'normal' ? [] : [{ ...set, type: 'StatusSeconded' } as const]

  const isRaised = gravest([current, status]) !== current
  if (isRaised) return [set]
  if (administrates && status !== current) {
    // The perils that an emergency hid resume, and the administrator's stands beside them.
    return all.some((one) => one.status === status) ? [set, ...seconded] : [set]
  }
  if (status === own) return []
  if (gravest([own, status]) === status) return seconded
  if (others === 'normal') return [set]
  // Another's declaration stands. The sender's own imminent peril must outlast it.
  const falls = others !== current
  return [
    falls ? { ...set, status: others } : { ...set, type: 'StatusWithdrawn', status: own },
    ...seconded,
  ]
}

/** The regroup that shares a group's status. A broadcast does not. */
function sharedIn(state: State, group: string): string | undefined {
  const regroup = regroupAround(state, group)
  return rulesOf(regroup).oneWay ? undefined : regroup?.regroupId
}

/**
 * The declarations on a group that ends, moved to the groups that `homesOf` gives for each declarer:
 * to those that they are affiliated to, if there are any. `ended` is the regroup that ends with it.
 */
export function passOn(
  from: string,
  homesOf: (user: string) => readonly string[],
  state: State,
  ended?: string,
): readonly Event[] {
  const passed = new Map<string, Declaration[]>()
  for (const declaration of declarationsIn(state.get(statuses, from))) {
    const homes = homesOf(declaration.user)
    const present = homes.filter((group) => isAffiliatedToAny(state, [group], declaration.user))
    for (const group of present.length > 0 ? present : homes) {
      passed.set(group, [...(passed.get(group) ?? []), declaration])
    }
  }
  return Array.from(passed, ([group, declarations]) => {
    const regroupId = sharedIn(state, group)
    return {
      type: 'EmergencyPassed',
      group,
      from,
      declarations,
      regroupId: regroupId === ended ? undefined : regroupId,
    }
  })
}
