// What dispatchers do as an incident changes: they amend, announce, and use plans.
import type { Command } from '../../../domain/commands/commands.js'
import type { Amendment } from '../../../domain/events/amendments.js'
import { allKeys, pooledKeys, securityOf } from '../agencies.js'
import type { RegroupFacts } from '../model/facts.js'
import { type Move, type Situation, forceIn, someGroup, userOf } from './situation.js'

export const canChange = ({ kind, phase }: RegroupFacts): boolean =>
  kind !== 'broadcast' && phase === 'active'

export const amend: Move = (situation) => {
  const { random, site, sites } = situation
  const { administrator, users } = site.agency
  const target = random.pick(site.facts.live.filter((one) => canChange(one) || random.chance(0.1)))
  if (!target) return undefined
  const { temporaryGroup: group, owner = administrator, own } = target
  const about = { type: 'AmendRegroup', by: administrator, group } as const
  if (target.primary && random.chance(0.95))
    return random.maybe(own.length / 3, () => ({ ...about, remove: random.some(own, 1) }))

  const next = (): Command => ({
    ...about,
    by: random.pick([owner, owner, administrator, administrator, random.pick(users)]),
    ...changeOf(target, situation),
    ...random.maybe(0.3, () => changeOf(target, situation)),
  })
  const call = { type: 'StartCall', by: userOf(group, situation), group } as const
  const teardown = { type: 'RequestTeardown', by: administrator, group } as const
  const isIdle = sites.every(({ facts }) => facts.calls.size === 0)
  return [
    ...(isIdle && random.chance(0.5) ? [call] : []),
    next(),
    ...(random.maybe(0.15, () => [random.chance(0.7) ? next() : teardown]) ?? []),
  ]
}

function changeOf(target: RegroupFacts, situation: Situation): Amendment {
  const { random, site, sites } = situation
  const { users, administrator, themes } = site.agency
  const [all, present] =
    target.kind === 'user'
      ? [users, [...site.facts.roster(target.temporaryGroup).members.keys()]]
      : [sites.flatMap(({ agency }) => agency.groups), target.groups]
  const others = all.filter((id) => !present.includes(id))
  const some = (ids: readonly string[]): string[] => random.some(ids, random.pick([1, 1, 1, 2]))
  const time = new Date(site.now() + random.between(500, 40_000)).toISOString()
  return random.weighted<Amendment>([
    [others.length && 6, { add: some(others), force: forceIn(situation) }],
    [present.length > 2 ? 6 : 0.3, { remove: some(present) }],
    [others.length && 2, { add: some(others), remove: random.some(present, 1) }],
    [1, { priority: random.pick([0, 100, 250]) }],
    [1, { security: securityOf(random) }],
    [0.5, { name: `Sector ${random.between(1, 9)}` }],
    [1, { groupMasterKeyId: random.pick(themes.has('keys') ? allKeys : pooledKeys) }],
    [1, { keyFromPool: true }],
    [target.expiresAt ? 5 : 0.7, { expiresAt: random.chance(0.4) ? null : time }],
    [1, { owner: random.pick([administrator, ...users]) }],
  ])
}

/** Often to one group, to a temporary group, or over some of a regroup. */
export const announce: Move = (situation) => {
  const { random, site } = situation
  const group = someGroup(situation)
  const first = random.maybe(0.5, () => random.pick(site.facts.groupsBehind(group))) ?? group
  const other = random.pick(situation.sites.flatMap(({ agency }) => agency.groups)) as string
  return {
    type: 'StartBroadcast',
    by: random.chance(0.6) ? site.agency.administrator : userOf(group, situation),
    groups: random.chance(0.3) ? [first, other] : [first],
    force: forceIn(situation),
  }
}

/** Saves what `request` would have asked for now, or uses a plan that is saved. */
export function plan(request: Move): Move {
  return (situation) => {
    const { random, site } = situation
    const { administrator, users } = site.agency
    const name = random.pick(['flood', 'stadium'])
    if (site.facts.plans.has(name) && random.chance(0.7)) {
      const type = random.chance(0.8) ? 'ActivatePlan' : 'DeletePlan'
      return { type, by: random.pick([administrator, random.pick(users)]), name }
    }
    const [asked] = [request(situation)].flat()
    if (asked?.type !== 'RequestRegroup' && asked?.type !== 'RequestUserRegroup') return undefined
    const { by, ...saved } = asked
    const time = new Date(site.now() + random.between(100, random.pick([2000, 20_000])))
    const startsAt = random.maybe(0.7, () => time.toISOString())
    return { type: 'SavePlan', by, name, request: saved, startsAt }
  }
}
