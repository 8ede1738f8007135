import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/commands.js'
import { type Decide, isAdministrator, refuse } from '../core.js'
import { statuses } from '../tables/groups.js'
import { gravest, isMemberOfAny, regroupAround, talkGroup } from '../tables/lookups.js'
import { notAMember, unknownGroup } from './checks.js'

/** Any member may raise the status. Only whoever raised it, or an administrator, may lower it. */
export const setStatus: Decide<CommandOf<'SetGroupStatus'>> = (command, state, context) => {
  const { by, group, status } = command
  const target = talkGroup(state, group)
  if (!target) return E.left(unknownGroup(group))
  const administrates = isAdministrator(by, context)
  if (!administrates && !isMemberOfAny(state, target.memberGroups, by)) {
    return E.left(notAMember(by, group))
  }
  const current = state.get(statuses, group)
  if (status === (current?.status ?? 'normal')) return E.right([])
  const lowers = current && gravest([current.status, status]) !== status
  if (lowers && current.by !== by && !administrates) {
    const message = `Only whoever set ${current.status}, or an administrator, may clear it.`
    return E.left(refuse('not-authorised', message, { group }))
  }
  const regroupId = regroupAround(state, group)?.regroupId
  return E.right([{ type: 'GroupStatusSet', group, status, regroupId }])
}
