import type { Store, StoredEvent } from '../../runtime/log/store.js'
import { checkAppend, guarded } from '../store-checks.js'

const pageSize = 1000

/** A store that lasts as long as the object does. Systems that share it act as processes would. */
export function memoryStore(): Store {
  const streams = new Map<string, StoredEvent[]>()
  const snapshots = new Map<string, { revision: number; parts: readonly string[] }>()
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
        next += page.length
        yield page
      }
    },
    lastRevision: async (stream) => (streams.get(stream)?.length ?? 0) - 1,
    watch(stream, onRevision, onError) {
      const watcher = { stream, tell: guarded(onRevision, onError) }
      watchers.add(watcher)
      return () => watchers.delete(watcher)
    },
    streams: async () => [...streams.keys()],
    async saveSnapshot(stream, revision, source) {
      const parts: string[] = []
      for await (const part of source) parts.push(part)
      if (revision >= (snapshots.get(stream)?.revision ?? -1)) {
        snapshots.set(stream, { revision, parts })
      }
    },
    async *loadSnapshot(stream) {
      yield* snapshots.get(stream)?.parts ?? []
    },
    async close() {},
  }
}
