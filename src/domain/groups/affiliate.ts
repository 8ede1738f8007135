import * as E from 'fp-ts/lib/Either.js'
import { sameUri } from '../codec/same-uri.js'
import type { CommandOf } from '../commands/types.js'
import { type Context, type Decide, type Decision, type State, refuse } from '../core.js'
import type { Refusal } from '../events/answers.js'
import { rulesOf } from '../kinds.js'
import {
  affiliations,
  isGrantedIn,
  isUsable,
  members,
  noContact,
  regroupNamed,
} from '../tables/index.js'
import {
  mustBeAdministrator,
  mustNotBeBarred,
  notAMember,
  notAffiliated,
  ordinaryGroup,
} from './checks.js'

export const maxContacts = 32

export const affiliate: Decide<CommandOf<'Affiliate'>> = (command, state, context) =>
  E.flatMap(memberActedFor(command, state, context), (user): Decision => {
    const { group, contact } = command
    const contacts = state.get(affiliations, [group, user])?.contacts ?? []
    if (contacts.includes(contact ?? noContact)) return E.right([])
    if (contacts.length >= maxContacts) {
      const message = `${user} is affiliated to ${group} from ${maxContacts} contacts already.`
      return E.left(refuse('too-many-contacts', message, { group, field: 'contact' }))
    }
    return E.right([{ type: 'Affiliated', group, user, contact }])
  })

export const deaffiliate: Decide<CommandOf<'Deaffiliate'>> = (command, state, context) =>
  E.flatMap(memberActedFor(command, state, context), (user): Decision => {
    const { group, contact } = command
    const contacts = state.get(affiliations, [group, user])?.contacts
    return contacts && (contact === undefined || contacts.includes(contact))
      ? E.right([{ type: 'Deaffiliated', group, user, contact }])
      : E.left(notAffiliated(user, group))
  })

function memberActedFor(
  command: CommandOf<'Affiliate' | 'Deaffiliate'>,
  state: State,
  context: Context,
): E.Either<Refusal, string> {
  const { by, group, user = by } = command
  const mayAct = sameUri(user, by) || isGrantedIn(state, by, group, ['allowAffiliateOthers'])
  const unauthorised = !mayAct && mustBeAdministrator(command, 'act for a member', context)
  const refusal = unauthorised || mustNotBeBarred(user, state, 'user')
  if (refusal) return E.left(refusal)
  const found = ordinaryGroup(state, group)
  if (E.isLeft(found) && !isUserRegroup(state, group)) return found
  return state.get(members, [group, user]) ? E.right(user) : E.left(notAMember(user, group))
}

function isUserRegroup(state: State, group: string): boolean {
  const regroup = regroupNamed(state, group)
  return isUsable(regroup) && rulesOf(regroup).madeOf === 'users'
}
