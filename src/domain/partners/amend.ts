// `AmendRegroup`, at either side of a regroup.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import type { CommandOf } from '../commands/types.js'
import type { Context, Decide, State } from '../core.js'
import type { Amendment } from '../events/amendments.js'
import type { Refusal } from '../events/answers.js'
import { refOf } from '../events/regroup-values.js'
import { summarised } from '../events/summary.js'
import type { Event } from '../events/types.js'
import { type Asked, notYet } from '../regroup/amend/checks.js'
import { changeTo, termsAfter, termsOf } from '../regroup/amend/terms.js'
import { temporaryGroup } from '../regroup/request-teardown.js'
import { type Regroup, isUsable, regroupNamed } from '../tables/index.js'
import { removeOwnGroups } from './as-partner/follow-amendment.js'
import { amendAsPrimary } from './as-primary/amend-regroup.js'

type AmendRegroup = CommandOf<'AmendRegroup'>

export const amendRegroup: Decide<AmendRegroup> = (command, state, context) =>
  pipe(
    readAmendment(command, state, context),
    E.flatMap((asked) =>
      pipe(
        asked.regroup.role === 'primary'
          ? amendAsPrimary(asked, amendmentOf(command))
          : removeOwnGroups(asked, amendmentOf(command)),
        E.map((events) => [requested(command, asked.regroup), ...events]),
      ),
    ),
  )

export function readAmendment(
  command: AmendRegroup,
  state: State,
  context: Context,
): E.Either<Refusal, Asked> {
  return E.flatMap(temporaryGroup(state, command.group), (regroup) => {
    if (!isUsable(regroup)) return E.left(notYet(command.group))
    const terms = termsAfter(termsOf(regroup, state), command, state, context)
    const asker = { requester: command.by, force: command.force }
    return E.right({ command, ...changeTo(terms, regroup, state, context, asker) })
  })
}

/** A refused amendment is part of its regroup's history. */
export function rejectAmendment(
  command: AmendRegroup,
  refusal: Refusal,
  state: State,
): readonly Event[] | undefined {
  const regroup = regroupNamed(state, command.group)
  return (
    regroup &&
    summarised([
      requested(command, regroup),
      { type: 'AmendmentRejected', ...refOf(regroup), refusal },
    ])
  )
}

function requested(command: AmendRegroup, regroup: Regroup): Event {
  return { type: 'AmendmentRequested', ...refOf(regroup), amendment: amendmentOf(command) }
}

function amendmentOf({
  type,
  by,
  id,
  group,
  expectedRegroupId,
  incident,
  reason,
  ...amendment
}: AmendRegroup): Amendment {
  return amendment
}
