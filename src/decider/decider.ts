// A system as pure functions, for a host that brings its own store.
import * as E from 'fp-ts/lib/Either.js'
import { decodeOrThrow } from '../domain/codec/decode.js'
import { copy } from '../domain/codec/json.js'
import { sha256 } from '../domain/codec/sha256.js'
import { struct } from '../domain/codec/struct.js'
import { Time, integer, scalar } from '../domain/codec/values.js'
import type { AnswerTo, Command } from '../domain/commands/types.js'
import { loggedSettings } from '../domain/configuration/logged-settings.js'
import { SystemSettings, completeSettings } from '../domain/configuration/system-settings.js'
import { atOnce } from '../domain/core.js'
import { McRegroupError } from '../domain/errors.js'
import type { Answer } from '../domain/events/answers.js'
import { type Recorded, formatVersion } from '../domain/events/envelope.js'
import type { Event } from '../domain/events/types.js'
import type { Message } from '../domain/messages/types.js'
import { type Deadline, deadlines } from '../domain/tables/index.js'
import { type DeliveryReport, deliveryEvent } from '../projections/outbox/deliveries.js'
import { inOrderOwed, owed } from '../projections/outbox/owed.js'
import { foldRecorded } from '../projections/state/fold.js'
import { PersistentRows } from '../projections/state/persistent-rows.js'
import { clockToleranceMs } from '../projections/state/time.js'
import { type Queries, queriesOn } from '../projections/views/queries.js'
import { admitCommand, admitMessage } from './admit.js'
import {
  type Job,
  commandJob,
  correctionJob,
  deadlineJob,
  deliveryJob,
  idleJob,
  messageJob,
  runJob,
} from './jobs.js'
import { acknowledgeJob, wakeJob, waking } from './radio-jobs.js'
import { type RuleQueries, ruleQueriesOn } from './rule-queries.js'
import { type ExportedEvent, type StampedEvent, claimType, decodeEvent } from './stamped.js'

/** All that a system knows. Only its decider reads it, and nothing changes it. */
export interface DomainState {
  /** That of the last event, from 0; -1 before the first. */
  readonly revision: number
}

/** What a decision may know besides the state. */
export interface DecisionContext {
  /**
   * An ISO 8601 time with an offset. One up to five seconds before the last event's counts as that.
   * An earlier one means that the clock was put back, and the events start with `ClockCorrected`.
   */
  readonly now: string
  /** By how much the host knows its clock to have jumped since the last event, either way. */
  readonly jumpedMs?: number
  /** Gives an ID that has never been used, such as a UUID. */
  readonly newId: () => string
}

/** Store the events, all or none, before anyone hears the answer or the reply. */
export interface Decided<Result = Answer> {
  /** Absent while a partner must act. A `CommandAnswered` event then brings it. */
  readonly answer?: Result
  readonly events: readonly StampedEvent[]
  /** For the partner whose message this was. */
  readonly reply?: Message
}

/** A system's queries, and the work that `openSystem` would do by itself. */
export interface DomainQueries extends Queries, RuleQueries {
  /** The messages not yet delivered, oldest first. One to a partner is owed until its reply. */
  owed(): Message[]
  /** When `passTime` next has something to do. */
  nextDeadline(): string | undefined
}

/** The rules of one system. No function changes what it is given. */
export interface Decider {
  readonly initialState: () => DomainState
  /** A refusal has events too, as it is history. Only a command that does not decode has none. */
  readonly decide: <C extends Command>(
    command: [C] extends [Command] ? Command : C,
    state: DomainState,
    context: DecisionContext,
  ) => Decided<AnswerTo<C>>
  /** Of an export, it passes over other systems' streams and commands that were never finished. */
  readonly evolve: (state: DomainState, event: Event | Recorded | ExportedEvent) => DomainState
  /** `now` is for `preview`, and by default the time of the last event. */
  readonly queries: (state: DomainState, now?: string) => DomainQueries
  /** Decides on a message from the partner that the transport authenticated. */
  readonly receive: (
    from: string,
    message: unknown,
    state: DomainState,
    context: DecisionContext,
  ) => Decided
  /** Meets the earliest deadline, if it has come, and records a jump of the clock. */
  readonly passTime: (state: DomainState, context: DecisionContext) => Decided
  /** Records that an owed message reached the service server, or members. */
  readonly delivered: (
    messageId: string,
    report: DeliveryReport,
    state: DomainState,
    context: DecisionContext,
  ) => Decided
  /** Makes the present owed again to a radio that is back, perhaps without its state. */
  readonly wake: (user: string, state: DomainState, context: DecisionContext) => Decided
  /** Records handsets' answers that came after a delivery was recorded, or instead of one. */
  readonly acknowledge: (
    messageId: string,
    users: readonly string[],
    state: DomainState,
    context: DecisionContext,
  ) => Decided
}

interface Known {
  readonly rows: PersistentRows
  readonly at: string
  /** The rows with the events so far of an exported command that has more. */
  readonly unfinished?: PersistentRows
}

const known = new WeakMap<DomainState, Known>()

