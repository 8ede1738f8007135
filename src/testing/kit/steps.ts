// What a test can do to a system, on the pure decider.
import * as E from 'fp-ts/lib/Either.js'
import {
  type Decided,
  type Decider,
  type DecisionContext,
  type DomainState,
  decider,
} from '../../decider/decider.js'
import { type StampedEvent, decodeEvent } from '../../decider/stamped.js'
import { timeAfter } from '../../domain/codec/values.js'
import type { SystemSettings } from '../../domain/configuration/system-settings.js'
import { McRegroupError } from '../../domain/errors.js'
import type { Answer } from '../../domain/events/answers.js'
import { formatVersion } from '../../domain/events/envelope.js'
import type { Event } from '../../domain/events/events.js'
import type { Message } from '../../domain/messages/messages.js'
import { administrator } from './builders.js'

/** A system at one moment of a test, with what the last step did. */
export interface Moment {
  readonly settings: SystemSettings
  readonly rules: Decider
  readonly state: DomainState
  readonly now: string
  readonly lastId: number
  readonly answer?: Answer
  readonly events: readonly Event[]
  /** Replies to partners, and the messages that were delivered. */
  readonly sent: readonly Message[]
}

export type Step = (moment: Moment) => Moment

export function firstMoment(): Moment {
  const settings = { id: 'fire.example', administrators: [administrator] }
  const rules = decider(settings)
  const now = '2026-03-01T12:00:00.000Z'
  return { settings, rules, state: rules.initialState(), now, lastId: 0, events: [], sent: [] }
}

export function configure(moment: Moment, changes: Partial<SystemSettings>): Moment {
  const settings = { ...moment.settings, ...changes }
  return { ...moment, settings, rules: decider(settings) }
}

/** What is folded is the event as a replay would read it, so one that cannot be stored fails. */
export function record(moment: Moment, input: Event | StampedEvent): Moment {
  const decoded = decodeEvent(JSON.parse(JSON.stringify(input)))
  if (E.isLeft(decoded)) {
    throw new McRegroupError('invalid-input', `In ${input.type}: ${decoded.left.message}`)
  }
  const given = { version: formatVersion, at: moment.now, by: administrator, $causationId: 'given' }
  const { envelope = given, ...event } = decoded.right as Partial<StampedEvent>
  const state = moment.rules.evolve(moment.state, { ...event, envelope } as StampedEvent)
  return { ...moment, state, events: [...moment.events, event as Event] }
}

export function act(
  moment: Moment,
  decide: (rules: Decider, state: DomainState, context: DecisionContext) => Decided,
): Moment {
  let { lastId } = moment
  const context = { now: moment.now, newId: () => `id-${++lastId}` }
  const { answer, events, reply } = decide(moment.rules, moment.state, context)
  const sent = reply ? [...moment.sent, reply] : moment.sent
  return events.reduce(record, { ...moment, lastId, answer, sent })
}

export function wait(moment: Moment, ms: number): Moment {
  const end = timeAfter(moment.now, ms)
  for (let due; (due = moment.rules.queries(moment.state).nextDeadline()) && due <= end;) {
    const { state, now } = moment
    moment = act({ ...moment, now: due > now ? due : now }, (rules, ...at) => rules.passTime(...at))
    if (moment.state === state) break
  }
  return { ...moment, now: end }
}

/** A message to a partner stays owed until its reply is received. */
export function deliver(moment: Moment): Moment {
  for (;;) {
    const message = owedAt(moment).find(({ to }) => to !== 'partner')
    if (!message) return moment
    const sent = [...moment.sent, message]
    moment = act({ ...moment, sent }, (rules, ...at) => rules.delivered(message.id, {}, ...at))
  }
}

export function owedAt({ rules, state }: Moment): Message[] {
  return rules.queries(state).owed()
}
