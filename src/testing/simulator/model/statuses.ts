// Emergencies and imminent perils, as the people who declared them would expect them to stand.
import type { CommandOf } from '../../../domain/commands/types.js'
import type { GroupStatus } from '../../../domain/events/groups.js'
import { systemHolding } from '../agencies.js'
import { type Facts, entry } from './facts.js'
import { Rights } from './rights.js'

const byGravity = ['normal', 'imminent-peril', 'emergency'] as const

export function gravestOf(all: readonly GroupStatus[]): GroupStatus {
  return byGravity.findLast((status) => all.includes(status)) ?? 'normal'
}

export function declarationsOn(facts: Facts, group: string): Map<string, GroupStatus> {
  return entry(facts.declarations, group, () => new Map<string, GroupStatus>())
}

/** For an accepted command. A member speaks for themselves; an administrator, or one who may cancel, for all. */
export function declare(facts: Facts, { by, group, status }: CommandOf<'SetGroupStatus'>): void {
  const broadcast = facts.named(group)?.kind === 'broadcast' ? facts.groupsBehind(group) : undefined
  if (broadcast && status === 'normal') return
  const own = broadcast?.filter((id) => facts.roster(id).members.has(by))
  for (const id of own?.length ? own : (broadcast ?? [group])) {
    const declared = declarationsOn(facts, id)
    const rights = new Rights(facts, by)
    const cancels =
      status === 'normal' && rights.mayCancelForAll(gravestOf([...declared.values()]), id)
    for (const [user, theirs] of declared) {
      const speaksForAll =
        by === facts.administrator || (cancels && rights.mayCancelForAll(theirs, id))
      const isOverruled = speaksForAll && gravestOf([theirs, status]) !== status
      if (user === by || isOverruled) declared.delete(user)
    }
    if (status !== 'normal') declared.set(by, status)
  }
}

/** Those made in this system. A temporary group has its constituents' too. */
export function declaredIn(facts: Facts, group: string): [user: string, status: GroupStatus][] {
  const all = [group, ...(facts.named(group)?.own ?? [])]
  return all.flatMap((id) => [...(facts.declarations.get(id) ?? [])])
}

/** As far as this system has heard. */
export function statusOf(facts: Facts, group: string): GroupStatus {
  const here = declaredIn(facts, group).map(([, status]) => status)
  const { elsewhere = [], groups = [], primary } = facts.named(group) ?? {}
  // A partner that an amendment would add counts only once it is in.
  const others = [...elsewhere].filter(
    ([system]) => primary ?? groups.some((id) => systemHolding(id) === system),
  )
  return gravestOf([...here, ...others.map(([, status]) => status)])
}
