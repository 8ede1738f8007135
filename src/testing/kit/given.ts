import { fail } from 'node:assert'
import type { RuleQueries } from '../../decider/rule-queries.js'
import { type Command, commandCodecs } from '../../domain/commands/commands.js'
import type { SystemSettings } from '../../domain/configuration/system-settings.js'
import type { Accepted, Answer, RefusalCode, Refused } from '../../domain/events/answers.js'
import type { Event, EventType } from '../../domain/events/events.js'
import type { Message } from '../../domain/messages/messages.js'
import type { Queries } from '../../projections/views/queries.js'
import { type Expected, type Part, compare } from './compare.js'
import {
  type Moment,
  type Step,
  act,
  configure,
  deliver,
  firstMoment,
  owedAt,
  record,
  wait,
} from './steps.js'

/** Events, commands that must not be refused, or lists of them. */
export type History = readonly (Event | Command | History)[]

/** A system with a past. It never changes, so tests can share one and each go on from it. */
export interface Given {
  /** Changes the system's settings from here on. */
  with(settings: Partial<SystemSettings>): Given
  /** Adds to the past. */
  after(...history: History): Given
  /** All that is owed to the service server and to members has been delivered. */
  delivered(): Given
  when(command: Command): Outcome
  whenReceived(from: string, message: unknown): Outcome
  /** Lets time pass, and meets each deadline on the way. */
  whenTimePasses(ms: number): Outcome
  /** Delivers all that is owed to the service server and to members. */
  whenDelivered(): Outcome
  /** The read models as they now stand. */
  readonly queries: Queries & RuleQueries
  /** The messages not yet delivered, oldest first. */
  readonly owed: readonly Message[]
}

/** What one step did. Each `then` throws if it does not hold. It is also the past of a next step. */
export interface Outcome extends Given {
  /** Undefined for a step that has none, and while the answer waits for a partner. */
  readonly answer: Answer | undefined
  readonly events: readonly Event[]
  /** What the step delivered or replied, then what it made owed. */
  readonly messages: readonly Message[]
  /** Exactly these events, whole and in order. */
  thenEvents(...events: Expected<Event>[]): Outcome
  thenEventTypes(...types: EventType[]): Outcome
  thenAccepted(part?: Part<Accepted>): Outcome
  thenRefused(code: RefusalCode, part?: Part<Refused>): Outcome
  /** Exactly so many messages, in order, each with these fields. */
  thenMessages(...parts: Part<Message>[]): Outcome
}

/**
 * Starts a test on the system fire.example at 2026-03-01T12:00:00Z, with the real decisions and
 * reducers. The IDs that it makes are id-1, id-2 and so on.
 */
export function given(...history: History): Given {
  return past(firstMoment).after(...history)
}

/** The past is lived when a test first asks for it, so a fault in it fails that test. */
function past(live: () => Moment): Given {
  let moment: Moment | undefined
  const present = (): Moment => (moment ??= live())
  const then = (step: Step): Given => past(() => step(present()))
  return {
    with: (settings) => then((now) => configure(now, settings)),
    after: (...history) => then((now) => relive(now, history)),
    delivered: () => then(deliver),
    when: (command) => outcome(present(), (now) => send(now, command)),
    whenReceived: (from, message) =>
      outcome(present(), (now) => act(now, (rules, ...at) => rules.receive(from, message, ...at))),
    whenTimePasses: (ms) => outcome(present(), (now) => wait(now, ms)),
    whenDelivered: () => outcome(present(), deliver),
    get queries() {
      const { rules, state, now } = present()
      return rules.queries(state, now)
    },
    get owed() {
      return owedAt(present())
    },
  }
}

function send(moment: Moment, command: Command): Moment {
  return act(moment, (rules, ...at) => rules.decide(command, ...at))
}

function relive(moment: Moment, item: History[number]): Moment {
  if (!('type' in item)) return item.reduce(relive, moment)
  if (!Object.hasOwn(commandCodecs, item.type))
    return record({ ...moment, events: [] }, item as Event)
  const next = send(moment, item as Command)
  if (next.answer?.outcome !== 'refused') return next
  fail(`The given ${item.type} was refused with ${next.answer.code}: ${next.answer.message}`)
}

function outcome(before: Moment, step: Step): Outcome {
  const after = step({ ...before, answer: undefined, events: [], sent: [] })
  const { answer, events, sent } = after
  const messages = [...sent, ...owedAt(after).filter((one) => one.revision > before.state.revision)]

  const check = (...args: Parameters<typeof compare>): Outcome => {
    compare(...args)
    return result
  }
  // The whole answer is shown when it is of the wrong kind, since its message says why.
  const checkAnswer = (kind: object, part: object): Outcome => {
    const isKind = Object.entries(kind).every(([key, value]) => answer?.[key as never] === value)
    return isKind ? check(answer, part, 'part') : check(answer, kind, 'whole')
  }
  const result: Outcome = Object.assign(
    past(() => after),
    {
      answer,
      events,
      messages,
      thenEvents: (...expected) => check(events, expected, 'whole'),
      thenEventTypes: (...types) =>
        check(
          events.map(({ type }) => type),
          types,
          'whole',
        ),
      thenAccepted: (part = {}) => checkAnswer({ outcome: 'accepted' }, part),
      thenRefused: (code, part = {}) => checkAnswer({ outcome: 'refused', code }, part),
      thenMessages: (...parts) => check(messages, parts, 'part'),
    } satisfies Omit<Outcome, keyof Given>,
  )
  return result
}
