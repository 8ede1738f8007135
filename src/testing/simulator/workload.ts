// What people do next. They look at the history, so that most of what they ask makes sense.
import type { Command } from '../../domain/commands/commands.js'
import { configurationOf, definitionOf, regroupOptionsOf } from './agencies.js'
import type { Random } from './random.js'
import type { Site } from './site.js'

export interface Situation {
  readonly random: Random
  readonly site: Site
  readonly sites: readonly Site[]
  /** By the site's clock. */
  readonly now: number
}

/** Gives nothing if the situation does not call for it. */
type Move = (situation: Situation) => Command | undefined

export function nextCommand(situation: Situation): Command {
  const { random, site } = situation
  const isQuiet = site.facts.live().length === 0
  const move = isQuiet && random.chance(0.35) ? regroup : random.weighted(moves)
  return move(situation) ?? nextCommand(situation)
}

const regroup: Move = (situation) => {
  const { random, site, sites, now } = situation
  const partners = random.some(
    sites.filter((other) => other !== site),
    random.pick([0, 1, 1, 1, 2, 3]),
  )
  const groups = [site, ...partners].flatMap((holder) => {
    const held = holder.facts.live().flatMap(({ own }) => own)
    const wanted = holder.agency.groups.filter((id) => !held.includes(id) || random.chance(0.15))
    return random.some(wanted, partners.length === 0 || random.chance(0.2) ? 2 : 1)
  })
  if (groups.length < 2) return undefined
  return {
    type: random.chance(0.2) ? 'StartBroadcast' : 'RequestRegroup',
    by: random.chance(0.85) ? site.agency.administrator : userOf(groups[0] as string, situation),
    groups: random.some(groups, groups.length),
    ...regroupOptionsOf(random, site.agency, now),
  }
}

const userRegroup: Move = ({ random, site: { agency }, now }) => {
  const { template, ...options } = regroupOptionsOf(random, agency, now)
  return {
    type: 'RequestUserRegroup',
    by: random.chance(0.6) ? agency.administrator : random.pick(agency.users),
    users: random.some(agency.users, 2),
    startCall: random.chance(0.5),
    ...options,
  }
}

const endRegroup: Move = ({ random, site: { agency, facts } }) => {
  const target = random.pick(facts.live())
  if (!target || (target.phase === 'forming' && random.chance(0.5))) return undefined
  const { temporaryGroup: group, requester = agency.administrator, primary } = target
  if (primary !== undefined && random.chance(0.95)) {
    return random.maybe(0.4, () => ({ type: 'WithdrawFromRegroup', by: requester, group }))
  }
  const by = random.chance(0.85) ? requester : random.pick([agency.administrator, ...agency.users])
  return { type: 'RequestTeardown', by, group, force: random.maybe(0.25, () => true) }
}

const startCall: Move = (situation) => {
  const group = someGroup(situation)
  return { type: 'StartCall', by: userOf(group, situation), group }
}

const takePart: Move = (situation) => {
  const { random, site } = situation
  const [group, call] = random.pick([...site.facts.calls]) ?? []
  if (!group || !call || (!call.regroup && random.chance(0.6))) return undefined
  const type = random.pick(['JoinCall', 'JoinCall', 'RejectCall', 'LeaveCall', 'EndCall'] as const)
  const isForTalkers = type === 'LeaveCall' || type === 'EndCall'
  const talker = isForTalkers && (random.pick([...call.inCall]) ?? site.agency.administrator)
  const named = random.chance(0.2) ? random.pick(site.facts.groupsBehind(group)) : group
  return { type, by: talker || userOf(group, situation), group: named ?? group }
}

const affiliation: Move = (situation) => {
  const { random, site } = situation
  const group = random.pick(site.facts.groupsBehind(someGroup(situation))) ?? site.agency.groups[0]
  const { members, affiliated } = site.facts.roster(group)
  const by = random.pick([...members])
  if (!by) return undefined
  if (random.chance(0.1)) return { type: 'Subscribe', by, group }
  return {
    type: affiliated.has(by) === random.chance(0.9) ? 'Deaffiliate' : 'Affiliate',
    by,
    group,
  }
}

const setStatus: Move = (situation) => {
  const { random, site } = situation
  const raised = [...site.facts.statuses].find(([, status]) => status !== 'normal')?.[0]
  if (raised) {
    const by = random.chance(0.8) ? site.agency.administrator : userOf(raised, situation)
    return { type: 'SetGroupStatus', by, group: raised, status: 'normal' }
  }
  const group = someGroup(situation)
  const status = random.pick(['emergency', 'imminent-peril'] as const)
  return { type: 'SetGroupStatus', by: userOf(group, situation), group, status }
}

const editGroup: Move = ({ random, site: { agency, facts } }) => {
  const by = agency.administrator
  const group = random.pick(agency.groups.concat(agency.preconfiguredGroup ?? [])) as string
  const definition = definitionOf(random, agency, group)
  if (!facts.groups.has(group)) return { type: 'CreateGroup', ...definition }
  return random.weighted<Command>([
    [3, { type: 'SyncGroup', ...definition }],
    [
      3,
      {
        type: 'StoreGroupConfiguration',
        by,
        group,
        configuration: configurationOf(random, agency),
      },
    ],
    [1, { type: 'DeleteGroup', by, group }],
  ])
}

const moves: readonly (readonly [number, Move])[] = [
  [7, regroup],
  [0.7, userRegroup],
  [6, endRegroup],
  [6, startCall],
  [12, takePart],
  [4, affiliation],
  [2, setStatus],
  [2.5, editGroup],
]

function someGroup({ random, site: { agency, facts } }: Situation): string {
  const regroup = random.chance(0.8) ? random.pick(facts.live()) : undefined
  if (!regroup) return random.pick(agency.groups)
  const constituent = regroup.wasActive || random.chance(0.2) ? undefined : random.pick(regroup.own)
  return constituent ?? regroup.temporaryGroup
}

/** Mostly someone who is affiliated, and now and then anyone. */
function userOf(group: string, { random, site: { agency, facts } }: Situation): string {
  const affiliated = facts.groupsBehind(group).flatMap((own) => [...facts.roster(own).affiliated])
  return (random.chance(0.88) ? random.pick(affiliated) : undefined) ?? random.pick(agency.users)
}
