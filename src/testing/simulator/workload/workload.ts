// What people do next. They look at the history, so that most of what they ask makes sense.
import type { Command } from '../../../domain/commands/commands.js'
import { changeKey, changeProfile, changeRight, editGroup } from './administration.js'
import { amend, announce, canChange, plan } from './changes.js'
import { type Theme, regroupOptionsOf } from '../agencies.js'
import type { RegroupFacts } from '../model/facts.js'
import { type Move, type Situation, forceIn, someGroup, userOf } from './situation.js'

export function nextCommands(situation: Situation): Command[] {
  const { random, site } = situation
  const isQuiet = site.facts.live.length === 0
  const weighted = moves.map(([weight, move]) => [weight(situation), move] as const)
  const move = isQuiet && random.chance(0.35) ? regroup : random.weighted(weighted)
  const commands = [move(situation) ?? []].flat()
  return commands.length > 0 ? commands : nextCommands(situation)
}

const regroup: Move = (situation) => {
  const { random, site, sites } = situation
  const partners = random.some(
    sites.filter((other) => other !== site),
    random.pick([0, 1, 1, 1, 2, 3]),
  )
  const isBroadcast = random.chance(0.2)
  const groups = [site, ...partners].flatMap((holder) => {
    const held = holder.facts.live.flatMap(({ own }) => own)
    const wanted = holder.agency.groups.filter(
      (id) => !held.includes(id) || random.chance(isBroadcast ? 0.7 : 0.15),
    )
    return random.some(wanted, partners.length === 0 || random.chance(0.2) ? 2 : 1)
  })
  if (groups.length < 2) return undefined
  return {
    type: isBroadcast ? 'StartBroadcast' : 'RequestRegroup',
    by: random.chance(site.agency.themes.has('rights') ? 0.5 : 0.9)
      ? site.agency.administrator
      : userOf(groups[0] as string, situation),
    groups: random.some(groups, groups.length),
    force: forceIn(situation),
    ...regroupOptionsOf(random, site.agency, site.now()),
  }
}

const userRegroup: Move = ({ random, site }) => {
  const { agency } = site
  const { template, ...options } = regroupOptionsOf(random, agency, site.now())
  return {
    type: 'RequestUserRegroup',
    by: random.chance(0.6) ? agency.administrator : random.pick(agency.users),
    users: random.some(agency.users, 2),
    startCall: random.chance(0.5),
    ...options,
  }
}

const endRegroup: Move = ({ random, site: { agency, facts } }) => {
  const target = random.pick(facts.live)
  if (!target || (target.phase === 'forming' && random.chance(0.5))) return undefined
  const { temporaryGroup: group, requester = agency.administrator, primary } = target
  if (primary !== undefined && random.chance(0.95)) {
    return random.maybe(0.4, () => ({ type: 'WithdrawFromRegroup', by: requester, group }))
  }
  const by = random.chance(0.85) ? requester : random.pick([agency.administrator, ...agency.users])
  return { type: 'RequestTeardown', by, group, force: random.maybe(0.25, () => true) }
}

const startCall: Move = (situation) => {
  const { random, site } = situation
  const group = someGroup(situation)
  const service = random.maybe(0.7, () => random.pick(site.facts.servicesOf(group)))
  return { type: 'StartCall', by: userOf(group, situation), group, service }
}

const takePart: Move = (situation) => {
  const { random, site } = situation
  const call = random.pick([...site.facts.calls.values()])
  if (!call || (!call.regroup && random.chance(0.6))) return undefined
  const { group } = call
  const service = random.maybe(0.7, () => call.service)
  const type = random.pick(['JoinCall', 'JoinCall', 'RejectCall', 'LeaveCall', 'EndCall'] as const)
  const isForTalkers = type === 'LeaveCall' || type === 'EndCall'
  const talker = isForTalkers && (random.pick([...call.inCall]) ?? site.agency.administrator)
  const named = random.chance(0.2) ? random.pick(site.facts.groupsBehind(group)) : group
  return { type, by: talker || userOf(group, situation), group: named ?? group, service }
}

