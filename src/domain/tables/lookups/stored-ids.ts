// An ID keeps the spelling in which it was first stored, because hosts, handsets and partners hold
// it so. Any other spelling that comes in is replaced by that one.
import { findUri, sameUri, uriKey } from '../../codec/same-uri.js'
import type { State } from '../../core.js'
import { groups } from '../groups.js'
import { temporaryGroups } from '../holds.js'
import { barred, dispatched, members, memberships } from '../members.js'
import { userProfiles } from '../profiles.js'
import { spellings } from '../spellings.js'
import { memberGroupsOf, regroupNamed } from './talk-groups.js'

/**
 * The ID as it is stored, or as it is given if it is not. Release 1.0 could store two spellings of
 * one ID. Each then answers to its own, unless only the other has a part in the group `within`.
 */
export function storedId(state: State, id: string, within?: string): string {
  const key = uriKey(id)
  const isPlain = key === id && isEmpty(state.under(spellings, key))
  const stored = isPlain ? [] : storedSpellings(state, id)
  if (stored.length < 2 || within === undefined) return stored[0] ?? id
  const regroup = regroupNamed(state, within)
  const own = regroup ? memberGroupsOf(regroup) : [within]
  const hasPart = (one: string): boolean =>
    own.some(
      (group) =>
        group === one || state.get(members, [group, one]) || state.get(dispatched, [one, group]),
    )
  return stored.find(hasPart) ?? stored[0] ?? id
}

/** All under which an ID is stored, the given one first. */
export function storedSpellings(state: State, id: string): string[] {
  const key = uriKey(id)
  const all = new Set([id, key, ...state.under(spellings, key)])
  return [...all].filter((one) => isStored(state, one) && sameUri(one, id))
}

/** A partner's group is stored only as a part of a regroup. */
export function constituentId(state: State, id: string, temporaryGroup: string): string {
  return findUri(regroupNamed(state, temporaryGroup)?.groups, id) ?? id
}

export function isGroup(state: State, id: string): boolean {
  return !!(state.get(groups, id) ?? state.get(temporaryGroups, id))
}

function isStored(state: State, id: string): boolean {
  return (
    isGroup(state, id) ||
    !!(state.get(userProfiles, id) ?? state.get(barred, id)) ||
    !isEmpty(state.under(memberships, id)) ||
    !isEmpty(state.under(dispatched, id))
  )
}

function isEmpty(rows: Iterable<unknown>): boolean {
  return rows[Symbol.iterator]().next().done === true
}
