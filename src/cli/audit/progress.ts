import type { WriteStream } from 'node:tty'
import type { ReadableStore } from '../../audit/logs.js'
import { type Store, systemOf } from '../../runtime/log/store.js'
import { inline } from '../terminal.js'

const everyEvents = 10_000
const eraseLine = '\r\x1b[K'

let showing: Pick<WriteStream, 'write'> | undefined

/** Shows on a terminal how far a long read has come. Elsewhere it does nothing. */
export function withProgress(
  store: ReadableStore & Partial<Pick<Store, 'lastRevision'>>,
  terminal: Pick<WriteStream, 'isTTY' | 'write'> = process.stderr,
): ReadableStore {
  if (!terminal.isTTY) return store
  return {
    streams: () => store.streams(),
    async *read(stream, from) {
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
    },
  }
}

/** Before anything is printed in the middle of a read. */
export function eraseProgress(): void {
  showing?.write(eraseLine)
  showing = undefined
}
