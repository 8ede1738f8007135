// The first answer to each command that had an `id`.
import { canonical } from '../../domain/codec/canonical.js'
import { same } from '../../domain/codec/json.js'
import { sha256 } from '../../domain/codec/sha256.js'
import type { Collection, State } from '../../domain/core.js'
import type { Answer, CommandKey } from '../../domain/events/answers.js'
import type { Receipt } from '../../domain/events/envelope.js'
import type { EventOf } from '../../domain/events/types.js'
import type { Writable } from './rows.js'
import { steadyTime } from './time.js'

/** Those that do not fit a bucket, and those that wait for a partner and have no answer yet. */
const receipts: Collection<Receipt & { readonly key: string }> = { name: 'receipts' }
/**
 * An hour can bring millions, and a row each would take six times the heap. So most are lines of
 * text in buckets. A bucket is its name, then for each receipt, oldest first, a line break and:
 * the rest of its key's hash, its end in base 36, its digest, and its answer unless that is plain.
 */
const buckets: Collection<string> = { name: 'packedReceipts' }

const nameLength = 4
/** With the bucket's name, 96 bits of SHA-256: nobody can find an ID that passes for another's. */
const printLength = 20
/** A bucket is copied with each receipt that it takes. */
const maxAnswerLength = 1024
const maxBucketLength = 32_768
/** Of a receipt with a plain answer. */
const plainLength = 62
const plainAnswer: Answer = { outcome: 'accepted' }
const plainText = canonical(plainAnswer)

export function keyOf({ by, id }: CommandKey): string {
  return `${by} ${id}`
}

export function receiptFor(command: CommandKey, state: State, now: string): Receipt | undefined {
  const key = keyOf(command)
  const receipt = state.get(receipts, key) ?? unpack(state, key)
  return receipt && (receipt.until > steadyTime(state, now) || !receipt.answer)
    ? receipt
    : undefined
}

export function keepReceipt(rows: Writable, command: CommandKey, given: Receipt, at: string): void {
  const key = keyOf(command)
  const { answer, digest } = given
  const receipt = { key, answer, digest, until: steadyTime(rows, given.until) }
  // The sweep needs the rows in the order of their times.
  if (rows.get(receipts, key)) rows.set(receipts, key, undefined)
  if (!pack(rows, key, receipt, steadyTime(rows, at))) rows.set(receipts, key, receipt)
}

export function completeReceipt(rows: Writable, event: EventOf<'CommandAnswered'>): void {
  const receipt = rows.get(receipts, keyOf(event.command))
  if (receipt && !receipt.answer)
    rows.set(receipts, receipt.key, { ...receipt, answer: event.answer })
}

/** Oldest rows come first. A bucket goes once its newest receipt has run out. */
export function sweepReceipts(rows: Writable, at: string): void {
  const now = steadyTime(rows, at)
  for (const { key, until } of rows.under(receipts, '')) {
    if (until > now) break
    rows.set(receipts, key, undefined)
  }
  const nowMs = Date.parse(now)
  for (const bucket of rows.under(buckets, '')) {
    if (endOf(bucket, bucket.lastIndexOf('\n')) > nowMs) break
    rows.set(buckets, bucket.slice(0, nameLength), undefined)
  }
}

/** How many rows these are as much work as, to save or to load. A bucket may hold hundreds of receipts. */
export function weightOf(collection: string, count: number, rows: Iterable<unknown>): number {
  if (collection !== buckets.name) return count
  let length = 0
  for (const bucket of rows) length += (bucket as string).length
  return Math.ceil(length / plainLength)
}

/** False if it does not fit. The bucket sheds what has run out. */
function pack(rows: Writable, key: string, receipt: Receipt, now: string): boolean {
  const { answer, digest, until } = receipt
  const text = same(answer, plainAnswer) ? plainText : answer && canonical(answer)
  if (!text || text.length > maxAnswerLength || /\s/.test(digest)) return false
  const { name, print } = placeOf(key)
  const bucket = rows.get(buckets, name) ?? ''
  let line = bucket.indexOf('\n')
  while (line >= 0 && endOf(bucket, line) <= Date.parse(now)) line = bucket.indexOf('\n', line + 1)
  const kept = line < 0 ? '' : bucket.slice(line)
  if (kept.length > maxBucketLength) return false
  const rest = text === plainText ? digest : `${digest} ${text}`
  if (bucket) rows.set(buckets, name, undefined)
  // Unlike `+`, `join` makes one flat string that keeps none of its pieces alive.
  rows.set(buckets, name, [name, kept, print, Date.parse(until).toString(36), ' ', rest].join(''))
  return true
}

function unpack(state: State, key: string): Receipt | undefined {
  const { name, print } = placeOf(key)
  const bucket = state.get(buckets, name) ?? ''
  const line = bucket.lastIndexOf(print)
  if (line < 0) return undefined
  const [, digest = '', text] = /^\S+ (\S*)(?: ([^\n]+))?/.exec(bucket.slice(line + 1))!
  const answer = text ? (JSON.parse(text) as Answer) : plainAnswer
  return { answer, digest, until: new Date(endOf(bucket, line)).toISOString() }
}

/** `line` is the place of the line break before a receipt. */
function endOf(bucket: string, line: number): number {
  const start = line + 1 + printLength
  return parseInt(bucket.slice(start, bucket.indexOf(' ', start)), 36)
}

/** A command looks for its receipt, and then keeps it. */
let last = { key: '', name: '', print: '' }

function placeOf(key: string): typeof last {
  if (key === last.key) return last
  const hash = sha256(key)
  const print = `\n${hash.slice(nameLength, nameLength + printLength)}`
  return (last = { key, name: hash.slice(0, nameLength), print })
}
