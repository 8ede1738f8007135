// What a system tells its own: TS 23.280 10.2.4.1 steps 4 and 5, and 10.4.4.3 steps 5 and 6.
import { servicesOf } from '../../domain/configuration/configuration.js'
import type { Shelf } from '../../domain/core.js'
import type { EventOf } from '../../domain/events/events.js'
import { refOf } from '../../domain/events/regroup-values.js'
import {
  type UsableRegroup,
  affiliatedUsers,
  isAffiliatedToAny,
  isUsable,
  memberIds,
  regroupAround,
} from '../../domain/tables/lookups.js'
import { regroups } from '../../domain/tables/regroups.js'
import { audiences } from './audiences.js'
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
): Set<string> {
  return kind === 'user'
    ? new Set(memberIds(rows, temporaryGroup))
    : affiliatedUsers(rows, localGroups)
}

function tellMembers(regroup: UsableRegroup, all: Iterable<string>, post: Post): void {
  if (regroup.kind === 'broadcast') return // TS 23.379 10.6.2.5.3 note 1
  const { configuration, groupMasterKeyId, preconfiguredGroup } = regroup.merged
  for (const { notify, users } of audiences(regroup, all, post.rows)) {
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
  const users = audienceOf(event, post)
  for (const user of post.rows.under(leavers, event.regroupId)) users.add(user)
  post.rows.clear(leavers, event.regroupId)
  post.toMembers(topic, [...users], notify)
}
