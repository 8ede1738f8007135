import { fail } from 'node:assert'
import { copy } from '../../domain/codec/json.js'
import { type Command, commandCodecs } from '../../domain/commands/commands.js'
import type { SystemSettings } from '../../domain/configuration/system-settings.js'
import type { Accepted, Answer, RefusalCode, Refused } from '../../domain/events/answers.js'
import type { Event, EventType } from '../../domain/events/events.js'
import type { Message } from '../../domain/messages/messages.js'
import type { Queries } from '../../projections/views/queries.js'
import type { RuleQueries } from '../../decider/rule-queries.js'
import { Bench } from './bench.js'
import { type Expected, type Part, compare } from './compare.js'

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

type Step = (bench: Bench) => Answer | undefined | void

/**
 * Starts a test on the system fire.example at 2026-03-01T12:00:00Z, with the real decisions and
 * reducers. The IDs that it makes are id-1, id-2 and so on.
 */
export function given(...history: History): Given {
  return past([]).after(...history)
}

function past(steps: readonly Step[]): Given {
  const then = (step: Step): Given => past([...steps, step])
  return {
    with: (settings) => then((bench) => bench.configure(settings)),
    after: (...history) => then((bench) => relive(history, bench)),
    delivered: () => then((bench) => bench.deliver()),
    when: (command) => outcome(steps, (bench) => bench.send(command)),
    whenReceived: (from, message) => outcome(steps, (bench) => bench.receive(from, message)),
    whenTimePasses: (ms) => outcome(steps, (bench) => bench.wait(ms)),
    whenDelivered: () => outcome(steps, (bench) => bench.deliver()),
    get queries() {
      return benchAfter(steps).queries()
    },
    get owed() {
      return owedOn(benchAfter(steps))
    },
  }
}

function benchAfter(steps: readonly Step[]): Bench {
  const bench = new Bench()
  for (const step of steps) step(bench)
  return bench
}

function owedOn(bench: Bench): Message[] {
  return bench.outbox().map(({ message }) => copy(message))
}

function relive(history: History, bench: Bench): void {
  for (const item of history) {
    if (!('type' in item)) relive(item, bench)
    else if (!Object.hasOwn(commandCodecs, item.type)) bench.record(item as Event)
    else {
      const answer = bench.send(item)
      if (answer?.outcome !== 'refused') continue
      fail(`The given ${item.type} was refused with ${answer.code}: ${answer.message}`)
    }
  }
}

function outcome(steps: readonly Step[], step: Step): Outcome {
  const bench = benchAfter(steps)
  const revision = bench.events.length
  bench.sent.length = 0
  const answer = step(bench) ?? undefined
  const events = copy(bench.events.slice(revision))
  const messages = [...bench.sent, ...owedOn(bench).filter((one) => one.revision >= revision)]

  const check = (...args: Parameters<typeof compare>): Outcome => {
    compare(...args)
    return result
  }
  // The whole answer is shown when it is of the wrong kind, since its message says why.
  const checkAnswer = (kind: object, part: object): Outcome => {
    const isKind = Object.entries(kind).every(([key, value]) => answer?.[key as never] === value)
    return isKind ? check(answer, part, 'part') : check(answer, kind, 'whole')
  }
  const result: Outcome = Object.assign(past([...steps, step]), {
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
  } satisfies Omit<Outcome, keyof Given>)
  return result
}
