// What people do next. They look at the history, so that most of what they ask makes sense.
import type { Command } from '../../domain/commands/commands.js'
import { configurationOf, definitionOf, maybe, regroupOptionsOf } from './definitions.js'
import type { Dice } from './dice.js'
import type { Site } from './site.js'

export interface Situation {
  readonly dice: Dice
  readonly site: Site
  readonly sites: readonly Site[]
  /** By the site's clock. */
  readonly now: number
}

/** Gives nothing if the situation does not call for it. */
type Move = (situation: Situation) => Command | undefined

export function nextCommand(situation: Situation): Command {
  const { dice, site } = situation
  const isQuiet = site.facts.live().length === 0
  const move = isQuiet && dice.chance(0.35) ? regroup : dice.weighted(moves)
  return move(situation) ?? nextCommand(situation)
}

const regroup: Move = (situation) => {
  const { dice, site, sites, now } = situation
  const partners = dice.some(
    sites.filter((other) => other !== site),
    dice.pick([0, 1, 1, 1, 2, 3]),
  )
  const groups = [site, ...partners].flatMap((holder) => {
    const held = holder.facts.live().flatMap(({ own }) => own)
    const wanted = holder.agency.groups.filter((id) => !held.includes(id) || dice.chance(0.15))
    return dice.some(wanted, partners.length === 0 || dice.chance(0.2) ? 2 : 1)
  })
  if (groups.length < 2) return undefined
  return {
    type: dice.chance(0.2) ? 'StartBroadcast' : 'RequestRegroup',
    by: dice.chance(0.85) ? site.agency.administrator : userOf(groups[0] as string, situation),
    groups: dice.some(groups, groups.length),
    ...regroupOptionsOf(dice, site.agency, now),
  }
}

const userRegroup: Move = ({ dice, site: { agency }, now }) => {
  const { template, ...options } = regroupOptionsOf(dice, agency, now)
  return {
    type: 'RequestUserRegroup',
    by: dice.chance(0.6) ? agency.administrator : dice.pick(agency.users),
    users: dice.some(agency.users, 2),
    startCall: dice.chance(0.5),
    ...options,
  }
}

const endRegroup: Move = ({ dice, site: { agency, facts } }) => {
  const target = dice.pick(facts.live())
  if (!target || (target.phase === 'forming' && dice.chance(0.5))) return undefined
  const { temporaryGroup: group, requester = agency.administrator, primary } = target
  if (primary !== undefined && dice.chance(0.95)) {
    return maybe(dice, 0.4, () => ({ type: 'WithdrawFromRegroup', by: requester, group }))
  }
  const by = dice.chance(0.85) ? requester : dice.pick([agency.administrator, ...agency.users])
  return { type: 'RequestTeardown', by, group, force: maybe(dice, 0.25, () => true) }
}

const startCall: Move = (situation) => {
  const group = someGroup(situation)
  return { type: 'StartCall', by: userOf(group, situation), group }
}

const takePart: Move = (situation) => {
  const { dice, site } = situation
  const [group, call] = dice.pick([...site.facts.calls]) ?? []
  if (!group || !call || (!call.regroup && dice.chance(0.6))) return undefined
  const type = dice.pick(['JoinCall', 'JoinCall', 'RejectCall', 'LeaveCall', 'EndCall'] as const)
  const isForTalkers = type === 'LeaveCall' || type === 'EndCall'
  const talker = isForTalkers && (dice.pick([...call.inCall]) ?? site.agency.administrator)
  const named = dice.chance(0.2) ? dice.pick(site.facts.groupsBehind(group)) : group
  return { type, by: talker || userOf(group, situation), group: named ?? group }
}

const affiliation: Move = (situation) => {
  const { dice, site } = situation
  const group = dice.pick(site.facts.groupsBehind(someGroup(situation))) ?? site.agency.groups[0]
  const { members, affiliated } = site.facts.roster(group)
  const by = dice.pick([...members])
  if (!by) return undefined
  if (dice.chance(0.1)) return { type: 'Subscribe', by, group }
  return { type: affiliated.has(by) === dice.chance(0.9) ? 'Deaffiliate' : 'Affiliate', by, group }
}

const setStatus: Move = (situation) => {
  const { dice, site } = situation
  const raised = [...site.facts.statuses].find(([, status]) => status !== 'normal')?.[0]
  if (raised) {
    const by = dice.chance(0.8) ? site.agency.administrator : userOf(raised, situation)
    return { type: 'SetGroupStatus', by, group: raised, status: 'normal' }
  }
  const group = someGroup(situation)
  const status = dice.pick(['emergency', 'imminent-peril'] as const)
  return { type: 'SetGroupStatus', by: userOf(group, situation), group, status }
}

const editGroup: Move = ({ dice, site: { agency, facts } }) => {
  const by = agency.administrator
  const group = dice.pick(agency.groups.concat(agency.preconfiguredGroup ?? [])) as string
  const definition = definitionOf(dice, agency, group)
  if (!facts.groups.has(group)) return { type: 'CreateGroup', ...definition }
  return dice.weighted<Command>([
    [3, { type: 'SyncGroup', ...definition }],
    [
      3,
      { type: 'StoreGroupConfiguration', by, group, configuration: configurationOf(dice, agency) },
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

function someGroup({ dice, site: { agency, facts } }: Situation): string {
  const regroup = dice.chance(0.8) ? dice.pick(facts.live()) : undefined
  if (!regroup) return dice.pick(agency.groups)
  const constituent = regroup.wasActive || dice.chance(0.2) ? undefined : dice.pick(regroup.own)
  return constituent ?? regroup.temporaryGroup
}

/** Mostly someone who is affiliated, and now and then anyone. */
function userOf(group: string, { dice, site: { agency, facts } }: Situation): string {
  const affiliated = facts.groupsBehind(group).flatMap((own) => [...facts.roster(own).affiliated])
  return (dice.chance(0.88) ? dice.pick(affiliated) : undefined) ?? dice.pick(agency.users)
}
