// What the audit commands show: results, and how far a long read has come.
import { once } from 'node:events'
import type { WriteStream } from 'node:tty'
import { type ReadableStore, withRead } from '../../audit/archive/pieces.js'
import { systemOf } from '../../runtime/log/store.js'
import { inline, print, printJson } from '../terminal.js'

export type Lines = readonly (string | false | undefined)[]

export function section(title: string, lines: Lines): Lines {
  return ['', `  ${title}`, ...lines.map((line) => line && `    ${line}`)]
}

/** One result, for a program or for a person. */
export async function printResult<Result>(
  result: Result,
  { json }: { readonly json?: boolean },
  linesOf: (result: Result) => Lines,
): Promise<void> {
  if (process.stdout.isTTY) eraseProgress()
  if (json) printJson(result)
  else print(linesOf(result).flatMap(asOneLine).join('\n'))
  await drained()
}

/** Whatever users' text it holds. A line that is absent is left out. */
const asOneLine = (line: Lines[number]): string | [] =>
  typeof line === 'string' ? inline(line) : []

/** The text as it is, unless a terminal would act on it. */
export async function printText(pieces: AsyncIterable<string>): Promise<void> {
  for await (const piece of pieces) {
    if (process.stdout.isTTY) {
      eraseProgress()
      print(piece.replaceAll('\r\n', '\n').trimEnd())
    } else {
      process.stdout.write(piece)
    }
    await drained()
  }
}

/** Waits for a slow reader, so that what is printed does not pile up in memory. */
async function drained(): Promise<void> {
  if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain')
}

const everyEvents = 10_000
const eraseLine = '\r\x1b[K'

let showing: Pick<WriteStream, 'write'> | undefined

/** Shows on a terminal how far a long read has come. Elsewhere it does nothing. */
export function withProgress(
  store: ReadableStore,
  terminal: Pick<WriteStream, 'isTTY' | 'write'> = process.stderr,
): ReadableStore {
  if (!terminal.isTTY) return store
  return withRead(store, async function* (stream, from) {
    const last = await store.lastRevision?.(stream)
    const total = last === undefined ? '' : ` of ${(last + 1).toLocaleString('en')}`
    let read = from
    let shownAt = from
    try {
      for await (const page of store.read(stream, from)) {
        yield page
        read += page.length
        if (read - shownAt < everyEvents) continue
        shownAt = read
        showing = terminal
        const events = `${read.toLocaleString('en')}${total} events`
        terminal.write(`${eraseLine}Reading ${inline(systemOf(stream))}: ${events}`)
      }
    } finally {
      eraseProgress()
    }
  })
}

/** Before anything is printed in the middle of a read. */
function eraseProgress(): void {
  showing?.write(eraseLine)
  showing = undefined
}