const affiliation: Move = (situation) => {
  const { random, site } = situation
  const group = random.pick(site.facts.groupsBehind(someGroup(situation))) ?? site.agency.groups[0]
  const { members, affiliated } = site.facts.roster(group)
  const by = random.pick([...members.keys()])
  if (!by) return undefined
  if (random.chance(0.1)) return { type: 'Subscribe', by, group }
  return {
    type: affiliated.has(by) === random.chance(0.9) ? 'Deaffiliate' : 'Affiliate',
    by,
    group,
  }
}

const troubles = ['emergency', 'imminent-peril'] as const

const setStatus: Move = (situation) => {
  const { random, site } = situation
  const standing = [...site.facts.declarations].flatMap(([group, byUser]) =>
    Array.from(byUser.keys(), (by) => ({ group, by })),
  )
  const earlier = random.maybe(0.7, () => random.pick(standing))
  const group = earlier?.group ?? someGroup(situation)
  const clears = earlier !== undefined && random.chance(0.5)
  const by = random.weighted([
    [clears ? 2 : 0.3, site.agency.administrator],
    [clears ? 3 : 0.5, earlier?.by],
    [clears ? 1.5 : 3, undefined],
  ])
  const status = clears ? 'normal' : random.pick(troubles)
  const command = {
    type: 'SetGroupStatus',
    by: by ?? userOf(group, situation),
    group,
    status,
  } as const
  // One member's trouble is often another's too.
  const more = random.maybe(0.3, () => ({
    ...command,
    by: userOf(group, situation),
    status: random.pick(troubles),
  }))
  return more && !clears ? [command, more] : command
}

/** A drain is short, so an emergency would seldom meet one by chance. */
const emergencyInDrain: Move = (situation) => {
  const { random, site } = situation
  const regroup = random.pick(
    site.facts.live.filter(({ wasActive, primary }) => wasActive && !primary),
  )
  if (!regroup) return undefined
  const group = regroup.temporaryGroup
  return [
    { type: 'StartCall', by: userOf(group, situation), group },
    { type: 'RequestTeardown', by: site.agency.administrator, group },
    { type: 'SetGroupStatus', by: userOf(group, situation), group, status: 'emergency' },
  ]
}

type Weight = (situation: Situation) => number

const always =
  (weight: number): Weight =>
  () =>
    weight
/** Rare in a run without that theme. */
const under =
  (theme: Theme, weight: number): Weight =>
  ({ site }) =>
    site.agency.themes.has(theme) ? weight : weight / 8

const isSilenced = ({ kind, phase }: RegroupFacts): boolean =>
  kind === 'broadcast' || phase === 'draining'

const moves: readonly (readonly [Weight, Move])[] = [
  [always(6), regroup],
  [under('churn', 14), regroup],
  [under('rights', 4), userRegroup],
  [always(5), endRegroup],
  [under('churn', 14), endRegroup],
  [({ isCutOff }) => (isCutOff ? 40 : 9), startCall],
  [always(11), takePart],
  [always(4), affiliation],
  [always(2.5), editGroup],
  [under('emergencies', 12), setStatus],
  [({ site }) => (site.facts.live.some(isSilenced) ? 15 : 0), setStatus],
  [under('emergencies', 5), emergencyInDrain],
  [under('rights', 14), changeRight],
  [under('rights', 7), changeProfile],
  [under('emergencies', 4), changeProfile],
  [under('keys', 9), changeKey],
  [(now) => (now.site.facts.live.some(canChange) ? under('changes', 80)(now) : 0), amend],
  [({ site }) => (site.facts.live.some(canChange) ? 4 : 0.5), announce],
  [under('changes', 4), plan(regroup)],
  [under('changes', 1), plan(userRegroup)],
]
