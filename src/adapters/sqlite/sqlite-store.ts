import { resolve } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { McRegroupError, coded } from '../../domain/errors.js'
import type { Store, StoredEvent } from '../../runtime/log/store.js'
import { looksLikeUrl } from '../location.js'
import { checkAppend, milliseconds, missingEvent } from '../store-checks.js'
import { cut } from './cut.js'
import { insertEvents, lastRevision, readPage, streamNames } from './events.js'
import { type SqliteFile, sqliteFile } from './file.js'
import { loadSnapshot, saveSnapshot } from './snapshots.js'

/** Settings of `sqliteStore`. */
export interface SqliteOptions {
  /** Never create or change the store. It may be in use by a writer, or on a read-only disk. */
  readonly readOnly?: boolean
  /** How long to wait for another connection's lock before `store-locked`. The default is 5,000. */
  readonly lockTimeoutMs?: number
  /** How often to look for other processes' events. The default is 20. */
  readonly pollMs?: number
  /**
   * Whether to write on a worker thread, which keeps the event loop free. By default one starts
   * once writes have held the loop for 100 ms in all. A bundle has none.
   */
  readonly thread?: boolean
}

/** Opens a SQLite file as a store, and creates it if need be. Processes on one host may share it. */
export async function sqliteStore(path: string, options: SqliteOptions = {}): Promise<Store> {
  const pollMs = milliseconds('pollMs', options.pollMs ?? 20)
  const lockTimeoutMs = milliseconds('lockTimeoutMs', options.lockTimeoutMs ?? 5000)
  const { thread } = options
  if (thread !== undefined && typeof thread !== 'boolean')
    throw new McRegroupError('invalid-input', 'thread must be true or false.')
  const file = sqliteFile(absolute(path), options.readOnly ?? false, lockTimeoutMs, thread)
  const watches = new Set<NodeJS.Timeout>()
  await file.read(() => undefined)
  if (thread) await file.startThread()

  return {
    async append(stream, events) {
      checkAppend(events)
      if (events.length === 0) return 'written'
      try {
        return await file.step(insertEvents, stream, events)
      } catch (error) {
        if (error instanceof McRegroupError && error.mayHaveTakenEffect) return 'unknown'
        throw error
      }
    },
    read: (stream, from) => read(file, stream, from),
    lastRevision: (stream) => file.read((db) => lastRevision(db, stream)),
    watch(stream, onRevision, onError) {
      let told = -1
      let isFailing = false
      const poll = async (): Promise<void> => {
        try {
          const revision = await file.read((db) => lastRevision(db, stream))
          if (revision !== told && watches.has(timer)) onRevision(revision)
          told = revision
          isFailing = false
        } catch (error) {
          if (!isFailing && watches.has(timer)) onError(coded(error, 'internal'))
          isFailing = true
        } finally {
          if (watches.has(timer)) timer.refresh()
        }
      }
      const timer = setTimeout(() => void poll(), pollMs).unref()
      watches.add(timer)
      return () => {
        watches.delete(timer)
        clearTimeout(timer)
      }
    },
    streams: () => file.read(streamNames),
    saveSnapshot: (stream, revision, parts) => saveSnapshot(file, stream, revision, parts),
    loadSnapshot: (stream) => loadSnapshot(file, stream),
    saveOpening: (stream, revision, parts) =>
      saveSnapshot(file, stream, revision, parts, 'opening'),
    loadOpening: (stream) => loadSnapshot(file, stream, 'opening'),
    cut: (stream, revision) => cut(file, stream, revision),
    async close() {
      if (watches.size === 0) await file.close()
    },
  }
}

/** No transaction spans two pages, so a slow reader never keeps the log from being reused. */
async function* read(
  file: SqliteFile,
  stream: string,
  from: number,
): AsyncIterable<readonly StoredEvent[]> {
  for (let next = Math.max(from, 0); ; await nextTurn()) {
    const { events, isLast } = await file.read((db) => readPage(db, stream, next))
    const gap = events.findIndex((event, index) => event.revision !== next + index)
    const page = gap < 0 ? events : events.slice(0, gap)
    if (page.length > 0) yield page
    next += page.length
    if (gap >= 0) throw missingEvent(stream, next)
    if (isLast) return
  }
}

function absolute(path: unknown): string {
  if (typeof path !== 'string' || path === '' || path.includes('\0') || looksLikeUrl(path)) {
    throw new McRegroupError('invalid-input', 'A SQLite store needs the path of a file.')
  }
  if (path === ':memory:') {
    throw new McRegroupError(
      'invalid-input',
      'For a store in memory, use memoryStore(), or give no --store.',
    )
  }
  return resolve(path)
}
