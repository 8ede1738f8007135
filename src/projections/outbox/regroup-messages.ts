// What a system tells its own: TS 23.280 10.2.4.1 steps 4 and 5, and 10.4.4.3 steps 5 and 6.
import { servicesOf } from '../../domain/configuration/configuration.js'
import type { Shelf } from '../../domain/core.js'
import type { EventOf } from '../../domain/events/events.js'
import { type ConstituentNotify, refOf } from '../../domain/events/regroup-values.js'
import {
  type UsableRegroup,
  affiliatedUsers,
  isAffiliatedToAny,
  isUsable,
  memberIds,
  regroupAround,
} from '../../domain/tables/lookups.js'
import { members } from '../../domain/tables/members.js'
import { regroups } from '../../domain/tables/regroups.js'
import { type Consequence, type Post, topics } from './post.js'
import { tellSubscribersOf } from './subscriber-messages.js'

/** Keyed by regroup and user: those who may have been told of it, and have left since. */
const leavers: Shelf<string> = { name: 'leavers' }

export const regroupMessages: Consequence = (event, post) => {
  switch (event.type) {
    case 'RegroupActivated':
      return tellServer(event, post)
    case 'Affiliated': {
      const regroup = regroupAround(post.rows, event.group)
      if (isUsable(regroup) && regroup.serverTold) tellMembers(regroup, [event.user], post)
      return
    }
    case 'Deaffiliated':
      return noteLeavers(event.group, [event.user], post)
    case 'MembersRemoved':
      return noteLeavers(event.group, event.deaffiliated, post)
    case 'RegroupTornDown':
      return tellOfTeardown(event, post)
  }
}

function tellServer(
  { regroupId, mergeActiveCalls }: EventOf<'RegroupActivated'>,
  post: Post,
): void {
  const regroup = post.rows.get(regroups, regroupId)
  if (!isUsable(regroup)) return
  post.toServer(topics.regroup(regroupId), {
    type: 'RegroupNotify',
    ...refOf(regroup),
    kind: regroup.kind,
    services: servicesOf(regroup.merged.configuration),
    mergeActiveCalls,
    members: regroup.request.users,
  })
}

export function afterServerWasTold(regroupId: string, post: Post): void {
  const regroup = post.rows.get(regroups, regroupId)
  if (!isUsable(regroup)) return
  tellMembers(regroup, audienceOf(regroup, post), post)
  tellSubscribersOf(regroup, post)
}

function audienceOf(
  { kind, temporaryGroup, localGroups }: UsableRegroup | EventOf<'RegroupTornDown'>,
  { rows }: Post,
): Iterable<string> {
  return kind === 'user' ? memberIds(rows, temporaryGroup) : affiliatedUsers(rows, localGroups)
}

function tellMembers(regroup: UsableRegroup, users: Iterable<string>, post: Post): void {
  if (regroup.kind === 'broadcast') return // TS 23.379 10.6.2.5.3 note 1
  const { configuration, groupMasterKeyId, preconfiguredGroup } = regroup.merged
  const byNotify = new Map<string, { notify: ConstituentNotify; users: string[] }>()
  for (const user of users) {
    const notify = notifyFor(user, regroup, post)
    const key = `${notify.constituent} ${notify.carries} ${notify.securityLowered}`
    const known = byNotify.get(key)
    if (known) known.users.push(user)
    else byNotify.set(key, { notify, users: [user] })
  }
  for (const { notify, users } of byNotify.values()) {
    const { carries, ...told } = notify
    post.toMembers(topics.regroup(regroup.regroupId), users, {
      type: 'RegroupNotify',
      ...refOf(regroup),
      kind: regroup.kind,
      services: servicesOf(configuration),
      ...told,
      configuration: carries === 'configuration' ? configuration : undefined,
      groupMasterKeyId,
      preconfiguredGroup,
    })
  }
}

/** A member of several constituents could merge a template into any of them, so gets none. */
function notifyFor(user: string, regroup: UsableRegroup, { rows }: Post): ConstituentNotify {
  const theirs = regroup.merged.notifies.filter((one) => rows.get(members, [one.constituent, user]))
  const [first] = theirs
  if (!first) {
    const constituent = regroup.temporaryGroup // A user regroup has no other.
    return { constituent, baseVersion: 1, securityLowered: false, carries: 'configuration' }
  }
  if (theirs.length === 1) return first
  return {
    constituent: first.constituent,
    baseVersion: first.baseVersion,
    securityLowered: theirs.some(({ securityLowered }) => securityLowered),
    carries: first.carries === 'nothing' ? 'nothing' : 'configuration',
  }
}

/** They need no notify any more, but a handset that had one needs to hear of the teardown. */
function noteLeavers(group: string, users: readonly string[], post: Post): void {
  const regroup = regroupAround(post.rows, group)
  if (regroup?.kind !== 'group' || !regroup.serverTold) return
  const gone = users.filter((user) => !isAffiliatedToAny(post.rows, regroup.localGroups, user))
  for (const user of gone) post.rows.set(leavers, [regroup.regroupId, user], user)
  post.spare(topics.regroup(regroup.regroupId), gone, ({ type }) => type === 'RegroupNotify')
}

function tellOfTeardown(event: EventOf<'RegroupTornDown'>, post: Post): void {
  const topic = topics.regroup(event.regroupId)
  const notify = { type: 'TeardownNotify', ...refOf(event) } as const
  post.cancel(topic, ({ type }) => type === 'RegroupNotify')
  post.toServer(topic, notify)
  if (event.kind === 'broadcast') return
  const users = new Set([...audienceOf(event, post), ...post.rows.under(leavers, event.regroupId)])
  post.rows.clear(leavers, event.regroupId)
  post.toMembers(topic, [...users], notify)
}
