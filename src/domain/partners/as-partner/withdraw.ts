import * as E from 'fp-ts/lib/Either.js'
import type { CommandOf } from '../../commands/types.js'
import { type Decide, type Decision, refuse } from '../../core.js'
import { mustBeAdministrator } from '../../groups/checks.js'
import { reject, tearDown } from '../../regroup/ending.js'
import { temporaryGroup } from '../../regroup/request-teardown.js'

/** A partner's way out in any phase. It needs no answer, as the primary may be gone for good. */
export const withdraw: Decide<CommandOf<'WithdrawFromRegroup'>> = (command, state, context) => {
  const { group } = command
  const unauthorised = mustBeAdministrator(command, 'withdraw from a regroup', context)
  if (unauthorised) return E.left({ ...unauthorised, warningCode: 161 })
  return E.flatMap(temporaryGroup(state, group), (regroup): Decision => {
    if (regroup.role === 'primary') {
      const message = `This system formed ${group}. Tear it down instead.`
      return E.left(refuse('not-authorised', message, { group, warningCode: 161 }))
    }
    return E.right(
      regroup.status === 'forming'
        ? reject(regroup, refuse('withdrawn', 'This system withdrew.'), state, context)
        : tearDown(regroup, { cause: 'withdrawn' }, state, context),
    )
  })
}
