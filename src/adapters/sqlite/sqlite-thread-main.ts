// What runs in a `WriteThread`. It tries each write once, and never opens the file a second time.
import { parentPort, workerData } from 'node:worker_threads'
import { McRegroupError } from '../../domain/errors.js'
import type { Connection } from './connection.js'
import { insertEvents } from './events.js'
import { type Opened, openForWriting } from './open.js'
import { snapshotSteps } from './snapshots.js'
import { type Reply, type Request, type Setup, states } from './thread.js'
import { transact } from './transact.js'
import { inodesOf } from './wal.js'

type Step = (db: Connection, ...values: readonly unknown[]) => unknown

const steps = new Map([insertEvents, ...snapshotSteps].map((step) => [step.name, step as Step]))
const { path, inodes, state } = workerData as Setup
const port = parentPort!
let opened: Opened | undefined

if (Atomics.compareExchange(state, 0, states.starting, states.open) === states.starting) {
  try {
    if (inodesOf(path) === inodes) opened = openForWriting(path, false)
  } finally {
    if (!opened) end()
  }
  port.on('message', serve).postMessage({ outcome: 'ready' } satisfies Reply)
}

function serve(request: Request): void {
  if (request === 'stop') return end()
  const reply = attempt(request.step, request.values)
  const isFit = reply.outcome === 'done' || (opened?.isCurrent() && !opened.db.isSpoiled())
  // The main thread must know of the end before it asks again.
  if (isFit) port.postMessage(reply)
  else end(reply)
}

function attempt(name: string, values: readonly unknown[]): Reply {
  const [step, startedAt] = [steps.get(name), performance.now()]
  try {
    if (!step || !opened?.isCurrent()) return { outcome: 'declined' }
    const result = transact(opened, path, (db) => step(db, ...values))
    return { outcome: 'done', result, ms: performance.now() - startedAt }
  } catch (error) {
    const isUnknown = error instanceof McRegroupError && error.mayHaveTakenEffect
    return isUnknown ? { outcome: 'unknown', message: error.message } : { outcome: 'declined' }
  }
}

function end(lastReply?: Reply): void {
  try {
    opened?.close()
  } finally {
    opened = undefined
    Atomics.store(state, 0, states.over)
    Atomics.notify(state, 0)
    if (lastReply) port.postMessage(lastReply)
    port.close()
  }
}
