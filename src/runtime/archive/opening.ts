// The state with which an archived stream opens. Unlike a snapshot it is no cache: the events that
// made it have left the store, so every later release must read it.
import { list, struct } from '../../domain/codec/struct.js'
import { Time, integer, oneOf, text } from '../../domain/codec/values.js'
import { McRegroupError } from '../../domain/errors.js'
import type { Rows } from '../../projections/state/rows.js'
import { type Position, positionAt } from '../log/log-reader.js'
import { type Store, parseObject } from '../log/store.js'
import { decodeRows } from '../snapshots/format.js'

/**
 * Each takes rows from one format to the next. A change to a collection's name, keys or rows adds one
 * here; test/formats fails until a stored opening state again equals a replay of its archive.
 */
const upgrades: readonly ((rows: Rows) => void)[] = []
export const openingFormat = upgrades.length + 1

/** What one run of `archive` took out of a log. */
export interface ArchivedSpan {
  /** The name that the file was given, without its folder. */
  readonly file: string
  /** Its first and last revision. */
  readonly from: number
  readonly to: number
  /** The times of those events. */
  readonly firstAt: string
  readonly lastAt: string
}

/** The first part of an opening state. Its position is that of the last archived event. */
export interface Opening extends Required<Position> {
  readonly stream: string
  readonly format: number
  /** `envelope.version` of that event. */
  readonly version: number
  /** Oldest first. */
  readonly archives: readonly ArchivedSpan[]
  /** The last archived corrections of the clock, which a later one may undo. */
  readonly corrections: readonly { revision: number; at: string; byMs: number }[]
}

const revision = integer(0)
const span = struct({ file: text(), from: revision, to: revision, firstAt: Time, lastAt: Time })
const Header = struct({
  stream: text(),
  format: integer(1),
  revision,
  hash: text(64),
  at: Time,
  version: oneOf(1, 2),
  archives: list(span, { min: 1 }),
  corrections: list(struct({ revision, at: Time, byMs: integer(Number.MIN_SAFE_INTEGER) })),
})

type Readable = Pick<Store, 'read' | 'loadOpening'>

/** Collections that only an audit needs have this in front of their names. */
export const auditPrefix = 'audit.'

/**
 * Undefined while the stream has its first event. So an opening state means nothing until the cut,
 * and nobody changes a whole log by writing one, or by being denied it.
 */
export async function openingOf(store: Readable, stream: string): Promise<Opening | undefined> {
  let opening: Opening | undefined
  try {
    opening = await storedOpening(store, stream)
  } catch (error) {
    if (await hasItsStart(store, stream)) return undefined
    throw error
  }
  return opening && !(await hasItsStart(store, stream)) ? opening : undefined
}

export async function storedOpening(store: Readable, stream: string): Promise<Opening | undefined> {
  for await (const first of store.loadOpening?.(stream) ?? []) return headerOf(first, stream)
  return undefined
}

async function hasItsStart(store: Readable, stream: string): Promise<boolean> {
  try {
    await positionAt(store, stream, 0)
    return true
  } catch (error) {
    if (error instanceof McRegroupError && error.revision === 0) return !lostStart(error)
    throw error
  }
}

export function lostStart(error: unknown): boolean {
  return error instanceof McRegroupError && error.code === 'history-incomplete'
}

/** Fills `rows`, in today's format. `digest` covers the header and every row. */
export async function readOpening(
  store: Readable,
  stream: string,
  rows: Rows,
): Promise<Opening & { readonly digest: string }> {
  let header: Opening | undefined
  const parts = store.loadOpening?.(stream)
  const isWanted = (first: string): boolean => !!(header = headerOf(first, stream))
  const digest = await (parts &&
    decodeRows(parts, rows, isWanted).catch((cause: unknown) => {
      const isOfItsText = cause instanceof McRegroupError && cause.message === 'It is damaged.'
      throw isOfItsText ? damaged(stream, 'does not match its digest') : cause
    }))
  if (!header || !digest) throw damaged(stream, 'is gone')
  for (const upgrade of upgrades.slice(header.format - 1)) upgrade(rows)
  return { ...header, digest }
}

/** Fills `rows` with what a running system keeps. */
export async function liveRowsOf(store: Readable, stream: string, rows: Rows): Promise<Position> {
  const { revision, hash, at } = await readOpening(store, stream, rows)
  for (const name of rows.collections.keys())
    if (name.startsWith(auditPrefix)) rows.collections.delete(name)
  return { revision, hash, at }
}

function headerOf(first: string, stream: string): Opening {
  const header = parseObject(first)
  if (typeof header?.format === 'number' && header.format > openingFormat) {
    const cause = `has format ${header.format}, and this release reads ${openingFormat}`
    const message = `The opening state of ${stream} ${cause}. Upgrade mc-regroup.`
    throw new McRegroupError('newer-format', message)
  }
  if (!Header.is(header) || header.archives.at(-1)?.to !== header.revision)
    throw damaged(stream, 'has a damaged header')
  if (header.stream !== stream) throw damaged(stream, 'is of another stream')
  return header
}

function damaged(stream: string, cause: string): McRegroupError {
  const cure = 'Restore the store from a backup, or copy its archives and then it to a new one.'
  return new McRegroupError('store-corrupt', `The opening state of ${stream} ${cause}. ${cure}`)
}

/** Such as `in the archive a.jsonl`, for the revisions from this one on. */
export function inArchives({ archives }: Pick<Opening, 'archives'>, from: number): string {
  const files = archives.filter(({ to }) => to >= from).map(({ file }) => file)
  const shown = files.length > 6 ? [...files.slice(0, 3), '…', ...files.slice(-2)] : files
  return `in the ${files.length === 1 ? 'archive' : `${files.length} archives`} ${shown.join(', ')}`
}
