import * as E from 'fp-ts/lib/Either.js'
import { Immer } from 'immer'
import { includesUri } from './codec/same-uri.js'
import type { Settings } from './configuration/system-settings.js'
import type { Refusal, RefusalCode } from './events/answers.js'
import { clipped } from './events/summary.js'
import type { Event, EventOf, EventType } from './events/types.js'

export type Key = string | readonly [parent: string, child: string]

/** Where an event stands in history. */
export interface Stamp {
  readonly system: string
  readonly revision: number
  readonly at: string
  readonly by: string
  /** The event's format, by its envelope. */
  readonly version: number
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
  /** Rows that go from one parent to another, before `keys` is asked. */
  readonly moves?: {
    parents(event: EventOf<Type>): readonly [from: string, to: string] | undefined
    childOf(row: Row): string
  }
  keys(event: EventOf<Type>): readonly Key[]
  /** `index` is the row's place in `keys`. Returning undefined removes the row. */
  evolve(row: Row | undefined, event: EventOf<Type>, stamp: Stamp, index: number): Row | undefined
}

export function table<Row, const Type extends EventType>(
  definition: Table<Row, Type>,
): Table<Row, Type> {
  return definition
}

/** For each type of event, those that are `on` it, in order. Each is handed only those events. */
export function byEventType<Taker extends Pick<FollowUp, 'on'>>(
  takers: readonly Pick<FollowUp, 'on'>[],
): (type: EventType) => readonly Taker[] {
  const map = new Map<EventType, Taker[]>()
  for (const taker of takers as Taker[]) {
    for (const type of taker.on) map.set(type, [...(map.get(type) ?? []), taker])
  }
  return (type) => map.get(type) ?? nothing
}

/** The events that none of a list is `on`. */
export type Untaken<Takers extends readonly Pick<FollowUp, 'on'>[]> = Exclude<
  EventType,
  Takers[number]['on'][number]
>

/** Compiles only while each of `Found` is among `Listed`, so that a new event cannot be forgotten. */
export type MustBeListed<Found extends Listed, Listed extends EventType> = Found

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
/** One thing that must hold. A decision runs a list of them, and `explain` and the docs read it. */
export interface Check<Facts> {
  readonly name: string
  readonly clause?: string
  readonly codes: readonly RefusalCode[]
  /** The `field` of its refusals, where a later check of the list has one of the same codes. */
  readonly field?: RegExp
  /** For a check that says nothing about the other regroups. */
  readonly only?: 'groups' | 'users' | 'preconfigured'
  readonly refuses: (facts: Facts) => Refusal | undefined
}

/**
 * What else must happen, in the same append, once an event has been folded. It lets a later part
 * of the domain act on an earlier part's events: a call ends, so a teardown completes.
 */
export interface FollowUp<Type extends EventType = EventType> {
  readonly on: readonly Type[]
  follow(event: EventOf<Type>, state: State, context: Context): readonly Event[]
}

export function after<const Type extends EventType>(
  on: readonly Type[],
  follow: FollowUp<Type>['follow'],
): FollowUp<Type> {
  return { on, follow }
}

/** Work that stops now and then, so that a caller with an event loop can let others run. */
export type Steps<Result> = Generator<void, Result>

export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next()
    if (step.done) return step.value
  }
}

export const nothing: readonly never[] = []

export function refuse(
  code: RefusalCode,
  message: string,
  details: Omit<Refusal, 'code' | 'message'> = {},
): Refusal {
  const { field } = details
  return { code, message: clipped(message), ...details, ...(field && { field: clipped(field) }) }
}

/** The first check that refuses wins. */
export function checkInOrder<Facts>(
  checks: readonly Check<NoInfer<Facts>>[],
  facts: Facts,
): E.Either<Refusal, Facts> {
  for (const check of checks) {
    const refusal = check.refuses(facts)
    if (refusal) return E.left(refusal)
  }
  return E.right(facts)
}

export function isAdministrator(user: string, { settings }: Context): boolean {
  return includesUri(settings.administrators, user)
}