/** The decisions and reducers of `openSystem` for these settings, without a store or a clock. */
export function decider(given: SystemSettings): Decider {
  const settings = completeSettings(decodeOrThrow(SystemSettings, given, 'the settings'))
  const logged = loggedSettings(settings, sha256)

  function run<Result>(
    job: Job<Result>,
    state: DomainState,
    context: DecisionContext,
  ): [Result, StampedEvent[]] {
    const { rows, at } = open(state)
    const { now: time, newId, jumpedMs } = decodeOrThrow(ContextCodec, context, 'the context')
    const byMs = correctionOf(time, at, jumpedMs)
    const now = byMs || time > at ? time : at
    const draft = rows.fork()
    const events: StampedEvent[] = []
    const add = <Of>(one: Job<Of>): Of => {
      const done = atOnce(
        runJob(one, draft, state.revision + events.length, { now, settings, logged, newId }),
      )
      const envelope = {
        version: formatVersion,
        at: now,
        by: one.by,
        $causationId: one.id,
      } as const
      done.events.forEach((event, index, { length }) => {
        const receipt = index < length - 1 ? undefined : done.receipt
        const first = index === 0 && { ...one.remarks, settings: done.settings }
        events.push({ ...event, envelope: { ...envelope, ...first, receipt } })
      })
      return done.result
    }
    if (byMs) add(correctionJob(settings.id, 'clock', byMs))
    return [add(job), events]
  }

  return {
    initialState: () => stateOf(-1, { rows: new PersistentRows(), at: '' }),
    decide(input, state, context) {
      const command = admitCommand(input, open(state).rows)
      if (E.isLeft(command)) return { answer: command.left, events: [] }
      const job = commandJob(command.right, () => `command-${state.revision + 1}`, sha256)
      const [answer, events] = run(waking(job, command.right, open(state).rows), state, context)
      return copy({ answer, events }) as Decided<never> // The answer is that of the command's type.
    },
    evolve: (state, event) => evolve(settings.id, state, event),
    queries(state, now) {
      const { rows, at } = open(state)
      const time = now === undefined ? at || epoch : decodeOrThrow(Time, now, 'the time')
      return {
        ...queriesOn(() => rows),
        ...ruleQueriesOn(
          () => rows,
          settings,
          () => time,
        ),
        owed: () =>
          rows
            .all(owed)
            .sort(inOrderOwed)
            .map(({ message }) => copy(message)),
        nextDeadline: () => firstDeadline(rows)?.at,
      }
    },
    receive(from, input, state, context) {
      const admitted = admitMessage(from, input, settings)
      if (E.isLeft(admitted)) return { answer: admitted.left, events: [] }
      const [result, events] = run(messageJob(admitted.right), state, context)
      return copy({ ...result, events })
    },
    passTime(state, context) {
      const due = firstDeadline(open(state).rows)
      const job = due ? deadlineJob(settings.id, due.command) : idleJob(settings.id)
      return { events: copy(run(job, state, context)[1]) }
    },
    wake: (user, ...at) => ({ events: copy(run(wakeJob(settings.id, user), ...at)[1]) }),
    acknowledge: (messageId, users, ...at) => ({
      events: copy(run(acknowledgeJob(settings.id, messageId, users), ...at)[1]),
    }),
    delivered(messageId, report, state, context) {
      const row = open(state).rows.get(owed, messageId)
      const event = row && row.message.to !== 'partner' && deliveryEvent(row, report)
      return {
        events: event
          ? copy(run(deliveryJob(settings.id, messageId, event), state, context)[1])
          : [],
      }
    },
  }
}

/** A hundred years. */
const maxJumpMs = 3_155_760_000_000
const epoch = '1970-01-01T00:00:00.000Z'
const ContextCodec = struct(
  { now: Time, newId: scalar<() => string>('a function', (input) => typeof input === 'function') },
  { jumpedMs: integer(-maxJumpMs, maxJumpMs) },
)

/** However the clock has jumped, the last event is not in the future. */
function correctionOf(now: string, lastAt: string, jumpedMs = 0): number {
  const byMs = lastAt ? Math.min(jumpedMs, Date.parse(now) - Date.parse(lastAt)) : 0
  return Math.abs(byMs) > clockToleranceMs ? byMs : 0
}

function evolve(
  system: string,
  state: DomainState,
  input: Event | Recorded | ExportedEvent,
): DomainState {
  const { rows, unfinished } = open(state)
  const { stream, type, revision = state.revision + 1 } = Object(input) as Partial<ExportedEvent>
  if (stream !== undefined && stream.slice(stream.indexOf('-') + 1) !== system) return state
  if ('opening' in Object(input))
    throw invalid('This export lacks archived events. Export it with its archives.')
  if (!(revision > state.revision)) throw invalid(`Revision ${revision} is in the state already.`)
  if (type === claimType) return stateOf(revision, open(state))

  const decoded = decodeEvent(input)
  if (E.isLeft(decoded))
    throw invalid(`In the event at revision ${revision}: ${decoded.left.message}`)
  const { envelope, ...event } = decoded.right as Partial<StampedEvent>
  if (!envelope) throw invalid(`The event at revision ${revision} has lost its envelope.`)
  const next = ((envelope.part && unfinished) || rows).fork()
  foldRecorded(next, system, { revision, event: event as Event, envelope })
  const { at, more } = envelope
  return stateOf(revision, stream && more ? { rows, at, unfinished: next } : { rows: next, at })
}

function stateOf(revision: number, content: Known): DomainState {
  const state = Object.freeze({ revision })
  known.set(state, content)
  return state
}

function open(state: DomainState): Known {
  const content = known.get(state)
  if (content) return content
  throw invalid('A state comes from initialState or evolve. Store the events, not the state.')
}

function invalid(message: string): McRegroupError {
  return new McRegroupError('invalid-input', message)
}

function firstDeadline(rows: PersistentRows): Deadline | undefined {
  const order = ({ at, command }: Deadline): string => at + command.regroupId
  return rows.all(deadlines).sort((a, b) => (order(a) < order(b) ? -1 : 1))[0]
}
