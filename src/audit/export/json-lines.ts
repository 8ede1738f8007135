import type { Recorded } from '../../domain/events/envelope.js'
import { LogReader } from '../../runtime/log/log-reader.js'
import type { StoredEvent } from '../../runtime/log/store.js'
import { type Selection, type Stores, logsIn } from '../logs.js'
import { escaped } from '../text-file.js'

/**
 * Streams the logs as JSON Lines, in pieces of text. Each line is one event with its hash, so an
 * export verifies like the store that it came from. A damaged log makes it throw.
 */
export async function* exportJsonLines(
  stores: Stores,
  selection: Selection = {},
): AsyncGenerator<string, void, undefined> {
  for (const { stream, store } of await logsIn(stores, selection)) {
    const reader = new LogReader(stream)
    // The events of an unfinished command go too: they are links of the chain.
    for await (const page of store.read(stream, 0)) {
      const finished: Recorded[] = []
      for (const stored of page) reader.take(stored, finished)
      yield page.map((stored) => lineOf(stream, stored)).join('')
    }
  }
}

function lineOf(stream: string, { revision, type, envelope, data, hash }: StoredEvent): string {
  const place = `"stream":${JSON.stringify(stream)},"revision":${revision}`
  const line = `{${place},"type":"${type}","data":${data},"envelope":${envelope},"hash":"${hash}"}`
  return `${line.replace(/[^ -~]/g, inAscii)}\n`
}

/** Plain ASCII comes unharmed through any code page. Outside strings, JSON has only white space. */
function inAscii(character: string): string {
  return character < ' ' ? ' ' : escaped(character)
}
