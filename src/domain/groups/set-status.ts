import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../commands/types.js'
import { type Decide, isAdministrator, refuse } from '../core.js'
import type { Event } from '../events/types.js'
import { gravest, isMemberOfAny, regroupAround, statuses, talkGroup } from '../tables/index.js'
import { notAMember, unknownGroup } from './checks.js'

/**
 * Any member may raise the status. It falls when all who declared it have cleared it, or when an
 * administrator does: one crew's all-clear must not end another's emergency.
 */
export const setStatus: Decide<CommandOf<'SetGroupStatus'>> = (command, state, context) => {
  const { by, group, status } = command
  const target = talkGroup(state, group)
  if (!target) return E.left(unknownGroup(group))
  const administrates = isAdministrator(by, context)
  if (!administrates && !isMemberOfAny(state, target.memberGroups, by)) {
    return E.left(notAMember(by, group))
  }

  const {
    status: current = 'normal',
    declarers = [],
    inPeril = [],
  } = state.get(statuses, group) ?? {}
  const about = { group, regroupId: regroupAround(state, group)?.regroupId }
  if (status === current) {
    const isNews = status !== 'normal' && !declarers.includes(by)
    return E.right(isNews ? [{ type: 'StatusSeconded', ...about, status }] : [])
  }
  const set = { type: 'GroupStatusSet', ...about, status } as const
  if (administrates || gravest([current, status]) === status) return E.right([set])
  if (!declarers.includes(by)) {
    const message = `Only whoever set ${current}, or an administrator, may clear it.`
    return E.left(refuse('not-authorised', message, { group }))
  }
  if (declarers.length === 1 && inPeril.length === 0) return E.right([set])

  // Another's declaration stands. The sender's own imminent peril must outlast it.
  const stepDown: Event =
    declarers.length > 1
      ? { type: 'StatusWithdrawn', ...about, status: current }
      : { ...set, status: 'imminent-peril' }
  return E.right(
    status === 'normal' ? [stepDown] : [stepDown, { type: 'StatusSeconded', ...about, status }],
  )
}
