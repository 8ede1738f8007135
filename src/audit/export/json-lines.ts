import type { Recorded } from '../../domain/events/envelope.js'
import { Rows } from '../../projections/state/rows.js'
import { readOpening } from '../../runtime/archive/opening.js'
import { LogReader } from '../../runtime/log/log-reader.js'
import type { StoredEvent } from '../../runtime/log/store.js'
import { firstOf } from '../archive/pieces.js'
import type { Log, Stores } from '../logs.js'
import { hasStandIns, standInsNote } from '../pseudonyms/mark.js'
import { type PseudonymOptions, logsToHandOut } from '../pseudonyms/pseudonyms.js'
import { escaped } from '../text-file.js'

/**
 * Streams the logs as JSON Lines, in pieces of text. Each line is one event with its hash, so an
 * export verifies like the store that it came from, unless it has pseudonyms. A damaged log makes it throw.
 */
export async function* exportJsonLines(
  stores: Stores,
  options: PseudonymOptions = {},
): AsyncGenerator<string, void, undefined> {
  for (const log of await logsToHandOut(stores, options)) yield* linesOfLog(log)
}

/** A log whose archives were not given begins with its opening state. */
export async function* linesOfLog(log: Log, end = Infinity): AsyncIterable<string> {
  const { stream, store, opening } = log
  if (opening) {
    await readOpening(store, stream, new Rows())
    for await (const text of store.loadOpening!(stream))
      yield asLine(JSON.stringify({ stream, opening: opening.revision, text }))
  }
  const note = (await hasStandIns(log)) ? `,"pseudonyms":"${standInsNote}"` : ''
  const reader = new LogReader(stream, opening)
  // The events of an unfinished command go too: they are links of the chain.
  for await (const whole of store.read(stream, firstOf(log))) {
    const page = whole.slice(0, Math.min(whole.length, end - reader.position.revision))
    const finished: Recorded[] = []
    for (const stored of page) reader.take(stored, finished)
    yield page.map((stored) => lineOf(stream, stored, note)).join('')
    if (reader.position.revision >= end) return
  }
}

function lineOf(
  stream: string,
  { revision, type, envelope, data, hash }: StoredEvent,
  note: string,
): string {
  const place = `"stream":${JSON.stringify(stream)},"revision":${revision}`
  const line = `{${place},"type":"${type}","data":${data},"envelope":${envelope},"hash":"${hash}"${note}}`
  return asLine(line)
}

function asLine(line: string): string {
  return `${line.replace(/[^ -~]/g, inAscii)}\n`
}

/** Plain ASCII comes unharmed through any code page. Outside strings, JSON has only white space. */
function inAscii(character: string): string {
  return character < ' ' ? ' ' : escaped(character)
}
