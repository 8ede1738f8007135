import type { Store, StoredEvent } from '../../runtime/log/store.js'
import { checkAppend, guarded, missingEvent } from '../store-checks.js'

const pageSize = 1000

interface Parts {
  readonly revision: number
  readonly parts: readonly string[]
}

/** A store that lasts as long as the object does. Systems that share it act as processes would. */
export function memoryStore(): Store {
  const streams = new Map<string, (StoredEvent | undefined)[]>()
  const [snapshots, openings] = [new Map<string, Parts>(), new Map<string, Parts>()]
  const watchers = new Set<{ stream: string; tell: (revision: number) => void }>()

  /* eslint-disable @typescript-eslint/require-await -- The port is asynchronous; memory is not. */
  return {
    async append(stream, events) {
      const first = events[0]
      if (!first) return 'written'
      checkAppend(events)
      const stored = streams.get(stream) ?? []
      if (first.revision !== stored.length) {
        const isRepeat = events.every((event) => stored[event.revision]?.hash === event.hash)
        return isRepeat ? 'written' : 'conflict'
      }
      for (const event of events) stored.push(event)
      streams.set(stream, stored)
      for (const watcher of watchers) if (watcher.stream === stream) watcher.tell(stored.length - 1)
      return 'written'
    },
    async *read(stream, from) {
      const stored = streams.get(stream) ?? []
      for (let next = Math.max(from, 0); next < stored.length;) {
        const page = stored.slice(next, next + pageSize)
        if (!page[0]) throw missingEvent(stream, next)
        next += page.length
        yield page as StoredEvent[]
      }
    },
    lastRevision: async (stream) => (streams.get(stream)?.length ?? 0) - 1,
    watch(stream, onRevision, onError) {
      const watcher = { stream, tell: guarded(onRevision, onError) }
      watchers.add(watcher)
      return () => watchers.delete(watcher)
    },
    streams: async () => [...streams.keys()],
    saveSnapshot: (...what) => keep(snapshots, ...what),
    async *loadSnapshot(stream) {
      yield* snapshots.get(stream)?.parts ?? []
    },
    saveOpening: (...what) => keep(openings, ...what),
    async *loadOpening(stream) {
      yield* openings.get(stream)?.parts ?? []
    },
    cut: async (stream, revision) => void streams.get(stream)?.fill(undefined, 0, revision + 1),
    async close() {},
  }
}

async function keep(
  kept: Map<string, Parts>,
  stream: string,
  revision: number,
  source: AsyncIterable<string>,
): Promise<void> {
  const parts: string[] = []
  for await (const part of source) parts.push(part)
  if (revision >= (kept.get(stream)?.revision ?? -1)) kept.set(stream, { revision, parts })
}
