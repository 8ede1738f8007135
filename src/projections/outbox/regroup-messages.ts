// What a system tells its own: TS 23.280 10.2.4.1 steps 4 and 5, and 10.4.4.3 steps 5 and 6.
import { servicesOf } from '../../domain/configuration/configuration.js'
import type { Collection } from '../../domain/core.js'
import { refOf } from '../../domain/events/regroup-values.js'
import type { EventOf } from '../../domain/events/types.js'
import { rulesOf } from '../../domain/kinds.js'
import {
  type UsableRegroup,
  hearersOf,
  isAffiliatedToAny,
  isUsable,
  memberGroupsOf,
  regroupAround,
  regroupNamed,
  regroups,
} from '../../domain/tables/index.js'
import { audiences } from './audiences.js'
import { type Outbox, topics } from './outbox.js'
import { tellSubscribersOf } from './subscriber-messages.js'

/** Keyed by regroup and user: those who may have been told of it, and have left since. */
const leavers: Collection<string> = { name: 'leavers' }

export function tellLatecomer({ group, user }: EventOf<'Affiliated'>, outbox: Outbox): void {
  const regroup = regroupAround(outbox.rows, group)
  if (isUsable(regroup) && regroup.serverTold) tellMembers(regroup, [user], outbox)
}

export function tellServer(
  { regroupId, mergeActiveCalls }: EventOf<'RegroupActivated'>,
  outbox: Outbox,
): void {
  const regroup = outbox.rows.get(regroups, regroupId)
  if (!isUsable(regroup)) return
  outbox.toServer(topics.regroup(regroupId), {
    type: 'RegroupNotify',
    ...refOf(regroup),
    kind: regroup.kind,
    services: servicesOf(regroup.merged.configuration),
    mergeActiveCalls,
    members: regroup.request.users,
  })
}

export function afterServerWasTold(regroupId: string, outbox: Outbox): void {
  const regroup = outbox.rows.get(regroups, regroupId)
  if (!isUsable(regroup)) return
  tellMembers(regroup, hearersOf(outbox.rows, memberGroupsOf(regroup), regroup), outbox)
  tellSubscribersOf(regroup, outbox)
}

function tellMembers(regroup: UsableRegroup, all: Iterable<string>, outbox: Outbox): void {
  if (!rulesOf(regroup).tellsMembers) return
  const { configuration, groupMasterKeyId, preconfiguredGroup } = regroup.merged
  for (const { notify, users } of audiences(regroup, all, outbox.rows)) {
    const { carries, ...told } = notify
    outbox.toMembers(topics.regroup(regroup.regroupId), users, {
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

/** Whoever is taken out of a user regroup must drop it, and its key. */
export function tellRemoved({ group, users }: EventOf<'MembersRemoved'>, outbox: Outbox): void {
  const regroup = regroupNamed(outbox.rows, group)
  if (!regroup) return
  const topic = topics.regroup(regroup.regroupId)
  outbox.spare(topic, users, ({ type }) => type === 'RegroupNotify')
  outbox.toMembers(topic, users, { type: 'TeardownNotify', ...refOf(regroup) })
}

/** They need no notify any more, but a handset that had one needs to hear of the teardown. */
export function noteLeavers(
  event: EventOf<'Deaffiliated' | 'MembersRemoved'>,
  outbox: Outbox,
): void {
  const regroup = regroupAround(outbox.rows, event.group)
  if (!regroup?.serverTold || !rulesOf(regroup).redirects) return
  const users = 'user' in event ? [event.user] : event.deaffiliated
  const gone = users.filter((user) => !isAffiliatedToAny(outbox.rows, regroup.localGroups, user))
  for (const user of gone) outbox.rows.set(leavers, [regroup.regroupId, user], user)
  outbox.spare(topics.regroup(regroup.regroupId), gone, ({ type }) => type === 'RegroupNotify')
}

export function tellOfTeardown(event: EventOf<'RegroupTornDown'>, outbox: Outbox): void {
  const topic = topics.regroup(event.regroupId)
  const notify = { type: 'TeardownNotify', ...refOf(event) } as const
  outbox.cancel(topic, ({ type }) => type === 'RegroupNotify')
  outbox.toServer(topic, notify)
  if (!rulesOf(event).tellsMembers) return
  const users = hearersOf(outbox.rows, memberGroupsOf(event), event)
  for (const user of outbox.rows.under(leavers, event.regroupId)) users.add(user)
  outbox.rows.clear(leavers, event.regroupId)
  outbox.toMembers(topic, [...users], notify)
}
