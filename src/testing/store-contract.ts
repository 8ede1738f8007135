import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { canonical } from '../domain/codec/canonical.js'
import { mustBeAbleToArchive } from '../runtime/archive/cut.js'
import { lostStart } from '../runtime/archive/opening.js'
import { hashOf } from '../runtime/log/hash.js'
import { positionAt } from '../runtime/log/log-reader.js'
import {
  type Store,
  type StoredEvent,
  bytesOf,
  maxAppendBytes,
  streamOf,
} from '../runtime/log/store.js'

/** One rule of the store contract. `run` rejects if the store breaks it. */
export interface StoreCheck {
  readonly name: string
  readonly run: () => Promise<void>
}

/**
 * What a store must do, as checks for any test runner. Each check opens a store, writes to streams
 * with new random names, and closes it. So the store need not be empty, and is not left empty.
 */
export function storeContract(openStore: () => Store | Promise<Store>): readonly StoreCheck[] {
  return Object.entries(rules).map(([name, rule]) => ({
    name,
    async run() {
      const store = await openStore()
      try {
        await rule(store, streamOf(`${randomUUID()}.example`))
      } finally {
        await store.close()
      }
    },
  }))
}

const awkwardText = 'é 消防 🚒 \u2028 \ufeff "\\ \' % \0 \x1e \r\n'

