import * as E from 'fp-ts/lib/Either.js'
import { type Configuration, faultOf } from '../configuration/configuration.js'
import { type Context, type State, isAdministrator, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { maxConstituents } from '../events/regroup-values.js'
import { type Group, barred, groups, temporaryGroups } from '../tables/index.js'

export function unknownGroup(group: string): Refusal {
  return refuse('unknown-group', `There is no group ${group} here.`, { group })
}

export function notAMember(user: string, group: string): Refusal {
  return refuse('not-a-member', `${user} is not a member of ${group}.`, { group })
}

export function notAffiliated(user: string, group: string): Refusal {
  return refuse('not-affiliated', `${user} is not affiliated to ${group}.`, { group })
}

export function mustNotBeBarred(user: string, state: State, field?: string): Refusal | undefined {
  return state.get(barred, user) && refuse('user-barred', `${user} is barred.`, { field })
}

export function groupDisabled(group: string): Refusal {
  return refuse('group-disabled', `${group} is disabled on the network.`, { group })
}

export function mustBeAdministrator(
  { by, group }: { readonly by: string; readonly group?: string },
  action: string,
  context: Context,
): Refusal | undefined {
  if (isAdministrator(by, context)) return undefined
  return refuse('not-authorised', `Only an administrator may ${action}.`, { group })
}

export function ordinaryGroup(state: State, group: string): E.Either<Refusal, Group> {
  const row = state.get(groups, group)
  if (row) return E.right(row)
  if (state.get(temporaryGroups, group) === undefined) return E.left(unknownGroup(group))
  const message = `${group} is a temporary group. Use one of its constituents, or tear it down.`
  return E.left(refuse('group-is-temporary', message, { group }))
}

export function mustBeUnchanged(
  group: string,
  expected: number | undefined,
  state: State,
): Refusal | undefined {
  if (expected === undefined || expected === state.get(groups, group)?.revision) return undefined
  const message = `${group} is not as it was at revision ${expected}.`
  return refuse('version-conflict', message, { group, field: 'expectedRevision' })
}

export function groupIdInUse(group: string): Refusal {
  return refuse('group-id-in-use', `The ID ${group} is taken.`, { group, warningCode: 165 })
}

export function mustBeValid(configuration: Configuration, place: string): Refusal | undefined {
  const fault = faultOf(configuration)
  if (!fault) return undefined
  const field = `${place}.${fault.field}`
  return refuse('invalid-configuration', `${field} ${fault.cause}.`, { field })
}

export function mustFitMemberLimit(
  count: number,
  limit: number,
  field: string,
): Refusal | undefined {
  if (count <= limit) return undefined
  const message = `The limit is ${limit} members, and this group has ${count}.`
  return refuse('too-many-members', message, { field })
}

export function tooManyGroups(field: string): Refusal {
  return refuse('invalid-command', `A regroup has at most ${maxConstituents} groups.`, { field })
}

export function mustLieAhead(
  time: string | null | undefined,
  field: string,
  { now }: Context,
): Refusal | undefined {
  return time && time <= now
    ? refuse('invalid-command', `${field} (${time}) has passed.`, { field })
    : undefined
}
