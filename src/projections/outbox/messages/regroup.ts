// What a system tells its own: TS 23.280 10.2.4.1 steps 4 and 5, and 10.4.4.3 steps 5 and 6.
import { without } from '../../../domain/codec/pages.js'
import { levelsOf, servicesOf } from '../../../domain/configuration/configuration.js'
import type { Collection, State } from '../../../domain/core.js'
import { refOf } from '../../../domain/events/regroup-values.js'
import type { EventOf } from '../../../domain/events/types.js'
import { rulesOf } from '../../../domain/kinds.js'
import type { Message } from '../../../domain/messages/types.js'
import {
  type UsableRegroup,
  hearersOf,
  hears,
  isAffiliatedToAny,
  isUsable,
  lastRestore,
  memberGroupsOf,
  memberIds,
  memberships,
  regroupAround,
  regroupHolding,
  regroupNamed,
  regroups,
} from '../../../domain/tables/index.js'
import { audiences } from '../audiences.js'
import { type Live, type Outbox, topics } from '../outbox.js'
import { tellSubscribersOf } from './subscriber.js'

/** Keyed by regroup and user: those who may have been told of it, and have left since. */
const leavers: Collection<string> = { name: 'leavers' }

/** Keyed by regroup and group: those that an amendment has taken out. */
const formerGroups: Collection<string> = { name: 'formerGroups' }

const isNotify = ({ type }: Message): boolean => type === 'RegroupNotify'

/** Members are told after the service server, but a restore may have lost the record of both. */
function mayBeKnown({ serverTold }: UsableRegroup, state: State): boolean {
  return serverTold || lastRestore(state) !== undefined
}

export function tellLatecomer({ group, user }: EventOf<'Affiliated'>, outbox: Outbox): void {
  const regroup = regroupAround(outbox.rows, group)
  if (isUsable(regroup) && regroup.serverTold) tellMembers(regroup, [user], outbox)
  // Their handset may still take the group for part of a regroup that another group of theirs is in.
  const others = new Set<UsableRegroup>()
  for (const id of outbox.rows.under(memberships, user)) {
    const other = id === group ? undefined : regroupHolding(outbox.rows, id)
    if (other !== regroup && isUsable(other)) others.add(other)
  }
  for (const other of others) {
    if (!outbox.rows.get(formerGroups, [other.regroupId, group])) continue
    if (isAffiliatedToAny(outbox.rows, other.localGroups, user)) tellMembers(other, [user], outbox)
    else
      outbox.endFor(topics.regroup(other.regroupId), [user], {
        type: 'TeardownNotify',
        ...refOf(other),
      })
  }
}

export function tellServer(
  {
    regroupId,
    mergeActiveCalls,
  }: Pick<EventOf<'RegroupActivated'>, 'regroupId' | 'mergeActiveCalls'>,
  outbox: Outbox,
  isUpdate = false,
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
    ...(isUpdate &&
      regroup.serverTold && {
        version: regroup.version,
        levels: levelsOf(regroup.merged.configuration),
        groupMasterKeyId: regroup.groupMasterKeyId,
      }),
  })
}

/** Those added get a notify and those removed a teardown. The rest hear only of new settings. */
export function tellOfAmendment(event: EventOf<'RegroupAmended'>, outbox: Outbox): void {
  const { rows } = outbox
  const { regroupId, terms, added, removed, settingsChanged } = event
  const regroup = rows.get(regroups, regroupId)
  if (!isUsable(regroup)) return
  tellServer(event, outbox, true)
  if (!mayBeKnown(regroup, rows)) return
  const tell = (users: Iterable<string>): void =>
    tellMembers(regroup, regroup.serverTold ? users : [], outbox)
  if (terms.users) return tell(settingsChanged ? terms.users : added)

  const told = hearersOf(
    rows,
    terms.localGroups.filter((id) => settingsChanged || added.includes(id)),
  )
  const topic = topics.regroup(regroupId)
  const gone: string[] = []
  for (const user of new Set(removed.flatMap((group) => memberIds(rows, group)))) {
    // One who stays through another group must learn that this one is out.
    if (isAffiliatedToAny(rows, terms.localGroups, user)) told.add(user)
    else if (isAffiliatedToAny(rows, removed, user) || rows.get(leavers, [regroupId, user]))
      gone.push(user)
  }
  for (const group of removed) rows.set(formerGroups, [regroupId, group], group)
  for (const user of gone) rows.set(leavers, [regroupId, user], undefined)
  tell(told)
  outbox.spare(topic, gone, () => true)
  const groups = [...without(event.groups, added), ...removed]
  outbox.endFor(topic, gone, { type: 'TeardownNotify', ...refOf(event), groups })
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
    outbox.spare(
      topics.regroup(regroup.regroupId),
      users,
      (owed) => isNotify(owed) || regroup.version !== undefined,
    )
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
  if (!isUsable(regroup) || !mayBeKnown(regroup, outbox.rows) || !rulesOf(regroup).redirects) return
  const users = 'user' in event ? [event.user] : event.deaffiliated
  const gone = users.filter((user) => !isAffiliatedToAny(outbox.rows, regroup.localGroups, user))
  const topic = topics.regroup(regroup.regroupId)
  outbox.spare(topic, gone, isNotify)
  // A handset that has missed a removal still takes that group for part of the regroup.
  const [former] = outbox.rows.under(formerGroups, regroup.regroupId)
  if (former) return outbox.endFor(topic, gone, { type: 'TeardownNotify', ...refOf(regroup) })
  for (const user of gone) outbox.rows.set(leavers, [regroup.regroupId, user], user)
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
  outbox.rows.clear(formerGroups, event.regroupId)
  outbox.endFor(topic, [...users], notify)
}

/** Those whose teardown the user will be told of. One who has de-affiliated keeps a regroup until then. */
export function keptBy(user: string, state: State): UsableRegroup[] {
  const kept = [...state.under(memberships, user)].flatMap((group) => {
    const regroup = regroupAround(state, group)
    if (!isUsable(regroup) || !rulesOf(regroup).tellsMembers) return []
    const hasLeft = state.get(leavers, [regroup.regroupId, user])
    return hasLeft || hears(state, group, user, regroup) ? [regroup] : []
  })
  return [...new Set(kept)]
}

export function liveFor(user: string, groups: readonly string[], state: State): Live[] {
  return groups.flatMap((group): Live[] => {
    const regroup = regroupAround(state, group)
    if (!isUsable(regroup) || !regroup.serverTold || !rulesOf(regroup).tellsMembers) return []
    if (!hears(state, group, user, regroup)) return []
    const { regroupId: id } = regroup
    const tell: Live['tell'] = (users, outbox) => tellMembers(regroup, users, outbox)
    return [{ id, topic: topics.regroup(id), isToldBy: isNotify, tell }]
  })
}
