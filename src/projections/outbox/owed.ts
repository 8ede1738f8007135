// The messages that are owed, filed so that no change has to look at those it does not concern.
import { same } from '../../domain/codec/json.js'
import { type Collection, type State, nothing } from '../../domain/core.js'
import type { Message } from '../../domain/messages/types.js'
import type { Writable } from '../state/rows.js'

/** A message that no event has yet recorded as delivered. */
export interface Owed {
  /** What it is about, which lets a later event supersede it. */
  readonly topic: string
  readonly since: string
  readonly message: Message
  /** It tells of an end, and a later end may take its place. */
  readonly mayLapse?: true
}

export type Receiver = Message['to']

/** By message ID. */
export const owed: Collection<Owed> = { name: 'owed' }
/** Keyed by file and message ID. A file has one topic's messages to one kind of receiver. */
const filed: Collection<string> = { name: 'filed' }
/** Keyed by file and user: the messages that name them. Only a large file ever needs it. */
const naming: Collection<readonly string[]> = { name: 'naming' }
/** For each file that has `naming`, how many messages it holds. */
const indexed: Collection<number> = { name: 'indexed' }

/** Reading through this many messages and names costs less than keeping an index of them. */
const smallFile = 64

const fileOf = (topic: string, to: Receiver): string => `${to} ${topic}`

export function inOrderOwed({ message: a }: Owed, { message: b }: Owed): number {
  const place = ({ id }: Message): number => Number(id.slice(id.lastIndexOf(':') + 1))
  return a.revision - b.revision || place(a) - place(b)
}

const lists = ['users', 'added', 'removed', 'participants'] as const
type Lists = Partial<Record<(typeof lists)[number], readonly string[]>>

/** The field with the users that a message is for, or about. */
function listIn(message: Message): (typeof lists)[number] | undefined {
  return lists.find((list) => (message as Lists)[list] !== undefined)
}

export function namedIn(message: Message): readonly string[] {
  const { users, added, removed, participants } = message as Lists
  return users ?? added ?? removed ?? participants ?? nothing
}

export function owedOn(state: State, topic: string, to: Receiver): Owed[] {
  const rows: Owed[] = []
  for (const id of state.under(filed, fileOf(topic, to))) rows.push(state.get(owed, id) as Owed)
  return rows
}

export function owedTo(state: State, topic: string, user: string): Owed[] {
  const file = fileOf(topic, 'members')
  if (!state.get(indexed, file))
    return owedOn(state, topic, 'members').filter(({ message }) => namedIn(message).includes(user))
  return (state.get(naming, [file, user]) ?? []).map((id) => state.get(owed, id) as Owed)
}

/** By message ID, those of these users that it names. */
export function findNaming(
  rows: Writable,
  topic: string,
  to: Receiver,
  users: readonly string[],
): Map<string, string[]> {
  const found = new Map<string, string[]>()
  if (users.length === 0) return found
  const file = fileOf(topic, to)
  const few = fewOrIndexed(rows, file)
  if (few?.length === 0) return found
  for (const user of users) {
    if (!few) for (const id of rows.get(naming, [file, user]) ?? nothing) add(found, id, user)
    else for (const one of few) if (namedIn(one).includes(user)) add(found, one.id, user)
  }
  return found
}

export function add<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item])
}

export function put(rows: Writable, row: Owed): void {
  const { id, to } = row.message
  const file = fileOf(row.topic, to)
  rows.set(owed, id, row)
  rows.set(filed, [file, id], id)
  if (rows.get(indexed, file)) index(rows, file, row.message)
}

/** Takes some users off a message, or without them the whole message. Gives those it took off. */
export function takeOff(rows: Writable, row: Owed, some?: readonly string[]): readonly string[] {
  const { topic, message } = row
  const [file, all] = [fileOf(topic, message.to), namedIn(message)]
  const struck = some && !same(all, some) ? new Set(some) : undefined
  const left = struck ? all.filter((user) => !struck.has(user)) : []
  const gone = struck ? all.filter((user) => struck.has(user)) : all
  // Those who are left behind will be looked for.
  if (left.length > 0) fewOrIndexed(rows, file)
  const count = rows.get(indexed, file)
  for (const user of count ? gone : []) {
    const ids = rows.get(naming, [file, user])?.filter((id) => id !== message.id)
    rows.set(naming, [file, user], ids?.length ? ids : undefined)
  }
  if (left.length === 0) {
    rows.set(owed, message.id, undefined)
    rows.set(filed, [file, message.id], undefined)
    if (count) rows.set(indexed, file, count - 1 || undefined)
  } else if (gone.length > 0) {
    rows.set(owed, message.id, { ...row, message: { ...message, [listIn(message)!]: left } })
  }
  return gone
}

/** The messages of a small file. Any other is given an index, if it has none yet. */
function fewOrIndexed(rows: Writable, file: string): Message[] | undefined {
  if (rows.get(indexed, file)) return undefined
  const all: Message[] = []
  let size = 0
  for (const id of rows.under(filed, file)) {
    const { message } = rows.get(owed, id) as Owed
    all.push(message)
    size += 1 + namedIn(message).length
  }
  if (size <= smallFile) return all
  for (const message of all) index(rows, file, message)
  return undefined
}

function index(rows: Writable, file: string, message: Message): void {
  const alone = [message.id]
  for (const user of namedIn(message)) {
    rows.set(naming, [file, user], rows.get(naming, [file, user])?.concat(alone) ?? alone)
  }
  rows.set(indexed, file, (rows.get(indexed, file) ?? 0) + 1)
}