const rules: Record<string, (store: Store, stream: string) => Promise<void>> = {
  async 'a stream that was never written is empty'(store, stream) {
    assert.equal(await store.append(stream, []), 'written')
    assert.equal(await store.lastRevision(stream), -1)
    assert.deepEqual(await readAll(store, stream), [])
    assert.deepEqual(await collect(store.loadSnapshot(stream)), [])
    assert.ok(!(await store.streams()).includes(stream))
  },

  async 'events come back in order, with exactly their text'(store, stream) {
    const numbers = [0, -1.5, 1e21, 1e-7, Number.MAX_SAFE_INTEGER]
    const data = { awkwardText, lone: '\ud800', numbers, 10: null, 9: {}, '': [], hash: 'kept' }
    const written = events(stream, 0, 3, data)
    await append(store, stream, written.slice(0, 2))
    await append(store, stream, written.slice(2))
    assert.deepEqual(await readAll(store, stream), written)
    assert.equal(await store.lastRevision(stream), 2)
  },

  async 'a read starts at its revision, and is empty past the end'(store, stream) {
    const written = events(stream, 0, 3)
    await append(store, stream, written)
    for (const from of [1, 2, 3, 100]) {
      assert.deepEqual(await readAll(store, stream, from), written.slice(from))
    }
  },

  async 'a long stream is read whole, and a read may be left early'(store, stream) {
    const written = events(stream, 0, 1100)
    await append(store, stream, written)
    for await (const page of store.read(stream, 0)) if (page.length > 0) break
    assert.deepEqual(await readAll(store, stream), written)
  },

  async 'a store that archives keeps the latest whole opening state'(store, stream) {
    if (!store.saveOpening && !store.loadOpening && !store.cut) return
    mustBeAbleToArchive(store)
    await append(store, stream, events(stream, 0, 5))
    assert.deepEqual(await collect(store.loadOpening(stream)), [])
    await store.saveOpening(stream, 2, parts('two', awkwardText))
    await store.saveOpening(stream, 1, parts('one'))
    await store.saveSnapshot(stream, 4, parts('a snapshot'))
    async function* failing(): AsyncIterable<string> {
      yield* parts('three')
      throw new Error('Killed.')
    }
    await assert.rejects(store.saveOpening(stream, 3, failing()))
    assert.deepEqual(await collect(store.loadOpening(stream)), ['two', awkwardText])
  },

  async 'a cut takes the first events of one stream, and its revisions go on'(store, stream) {
    if (!store.cut) return
    mustBeAbleToArchive(store)
    const [written, other] = [events(stream, 0, 6), `${stream}.other`]
    await append(store, stream, written.slice(0, 4))
    await append(store, other, events(other, 0, 2))
    await store.saveOpening(stream, 2, parts('two'))
    for (const revision of [2, 2, 1]) await store.cut(stream, revision)
    assert.equal(await store.lastRevision(stream), 3)
    assert.equal(await store.append(stream, events(stream, 0, 1, { other: true })), 'conflict')
    await append(store, stream, written.slice(4))
    assert.deepEqual(await readAll(store, stream, 3), written.slice(3))
    for (const from of [0, 2]) await assert.rejects(positionAt(store, stream, from), lostStart)
    assert.equal((await readAll(store, other)).length, 2)
    assert.ok((await store.streams()).includes(stream))
  },

  async 'an append behind or ahead of the stream is a conflict, and writes nothing'(store, stream) {
    assert.equal(await store.append(stream, events(stream, 1, 1)), 'conflict')
    assert.ok(!(await store.streams()).includes(stream))
    const written = events(stream, 0, 2)
    await append(store, stream, written)
    for (const from of [0, 1, 3]) {
      assert.equal(await store.append(stream, events(stream, from, 3, { rival: 1 })), 'conflict')
    }
    assert.deepEqual(await readAll(store, stream), written)
  },

  async 'a repeated append counts as written, even after later events'(store, stream) {
    const batches = [events(stream, 0, 2), events(stream, 2, 2), events(stream, 4, 1)]
    for (const batch of [...batches, ...batches]) await append(store, stream, batch)
    assert.deepEqual(await readAll(store, stream), batches.flat())
  },

  async 'an append that repeats only some of its events is a conflict'(store, stream) {
    await append(store, stream, events(stream, 0, 2))
    const differing = [...events(stream, 0, 1), ...events(stream, 1, 1, { rival: 1 })]
    assert.equal(await store.append(stream, differing), 'conflict')
    assert.equal(await store.append(stream, events(stream, 0, 3)), 'conflict')
    assert.equal(await store.lastRevision(stream), 1)
  },

  async 'of appends that race for a revision, exactly one is written'(store, stream) {
    for (const from of [0, 3]) {
      const rivals = Array.from({ length: 8 }, (_, rival) => events(stream, from, 3, { rival }))
      const outcomes = await Promise.all(rivals.map((batch) => store.append(stream, batch)))
      assert.deepEqual(outcomes.toSorted(), [...Array<string>(7).fill('conflict'), 'written'])
      assert.deepEqual(await readAll(store, stream, from), rivals[outcomes.indexOf('written')])
    }
  },

  async 'an append at the size limit is written, and one byte more is refused'(store, stream) {
    const room = maxAppendBytes - bytesOf(events(stream, 0, 1, { text: '' })[0]!)
    const ofSize = (size: number): StoredEvent[] => events(stream, 0, 1, { text: 'x'.repeat(size) })
    await assert.rejects(store.append(stream, ofSize(room + 1)), { code: 'append-too-large' })
    await append(store, stream, ofSize(room))
    assert.deepEqual(await readAll(store, stream), ofSize(room))
  },

  async 'streams are kept apart, and each is listed once'(store, stream) {
    const names = [stream, `${stream}.2`, `${stream}.A`, `${stream}.a`, `${stream}'é%`]
    for (const name of names) await append(store, name, events(name, 0, 1))
    await append(store, stream, events(stream, 1, 1))
    await store.saveSnapshot(stream, 1, parts('a'))
    for (const name of names.slice(1)) {
      assert.deepEqual(await readAll(store, name), events(name, 0, 1))
      assert.deepEqual(await collect(store.loadSnapshot(name)), [])
    }
    const listed = (await store.streams()).filter((name) => name.includes(stream))
    assert.deepEqual([...listed].sort(), names.toSorted())
  },

  async 'a watch tells of the last revision of its stream, until it is stopped'(store, stream) {
    const [first, second] = [watch(store, stream), watch(store, stream)]
    try {
      await append(store, `${stream}.2`, events(`${stream}.2`, 0, 9))
      await append(store, stream, events(stream, 0, 1))
      await first.until(0)
      await append(store, stream, events(stream, 1, 2))
      await first.until(2)
      first.stop()
      await append(store, stream, events(stream, 3, 1))
      await second.until(3)
      assert.equal(Math.max(...first.told), 2)
    } finally {
      first.stop()
      second.stop()
    }
  },

  async 'a watch outlives close'(store, stream) {
    const watching = watch(store, stream)
    try {
      await store.close()
      await append(store, stream, events(stream, 0, 1))
      await watching.until(0)
    } finally {
      watching.stop()
    }
  },

  async 'a closed store can be closed again, and used again'(store, stream) {
    await append(store, stream, events(stream, 0, 1))
    await store.close()
    await store.close()
    await append(store, stream, events(stream, 1, 1))
    assert.deepEqual(await readAll(store, stream), events(stream, 0, 2))
  },

  async 'a snapshot comes back part for part, and adds no event'(store, stream) {
    const saved = [`\ufeff${awkwardText}`, '', '"'.repeat(512 * 1024), 'é'.repeat(256 * 1024), '{}']
    await store.saveSnapshot(stream, 0, parts(...saved))
    assert.deepEqual(await collect(store.loadSnapshot(stream)), saved)
    assert.equal(await store.lastRevision(stream), -1)
  },

  async 'a snapshot replaces any but one of a later revision'(store, stream) {
    await store.saveSnapshot(stream, 5, parts('a', 'b', 'c'))
    await store.saveSnapshot(stream, 9, parts('damaged'))
    await store.saveSnapshot(stream, 9, parts('d', 'e'))
    await store.saveSnapshot(stream, 7, parts('late'))
    assert.deepEqual(await collect(store.loadSnapshot(stream)), ['d', 'e'])
  },

  async 'an unfinished snapshot leaves the one before it in place'(store, stream) {
    await store.saveSnapshot(stream, 1, parts('a', 'b'))
    let midway: string[] = []
    async function* failing(): AsyncIterable<string> {
      yield* ['c', 'd']
      midway = await collect(store.loadSnapshot(stream))
      throw new Error('The source failed.')
    }
    await assert.rejects(store.saveSnapshot(stream, 2, failing()))
    assert.deepEqual(midway, ['a', 'b'])
    assert.deepEqual(await collect(store.loadSnapshot(stream)), ['a', 'b'])
    await store.saveSnapshot(stream, 3, parts('e'))
    assert.deepEqual(await collect(store.loadSnapshot(stream)), ['e'])
  },

  async 'snapshots saved at once leave one whole, never a mixture'(store, stream) {
    const rivals = ['aaa', 'bbbb', 'cc']
    await Promise.all(rivals.map((text) => store.saveSnapshot(stream, 1, parts(...text))))
    assert.ok(rivals.includes((await collect(store.loadSnapshot(stream))).join('')))
  },

  async 'a snapshot that is replaced while it loads comes whole, or throws'(store, stream) {
    await store.saveSnapshot(stream, 1, parts(...'abc'))
    let loaded = ''
    try {
      for await (const part of store.loadSnapshot(stream)) {
        if (loaded === '') await store.saveSnapshot(stream, 2, parts(...'xyz'))
        loaded += part
      }
    } catch {
      assert.ok(['a', 'ab'].includes(loaded))
      return
    }
    assert.equal(loaded, 'abc')
  },
}

