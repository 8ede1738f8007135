import type { Command } from '../../../domain/commands/commands.js'
import type { Random } from '../random.js'
import type { Site } from '../site.js'

export interface Situation {
  readonly random: Random
  readonly site: Site
  readonly sites: readonly Site[]
  /** Whether one of the site's links is down for long. */
  readonly isCutOff: boolean
}

/** Gives nothing if the situation does not call for it. */
export type Move = (situation: Situation) => Command | Command[] | undefined

export function someGroup({ random, site: { agency, facts } }: Situation): string {
  const regroup = random.chance(0.8) ? random.pick(facts.live) : undefined
  if (!regroup) return random.pick(agency.groups)
  const constituent = random.maybe(regroup.wasActive ? 0.2 : 0.8, () => random.pick(regroup.own))
  return constituent ?? regroup.temporaryGroup
}

/** Mostly when some crew is in trouble. */
export function forceIn({ random, sites }: Situation): true | undefined {
  const isNeeded = sites.some(({ facts }) =>
    [...facts.declarations.values()].some(({ size }) => size),
  )
  return random.maybe(isNeeded ? 0.5 : 0.02, () => true)
}

/** Mostly someone who is affiliated, and now and then anyone. */
export function userOf(group: string, { random, site: { agency, facts } }: Situation): string {
  return (
    random.maybe(0.88, () => random.pick(facts.affiliatedTo(group))) ?? random.pick(agency.users)
  )
}
