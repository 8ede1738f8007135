// What a system tells its own: TS 23.280 10.2.4.1 steps 4 and 5, and 10.4.4.3 steps 5 and 6.
import { servicesOf } from '../../domain/configuration/configuration.js'
import type { Collection, State } from '../../domain/core.js'
import { refOf } from '../../domain/events/regroup-values.js'
import type { EventOf } from '../../domain/events/types.js'
import { rulesOf } from '../../domain/kinds.js'
import type { Message } from '../../domain/messages/types.js'
import {
  type UsableRegroup,
  hearersOf,
  hears,
  isAffiliatedToAny,
  isUsable,
  memberGroupsOf,
  regroupAround,
  regroupNamed,
  regroups,
} from '../../domain/tables/index.js'
import { audiences } from './audiences.js'
import { type Live, type Outbox, topics } from './outbox.js'
import { tellSubscribersOf } from './subscriber-messages.js'

/** Keyed by regroup and user: those who may have been told of it, and have left since. */
const leavers: Collection<string> = { name: 'leavers' }

const isNotify = ({ type }: Message): boolean => type === 'RegroupNotify'

export function tellLatecomer({ group, user }: EventOf<'Affiliated'>, outbox: Outbox): void {
  const regroup = regroupAround(outbox.rows, group)
  if (isUsable(regroup) && regroup.serverTold) tellMembers(regroup, [user], outbox)
}

export function tellServer(
  {
    regroupId,
    mergeActiveCalls,
  }: Pick<EventOf<'RegroupActivated'>, 'regroupId' | 'mergeActiveCalls'>,
  outbox: Outbox,
): void {
  const regroup = outbox.rows.get(regroups, regroupId)
  if (!isUsable(regroup)) return
  outbox.begin(topics.regroup(regroupId))
  outbox.cancel(topics.regroup(regroupId), isNotify, 'service-server')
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

/** In place of any notify that they are still owed. */
function tellMembers(regroup: UsableRegroup, all: Iterable<string>, outbox: Outbox): void {
  if (!rulesOf(regroup).tellsMembers) return
  const { configuration, groupMasterKeyId, preconfiguredGroup } = regroup.merged
  for (const { notify, users } of audiences(regroup, all, outbox.rows)) {
    const { carries, ...told } = notify
    outbox.spare(topics.regroup(regroup.regroupId), users, isNotify)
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
  outbox.spare(topic, users, () => true)
  outbox.endFor(topic, users, { type: 'TeardownNotify', ...refOf(regroup) })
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
  outbox.spare(topics.regroup(regroup.regroupId), gone, isNotify)
}

export function tellOfTeardown(event: EventOf<'RegroupTornDown'>, outbox: Outbox): void {
  const topic = topics.regroup(event.regroupId)
  const notify = { type: 'TeardownNotify', ...refOf(event) } as const
  outbox.cancel(topic, isNotify, 'members')
  outbox.endForServer(topic, notify, 'RegroupNotify')
  outbox.forget(topic)
  if (!rulesOf(event).tellsMembers) return
  const users = hearersOf(outbox.rows, memberGroupsOf(event), event)
  for (const user of outbox.rows.under(leavers, event.regroupId)) users.add(user)
  outbox.rows.clear(leavers, event.regroupId)
  outbox.endFor(topic, [...users], notify)
}

export function liveFor(user: string, groups: readonly string[], state: State): Live[] {
  return groups.flatMap((group): Live[] => {
    const regroup = regroupAround(state, group)
    if (!isUsable(regroup) || !regroup.serverTold || !rulesOf(regroup).tellsMembers) return []
    if (!hears(state, group, user, regroup)) return []
    const { regroupId: id } = regroup
    const tell: Live['tell'] = (users, outbox) => tellMembers(regroup, users, outbox)
    return [{ list: 'regroups', id, topic: topics.regroup(id), isToldBy: isNotify, tell }]
  })
}