function events(stream: string, from: number, count: number, data: object = {}): StoredEvent[] {
  return Array.from({ length: count }, (_, index) => {
    const envelope = canonical({ $causationId: 'command', $correlationId: 'regroup', version: 1 })
    const event = { revision: from + index, type: 'Checked', data: canonical(data), envelope }
    return { ...event, hash: hashOf(stream, event) }
  })
}

async function append(store: Store, stream: string, batch: readonly StoredEvent[]): Promise<void> {
  assert.equal(await store.append(stream, batch), 'written')
}

async function collect<T>(source: AsyncIterable<T>): Promise<T[]> {
  const items: T[] = []
  for await (const item of source) items.push(item)
  return items
}

/** Copies the fields, since a store may give objects of any class. */
async function readAll(store: Store, stream: string, from = 0): Promise<StoredEvent[]> {
  const read: StoredEvent[] = []
  for await (const page of store.read(stream, from)) {
    for (const { revision, type, data, envelope, hash } of page) {
      read.push({ revision, type, data, envelope, hash })
    }
  }
  return read
}

async function* parts(...texts: string[]): AsyncIterable<string> {
  for (const text of texts) yield await Promise.resolve(text)
}

interface Watching {
  readonly told: readonly number[]
  readonly stop: () => void
  until(revision: number): Promise<void>
}

function watch(store: Store, stream: string): Watching {
  const told: number[] = []
  const errors: Error[] = []
  const stop = store.watch(
    stream,
    (revision) => told.push(revision),
    (error) => errors.push(error),
  )
  async function until(revision: number): Promise<void> {
    const deadline = Date.now() + 20_000
    while (!told.includes(revision) && errors.length === 0 && Date.now() < deadline) await sleep(5)
    assert.ifError(errors[0])
    assert.ok(told.includes(revision), `The watch never told of revision ${revision}.`)
  }
  return { told, stop, until }
}
