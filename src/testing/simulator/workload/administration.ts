// What administrators and rosters do meanwhile: they change groups, rights and keys.
import type { Command } from '../../../domain/commands/commands.js'
import { whenUnstated } from '../../../domain/configuration/profile.js'
import {
  type Definition,
  allKeys,
  configurationOf,
  definitionOf,
  ownKeyOf,
  rulesOf,
} from '../agencies.js'
import type { Move, Situation } from './situation.js'

export const editGroup: Move = (situation) => {
  const { random, site } = situation
  const { agency, facts } = site
  const target = { by: agency.administrator, group: anyGroup(situation) }
  const definition = definitionOf(random, agency, target.group)
  if (!facts.groups.has(target.group)) return { type: 'CreateGroup', ...definition }
  const configuration = configurationOf(random, agency)
  return random.weighted<Command>([
    [3, { type: 'SyncGroup', ...definition }],
    [3, { type: 'StoreGroupConfiguration', ...target, configuration }],
    [facts.declarations.get(target.group)?.size ? 8 : 1, { type: 'DeleteGroup', ...target }],
  ])
}

/** Mostly for someone who is using a right just now. */
export const changeRight: Move = (situation) => {
  const { random, site } = situation
  const { agency, facts } = site
  const by = agency.administrator
  const busy = [
    ...[...facts.calls.values()].flatMap(({ inCall }) => [...inCall]),
    ...facts.live.map(({ requester }) => requester),
    ...facts.barred,
  ]
  const user = random.pick([
    ...agency.users,
    ...agency.users.flatMap((one) => (busy.includes(one) ? [one, one, one] : [])),
  ])
  const own = facts.groupsOf(user)
  const some = random.some(own, random.pick([1, 3]))
  const profile = { user, index: random.pick([0, 0, 1]) }
  const isOff = random.chance(0.7)
  const theirEntries = (change: object): Command[] =>
    resync(some, situation, ({ members }) => ({
      members: members.map((one) => (one.user === user ? { ...one, ...change } : one)),
    }))
  return random.weighted<() => Command | Command[]>([
    [3, () => ({ type: facts.barred.has(user) ? 'UnbarUser' : 'BarUser', by, user })],
    [2, () => ({ type: 'StoreProfile', by, ...profile, organisation: { disabled: isOff } })],
    [
      1,
      () => ({
        type: 'StoreProfile',
        by: agency.provider,
        ...profile,
        provider: { suspended: isOff },
      }),
    ],
    [facts.profiles.has(user) ? 2 : 0, () => ({ type: 'DeleteProfile', by, ...profile })],
    [2, () => theirEntries({ settings: { receiveOnly: isOff } })],
    [1, () => theirEntries({ mayRegroup: !isOff })],
    [1, () => resync(agency.groups, situation, () => ({ dispatchers: isOff ? [] : [user] }))],
    [2, () => resync(some, situation, () => ({ rules: isOff ? rulesOf(random, agency) : [] }))],
    [1.5, () => resync(some.slice(0, 1), situation, toggle('onNetworkDisabled'))],
    [
      2,
      () =>
        resync(own, situation, ({ members }) => ({
          members: members.filter((one) => one.user !== user),
        })),
    ],
  ])()
}

/** A profile of TS 24.484, and mostly a client that logs on with it. */
export const changeProfile: Move = ({ random, site: { agency } }) => {
  const [user, index] = [random.pick(agency.users), random.pick([0, 1])]
  const stated = random.some(Object.keys(whenUnstated), random.between(2, 9))
  const organisation = {
    ...Object.fromEntries(stated.map((right) => [right, random.chance(0.6)])),
    preselected: random.maybe(0.4, () => true),
    implicitAffiliations: random.maybe(0.5, () => random.some(agency.groups, 2)),
  }
  const client = random.pick(['radio', 'console'])
  const both: Command[] = [
    { type: 'StoreProfile', by: agency.administrator, user, index, organisation },
    { type: 'SelectProfile', by: user, client, index: random.maybe(0.85, () => index) },
  ]
  return both.filter(() => random.chance(0.7))
}

/** There are few keys, so that most changes try to share one. */
export const changeKey: Move = (situation) => {
  const { random, site } = situation
  const group = anyGroup(situation)
  const groupMasterKeyId = random.pick(allKeys)
  const by = site.agency.administrator
  const former = random.maybe(0.5, () =>
    random.pick([groupMasterKeyId, ownKeyOf(site.agency, group)]),
  )
  return random.weighted<Command | Command[]>([
    [3, { type: 'SetGroupKey', by, group, groupMasterKeyId }],
    [3, resync([group], situation, () => ({ groupMasterKeyId: former }))],
    [2, resync([group], situation, toggle('preconfiguredOnly'))],
  ])
}

function anyGroup({ random, site: { agency } }: Situation): string {
  return random.pick(agency.groups.concat(agency.preconfiguredGroup ?? [])) as string
}

type Change = (now: Definition) => Partial<Definition>

/** Sends each group again as it is, but for one change. */
function resync(groups: readonly string[], { site }: Situation, change: Change): Command[] {
  const { agency, facts } = site
  return groups.flatMap((group) => {
    const { configuration, policy } = facts.groups.get(group) ?? {}
    if (!configuration) return []
    const members = [...facts.roster(group).members.values()]
    const now = { by: agency.administrator, group, configuration, members, ...policy }
    return { type: 'SyncGroup', ...now, ...change(now) }
  })
}

function toggle(flag: 'onNetworkDisabled' | 'preconfiguredOnly'): Change {
  return ({ configuration }) => ({
    configuration: { ...configuration, [flag]: !configuration[flag] },
  })
}
