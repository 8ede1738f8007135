// What a radio's return, and its late answers, ask of a system.
import { decodeOrThrow } from '../domain/codec/decode.js'
import { Id, Uri } from '../domain/codec/ids.js'
import { sameUri } from '../domain/codec/same-uri.js'
import { list } from '../domain/codec/struct.js'
import type { Command } from '../domain/commands/types.js'
import type { State } from '../domain/core.js'
import type { Answer } from '../domain/events/answers.js'
import {
  affiliations,
  groupsOfUser,
  noContact,
  storedId,
  subscriptions,
} from '../domain/tables/index.js'
import { acknowledgementEvent } from '../projections/outbox/deliveries.js'
import { hasNewsFor } from '../projections/outbox/present.js'
import { isUntold } from '../projections/outbox/messages/restore.js'
import { receiptFor } from '../projections/state/receipts.js'
import type { Job } from './jobs.js'

type Work = Parameters<Job<unknown>['run']>[0]

function tellOfPresent(user: string, work: Work): void {
  if (hasNewsFor(user, work.state)) work.record({ type: 'RadioWoken', user })
}

export function wakeJob(system: string, input: unknown): Job<void> & { readonly user: string } {
  const user = decodeOrThrow(Uri, input, 'the user')
  return {
    by: system,
    id: 'wake',
    urgency: 'crowd',
    user,
    run: (work) => tellOfPresent(storedId(work.state, user), work),
  }
}

const AnyUsers = list(Uri, { max: 100_000 })

/** Its result is the users whose answer was news. */
export function acknowledgeJob(
  system: string,
  id: unknown,
  input: unknown,
): Job<readonly string[]> {
  const messageId = decodeOrThrow(Id, id, 'the message ID')
  const users = decodeOrThrow(AnyUsers, input, 'the users')
  return {
    by: system,
    id: messageId,
    urgency: 'routine',
    run(work) {
      const stored = users.map((user) => storedId(work.state, user))
      const event = acknowledgementEvent(work.state, messageId, stored)
      if (event) work.record(event)
      return event?.acknowledged ?? []
    },
  }
}

/**
 * A command also wakes its sender if their radio `isBack` from silence, knows nothing of a restore, or if it shows that the
 * radio has lost its state: it asks for what it has, or calls a group that is regrouped.
 * `seen` is the state when it came in, since a command that crossed a notify shows nothing.
 */
export function waking(
  job: Job<Answer | undefined>,
  command: Command,
  seen: State,
  isBack = false,
): Job<Answer | undefined> {
  const { type, by } = command
  const isOutOfDate = isUntold(by, seen) && groupsOfUser(seen, by).length > 0
  const wakes = (isBack || isOutOfDate || asksAgain(command, seen)) && hasNewsFor(by, seen)
  if (!wakes && type !== 'StartCall') return job
  return {
    ...job,
    runInSteps: undefined,
    run(work, context) {
      const isRepeat = command.id !== undefined && receiptFor(job, work.state, context.now)
      if (!isRepeat && wakes) tellOfPresent(by, work)
      const answer = job.run(work, context)
      const isLost = answer?.outcome === 'refused' && answer.code === 'group-regrouped'
      if (!isRepeat && isLost) tellOfPresent(by, work)
      return answer
    },
  }
}

function asksAgain(command: Command, state: State): boolean {
  if (command.type !== 'Subscribe' && command.type !== 'Affiliate') return false
  const group = storedId(state, command.group)
  if (command.type === 'Subscribe') return !!state.get(subscriptions, [group, command.by])
  const { by, user = by, contact = noContact } = command
  return sameUri(user, by) && !!state.get(affiliations, [group, by])?.contacts.includes(contact)
}
