// What amendments and plans do to the facts, and what whoever asked for one expects of it.
import type { Level } from '../../../domain/configuration/configuration.js'
import type { Terms } from '../../../domain/events/amendments.js'
import type { Event } from '../../../domain/events/types.js'
import { systemHolding } from '../agencies.js'
import type { Asked, RegroupFacts } from './regroup.js'

interface Facts {
  readonly system: string
  readonly revision: number
  readonly skipped: number
  roster(group: string): { readonly members: ReadonlyMap<string, unknown> }
  groupsOf(user: string): readonly string[]
  affiliatedTo(group: string): Iterable<string>
}

export function takeAmendment(
  facts: Facts,
  regroup: RegroupFacts,
  event: Event,
  { by, now }: { by: string; now: number },
): void {
  const { asked, pending, temporaryGroup } = regroup
  if (event.type === 'AmendmentRequested') {
    const users = [...facts.roster(temporaryGroup).members.keys()]
    regroup.asked = { ...event.amendment, by, users }
    regroup.wasForced ||= event.amendment.force
  } else if (event.type === 'AmendmentHeld') {
    regroup.pending = { terms: event.terms, asked: regroup.primary ? undefined : asked }
    regroup.offers.set(facts.revision + facts.skipped, event.terms)
  } else if (event.type === 'AmendmentRejected') {
    const refused = event.held ? pending?.asked : event.asOf === undefined ? asked : undefined
    if (refused) refused.outcome = 'refused'
    if (!event.held) return
    regroup.pending = undefined
    forgetOutsiders(regroup)
  } else if (event.type === 'RegroupTornDown' && regroup.primary) {
    if (asked) asked.outcome ??= 'accepted' // It took the last of our groups out.
    regroup.leftByItself ||= event.cause !== 'released'
  } else if (event.type === 'RegroupAmended') {
    const isAskedHere = event.asOf === undefined
    const accepted = isAskedHere && (pending?.asked ?? asked)
    if (accepted) accepted.outcome = 'accepted'
    if (!regroup.primary || !isAskedHere) regroup.pending = undefined
    else {
      regroup.leftByItself = true
      // What it had agreed to keep, it has now taken out.
      const localGroups =
        pending?.terms.localGroups.filter((id) => !event.removed.includes(id)) ?? []
      regroup.pending = pending && { terms: { ...pending.terms, localGroups } }
    }
    if (!regroup.primary || !isAskedHere) {
      regroup.versions.set(event.number, event.terms)
      regroup.toldAt = now
    }
    takeTerms(facts, regroup, event.terms, accepted || undefined)
  }
}

function takeTerms(facts: Facts, regroup: RegroupFacts, terms: Terms, asked?: Asked): void {
  const { groups, configuration, groupMasterKeyId: key, expiresAt, owner, users } = terms
  // A group that has left a broadcast is still listed.
  const own = groups.filter((group) =>
    regroup.groups.includes(group)
      ? regroup.own.includes(group)
      : systemHolding(group) === facts.system,
  )
  for (const group of regroup.own.filter((id) => !own.includes(id))) {
    for (const user of facts.roster(group).members.keys()) regroup.removed.add(user)
  }
  for (const user of (users && asked?.remove) ?? []) regroup.removed.add(user)
  const guests = users?.filter((user) =>
    asked?.users.includes(user) ? regroup.guests.includes(user) : !facts.groupsOf(user).length,
  )
  // A restored primary may go back to a key that was lent.
  const lender = key === regroup.key ? regroup.lender : regroup.primary && terms.preconfiguredGroup
  regroup.former = [...(regroup.former ?? []), ...regroup.groups]
  Object.assign(regroup, { groups, own, configuration, key, lender, expiresAt, owner })
  regroup.guests = guests ?? []
  for (const user of users ?? facts.affiliatedTo(regroup.temporaryGroup))
    regroup.removed.delete(user)
  forgetOutsiders(regroup)
}

function forgetOutsiders({ primary, elsewhere, groups }: RegroupFacts): void {
  for (const system of primary ? [] : elsewhere.keys()) {
    if (!groups.some((group) => systemHolding(group) === system)) elsewhere.delete(system)
  }
}

/** A system goes by the last terms that reached it, and until then by those that it joined on. */
export function termsTold(
  atPrimary: RegroupFacts | undefined,
  here: RegroupFacts,
): { expiresAt?: string } {
  const { versions = [], offers = [], request = {} } = atPrimary ?? {}
  const offer = [...offers].findLast(([revision]) => revision <= (here.asOf ?? -1))
  // A restore gives the terms of its backup a higher number.
  const told = Math.max(...here.versions.keys())
  return ([...versions].findLast(([number]) => number <= told) ?? offer)?.[1] ?? request
}

/** All that the amendment does not name stays as it is. `pooled` is the key that a pool gave. */
export function termsExpected(
  regroup: RegroupFacts,
  asked: Partial<Asked>,
  pooled?: string,
): object {
  const { add = [], remove = [], priority, security, name, expiresAt = regroup.expiresAt } = asked
  const changed = (all: readonly string[] = []): string[] =>
    [...new Set([...all, ...add])].filter((id) => !remove.includes(id))
  const levels: [string, Level][] = Object.entries(regroup.configuration?.services ?? {})
  const services = levels.map(([service, level]): [string, object] => [
    service,
    { ...level, ...security, priority: priority ?? level.priority },
  ])
  const fromPool = asked.keyFromPool && (pooled === regroup.key ? 'another' : pooled)
  return {
    ...(regroup.kind === 'user'
      ? { groups: [], users: changed(asked.users) }
      : { groups: changed(regroup.groups) }),
    configuration: {
      ...regroup.configuration,
      ...(name && { name }),
      services: Object.fromEntries(services),
    },
    groupMasterKeyId: asked.groupMasterKeyId ?? (fromPool || regroup.key),
    expiresAt: expiresAt ?? undefined,
    owner: asked.owner ?? regroup.owner,
  }
}
