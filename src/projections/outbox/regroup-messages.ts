// What a system tells its own: TS 23.280 10.2.4.1 steps 4 and 5, and 10.4.4.3 steps 5 and 6.
import { servicesOf } from '../../domain/configuration/configuration.js'
import type { Collection } from '../../domain/core.js'
import type { EventOf } from '../../domain/events/events.js'
import { refOf } from '../../domain/events/regroup-values.js'
import {
  type UsableRegroup,
  affiliatedUsers,
  isAffiliatedToAny,
  isUsable,
  memberIds,
  regroupAround,
} from '../../domain/tables/lookups/talk-groups.js'
import { regroups } from '../../domain/tables/regroups.js'
import { audiences } from './audiences.js'
import { type Consequence, type Outbox, topics } from './outbox.js'
import { tellSubscribersOf } from './subscriber-messages.js'

/** Keyed by regroup and user: those who may have been told of it, and have left since. */
const leavers: Collection<string> = { name: 'leavers' }

export const regroupMessages: Consequence = (event, outbox) => {
  switch (event.type) {
    case 'RegroupActivated':
      return tellServer(event, outbox)
    case 'Affiliated': {
      const regroup = regroupAround(outbox.rows, event.group)
      if (isUsable(regroup) && regroup.serverTold) tellMembers(regroup, [event.user], outbox)
      return
    }
    case 'Deaffiliated':
      return noteLeavers(event.group, [event.user], outbox)
    case 'MembersRemoved':
      return noteLeavers(event.group, event.deaffiliated, outbox)
    case 'RegroupTornDown':
      return tellOfTeardown(event, outbox)
  }
}

function tellServer(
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
  tellMembers(regroup, audienceOf(regroup, outbox), outbox)
  tellSubscribersOf(regroup, outbox)
}

function audienceOf(
  { kind, temporaryGroup, localGroups }: UsableRegroup | EventOf<'RegroupTornDown'>,
  { rows }: Outbox,
): Set<string> {
  return kind === 'user'
    ? new Set(memberIds(rows, temporaryGroup))
    : affiliatedUsers(rows, localGroups)
}

function tellMembers(regroup: UsableRegroup, all: Iterable<string>, outbox: Outbox): void {
  if (regroup.kind === 'broadcast') return // TS 23.379 10.6.2.5.3 note 1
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

/** They need no notify any more, but a handset that had one needs to hear of the teardown. */
function noteLeavers(group: string, users: readonly string[], outbox: Outbox): void {
  const regroup = regroupAround(outbox.rows, group)
  if (regroup?.kind !== 'group' || !regroup.serverTold) return
  const gone = users.filter((user) => !isAffiliatedToAny(outbox.rows, regroup.localGroups, user))
  for (const user of gone) outbox.rows.set(leavers, [regroup.regroupId, user], user)
  outbox.spare(topics.regroup(regroup.regroupId), gone, ({ type }) => type === 'RegroupNotify')
}

function tellOfTeardown(event: EventOf<'RegroupTornDown'>, outbox: Outbox): void {
  const topic = topics.regroup(event.regroupId)
  const notify = { type: 'TeardownNotify', ...refOf(event) } as const
  outbox.cancel(topic, ({ type }) => type === 'RegroupNotify')
  outbox.toServer(topic, notify)
  if (event.kind === 'broadcast') return
  const users = audienceOf(event, outbox)
  for (const user of outbox.rows.under(leavers, event.regroupId)) users.add(user)
  outbox.rows.clear(leavers, event.regroupId)
  outbox.toMembers(topic, [...users], notify)
}
