// A snapshot as parts of text: a header, lines of rows cut anywhere, and a digest of all before it.
// An opening state has the same layout, so that is a stored format.
import { createHash } from 'node:crypto'
import { McRegroupError } from '../../domain/errors.js'
import type { Rows } from '../../projections/state/rows.js'
import { parseObject } from '../log/store.js'
import type { Family } from './cut.js'

/** What a snapshot is bound to. `revision` is that of the last event folded into it. */
export interface Header {
  readonly stream: string
  readonly revision: number
  readonly hash: string
  readonly reducers: string
}

/** Some of one parent's rows: collection, parent, then child and row by turns. A line is a list of runs. */
type Run = [collection: string, parent: string, ...childrenAndRows: unknown[]]

/** In the place of `reducers`: a restore has begun to copy a backup that ends at `revision`. */
export const unfinishedRestore = 'unfinished restore'

const rowsPerLine = 128
/** UTF-16 units. At three bytes each, that is below the 512 KiB that a store takes. */
const partLength = 170_000

export function* encode(header: object, families: Iterable<Family>): Iterable<string> {
  const digest = createHash('sha256')
  for (const parts of [[JSON.stringify(header)], partsOf(linesOf(families))]) {
    for (const part of parts) {
      digest.update(part)
      yield part
    }
  }
  yield digest.digest('hex')
}

function* linesOf(families: Iterable<Family>): Iterable<string> {
  let line: Run[] = []
  let count = 0
  for (const { collection, parent, children, rows } of families) {
    for (let next = 0; next < rows.length;) {
      const run: Run = [collection, parent]
      for (; next < rows.length && count < rowsPerLine; next++, count++) {
        run.push(children[next], rows[next])
      }
      line.push(run)
      if (count < rowsPerLine) continue
      yield `${JSON.stringify(line)}\n`
      line = []
      count = 0
    }
  }
  yield `${JSON.stringify(line)}\n`
}

function* partsOf(lines: Iterable<string>): Iterable<string> {
  let text = ''
  for (const line of lines) {
    text += line
    while (text.length > partLength) {
      // Half of a surrogate pair would not survive a store's UTF-8.
      const end = text.codePointAt(partLength - 1)! > 0xffff ? partLength - 1 : partLength
      yield text.slice(0, end)
      text = text.slice(end)
    }
  }
  yield text
}

/** Undefined for text that is no snapshot's first part. */
export function headerIn(part: string): Header | undefined {
  const { stream, revision, hash, reducers } = parseObject(part) ?? {}
  const hasNames = [stream, hash, reducers].every((field) => typeof field === 'string')
  if (!hasNames || !Number.isSafeInteger(revision)) return undefined
  return { stream, revision, hash, reducers } as Header
}

/** Fills `rows`, which are worthless unless the header has these `reducers`. */
export async function decode(
  parts: AsyncIterable<string>,
  reducers: string | undefined,
  rows: Rows,
): Promise<Header | undefined> {
  let header: Header | undefined
  await decodeRows(parts, rows, (first) => {
    header = headerIn(first)
    if (!header) throw damaged()
    return header.reducers === reducers
  })
  return header
}

/** Fills `rows` if the first part `isWanted`, and then gives the digest. */
export async function decodeRows(
  parts: AsyncIterable<string>,
  rows: Pick<Rows, 'put'>,
  isWanted: (first: string) => boolean,
): Promise<string | undefined> {
  const digest = createHash('sha256')
  let isFirst = true
  let whole: string | undefined
  let rest = ''
  for await (const part of parts) {
    if (!isFirst) {
      whole = rest === '' && part === digest.copy().digest('hex') ? part : undefined
      const lines = part.split('\n')
      lines[0] = rest + lines[0]!
      rest = lines.pop()!
      for (const line of lines) putLine(line, rows)
    } else if (!isWanted(part)) return undefined
    isFirst = false
    digest.update(part)
  }
  if (!isFirst && !whole) throw damaged()
  return whole
}

function putLine(line: string, rows: Pick<Rows, 'put'>): void {
  try {
    for (const run of JSON.parse(line) as Run[]) {
      for (let at = 2; at < run.length; at += 2)
        rows.put(run[0], run[1], run[at] as string, run[at + 1])
    }
  } catch {
    throw damaged()
  }
}

function damaged(): McRegroupError {
  return new McRegroupError('store-corrupt', 'It is damaged.')
}
