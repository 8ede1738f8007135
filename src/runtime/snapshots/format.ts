// A snapshot as parts of text: a header, lines of rows cut anywhere, and a digest of all before it.
import { createHash } from 'node:crypto'
import { isObject } from '../../domain/codec/json.js'
import type { Rows } from '../../projections/state/rows.js'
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

const rowsPerLine = 128
/** UTF-16 units. At three bytes each, that is below the 512 KiB that a store takes. */
const partLength = 170_000

export function* encode(header: Header, families: Iterable<Family>): Iterable<string> {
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
  try {
    const header: unknown = JSON.parse(part)
    const isHeader =
      isObject(header) &&
      Number.isSafeInteger(header.revision) &&
      [header.stream, header.hash, header.reducers].every((field) => typeof field === 'string')
    return isHeader ? (header as unknown as Header) : undefined
  } catch {
    return undefined
  }
}

/** Fills `rows` from the parts after the header. They are worthless unless it ends up `isWhole`. */
export class Decoder {
  isWhole = false
  private readonly digest = createHash('sha256')
  private rest = ''

  constructor(
    header: string,
    private readonly rows: Rows,
  ) {
    this.digest.update(header)
  }

  /** May throw on a damaged part. */
  take(part: string): void {
    this.isWhole = this.rest === '' && part === this.digest.copy().digest('hex')
    this.digest.update(part)
    const lines = part.split('\n')
    lines[0] = this.rest + lines[0]!
    this.rest = lines.pop()!
    for (const line of lines) {
      for (const run of JSON.parse(line) as Run[]) {
        for (let at = 2; at < run.length; at += 2) {
          this.rows.put(run[0], run[1], run[at] as string, run[at + 1])
        }
      }
    }
  }
}
