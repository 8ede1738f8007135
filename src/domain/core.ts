import * as E from 'fp-ts/lib/Either.js'
import { Immer } from 'immer'
import type { Settings } from './configuration/system-settings.js'
import type { Refusal, RefusalCode } from './events/answers.js'
import type { Event, EventOf, EventType } from './events/events.js'

export type Key = string | readonly [parent: string, child: string]

/** Where an event stands in history. */
export interface Stamp {
  readonly system: string
  readonly revision: number
  readonly at: string
  readonly by: string
}

/** Somewhere to keep rows. Rows are plain JSON, and are never changed in place. */
export interface Collection<Row> {
  readonly name: string
  /** Only tells the compiler what the rows are. */
  readonly row?: Row
}

/** A collection whose rows are folded from events, each row by itself. */
export interface Table<Row, Type extends EventType = EventType> extends Collection<Row> {
  readonly on: readonly Type[]
  /** The parent whose rows all go, before `keys` is asked. */
  clears?(event: EventOf<Type>): string | undefined
  keys(event: EventOf<Type>): readonly Key[]
  /** `index` is the row's place in `keys`. Returning undefined removes the row. */
  evolve(row: Row | undefined, event: EventOf<Type>, stamp: Stamp, index: number): Row | undefined
}

export function table<Row, const Type extends EventType>(definition: Table<Row, Type>): Table<Row> {
  // The fold hands a table only the events in its `on`.
  return definition as unknown as Table<Row>
}

/** Rows leave the library only as copies, so freezing them would be wasted work. */
export const produce: Immer['produce'] = new Immer({ autoFreeze: false }).produce

export interface State {
  get<Row>(collection: Collection<Row>, key: Key): Row | undefined
  /** The rows under a parent, oldest first. Rows with plain keys are under the empty parent. */
  under<Row>(collection: Collection<Row>, parent: string): Iterable<Row>
}

/** All that a decision may know besides the state, so that it never fetches anything. */
export interface Context {
  readonly now: string
  readonly settings: Settings
  /** The command's `id`, or one made for it. */
  readonly commandId: string
  newId(): string
}

export type Decision = E.Either<Refusal, readonly Event[]>
export type Decide<Command> = (command: Command, state: State, context: Context) => Decision
export type Check<Facts> = (facts: Facts) => Refusal | undefined

/**
 * What else must happen, in the same append, once an event has been folded. It lets a later part
 * of the domain act on an earlier part's events: a call ends, so a teardown completes.
 */
export type FollowUp = (event: Event, state: State, context: Context) => readonly Event[]

export const nothing: readonly never[] = []

export function refuse(
  code: RefusalCode,
  message: string,
  details: Omit<Refusal, 'code' | 'message'> = {},
): Refusal {
  return { code, message, ...details }
}

/** The first check that refuses wins. */
export function checkInOrder<Facts>(
  checks: readonly Check<NoInfer<Facts>>[],
  facts: Facts,
): E.Either<Refusal, Facts> {
  for (const check of checks) {
    const refusal = check(facts)
    if (refusal) return E.left(refusal)
  }
  return E.right(facts)
}

export function isAdministrator(user: string, { settings }: Context): boolean {
  return settings.administrators.includes(user)
}
