// Input is decoded once, here. What does not decode is answered at once, and leaves no event.
import * as E from 'fp-ts/lib/Either.js'
import { refused } from '../domain/answers.js'
import { type Problem, decodeByType } from '../domain/codec/decode.js'
import { commandCodecs } from '../domain/commands/commands.js'
import type { Command } from '../domain/commands/types.js'
import type { Settings } from '../domain/configuration/system-settings.js'
import { type State, refuse } from '../domain/core.js'
import type { RefusalCode, Refused } from '../domain/events/answers.js'
import { partnerMessages } from '../domain/messages/partner-messages.js'
import type { PartnerMessage } from '../domain/messages/types.js'
import { withStoredSender } from '../domain/spelling.js'

export function refusedFor(code: RefusalCode): (problem: Problem) => Refused {
  return ({ field, message }) => refused(refuse(code, message, field ? { field } : {}))
}

/** Checks a command, and gives a copy with its IDs and times in the form that is stored. */
export function decodeCommand(input: unknown): E.Either<Problem, Command> {
  return decodeByType(commandCodecs, input)
}

export function admitCommand(input: unknown, state: State): E.Either<Refused, Command> {
  const decoded = decodeCommand(input)
  return E.isLeft(decoded)
    ? E.left(refusedFor('invalid-command')(decoded.left))
    : E.right(withStoredSender(decoded.right, state))
}

export function admitMessage(
  sender: unknown,
  input: unknown,
  settings: Settings,
): E.Either<Refused, { readonly from: string; readonly message: PartnerMessage }> {
  const from = String(sender).toLowerCase()
  if (!settings.partners.some(({ id }) => id === from)) {
    const cause = `${JSON.stringify(from.slice(0, 128))} is not a partner of ${settings.id}.`
    return E.left(refused(refuse('unknown-partner', cause)))
  }
  const decoded = decodeByType(partnerMessages, input)
  if (E.isLeft(decoded)) return E.left(refusedFor('invalid-message')(decoded.left))
  const message = decoded.right
  if (message.system === settings.id) return E.right({ from, message })
  const cause = `The message is for ${message.system}, and this is ${settings.id}.`
  return E.left(refused(refuse('invalid-message', cause, { field: 'system' })))
}
