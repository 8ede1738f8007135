import { EventEmitter } from 'node:events'
import { randomUUID } from 'node:crypto'

const deletedForNow = 2n ** 63n - 1n

/** The server's rules for streams, with no wire. Expected revisions are numbers; -1 is NO_STREAM. */
export function createLog() {
  const streams = new Map()
  const tombstones = new Set()
  const appended = new EventEmitter().setMaxListeners(0)
  let position = 0

  const all = (stream) => streams.get(stream) ?? []
  const metadataText = (stream) => all(`$$${stream}`).at(-1)?.data.toString() ?? '{}'
  const metadata = (stream) => JSON.parse(metadataText(stream))
  const isSoftDeleted = (stream) => metadataText(stream).includes(`"$tb":${deletedForNow}`)

  /** One limit that is no 64-bit integer, and the server ignores all the metadata. */
  function inForce(stream) {
    const limits = [...metadataText(stream).matchAll(/"\$(?:tb|maxAge|maxCount)":([^,}]*)/g)]
    const isRead = limits.every(([, text]) => /^\d+$/.test(text) && BigInt(text) <= deletedForNow)
    return isRead ? metadata(stream) : {}
  }

  /** A write to a soft-deleted stream, or to its metadata, brings it back without its old events. */
  function write(stream, events) {
    const original = stream.replace(/^\$\$/, '')
    const [wasDeleted, $tb] = [isSoftDeleted(original), all(original).length]
    const written = store(stream, events)
    if (wasDeleted) store(`$$${original}`, [eventOf('$metadata', { ...metadata(original), $tb })])
    appended.emit(`to ${stream}`)
    return written
  }

  function store(stream, events) {
    const stored = all(stream)
    streams.set(stream, stored)
    for (const event of events) {
      position += 100 + event.data.length
      stored.push({ ...event, stream, revision: stored.length, position, created: Date.now() })
    }
    return { revision: stored.length - 1, position }
  }

  /** Text is kept as it is, and objects as JSON. */
  function eventOf(type, data, eventMetadata = '') {
    const bytes = (value) => Buffer.from(typeof value === 'string' ? value : JSON.stringify(value))
    const isBinary = Buffer.isBuffer(data)
    const contentType = isBinary ? 'application/octet-stream' : 'application/json'
    const event = {
      type,
      contentType,
      data: isBinary ? data : bytes(data),
      metadata: bytes(eventMetadata),
    }
    return { id: randomUUID(), ...event }
  }

  /** Writes as another program would, with no check. */
  const put = (stream, type, data, eventMetadata?) =>
    void write(stream, [eventOf(type, data, eventMetadata)])

  const setMetadata = (stream, value) => put(`$$${stream}`, '$metadata', value)

  /** Duplicates are known by ID alone, and only below the head. */
  function append(stream, expected, events) {
    const stored = all(stream)
    const current = stored.length - 1
    if (expected === current || (expected === -1 && isSoftDeleted(stream)))
      return write(stream, events)
    const isReplay =
      events.length > 0 && events.every(({ id }, index) => stored[expected + 1 + index]?.id === id)
    return isReplay ? stored[expected + events.length] : { conflictAt: current }
  }

  /** What reads see from a revision on, or undefined if they find no stream. */
  function visible(stream, from = 0, count = Infinity) {
    if (!streams.has(stream) || isSoftDeleted(stream)) return undefined
    const { $tb = 0, $maxCount = Infinity, $maxAge } = inForce(stream)
    const isExpired = ({ created }) => created < Date.now() - 1000 * $maxAge
    const young = $maxAge ? all(stream).findLastIndex(isExpired) + 1 : 0
    const start = Math.max(from, $tb, all(stream).length - $maxCount, young)
    return all(stream).slice(start, start + count)
  }

  return {
    append,
    visible,
    put,
    metadata,
    inForce,
    setMetadata,
    head: (stream, upTo = Infinity) => all(stream).findLastIndex((one) => one.position <= upTo),
    position: () => position,
    softDelete: (stream) => setMetadata(stream, `{"$tb":${deletedForNow}}`),
    /** Makes the events so far older by this many seconds. */
    age: (stream, seconds) => all(stream).forEach((event) => (event.created -= 1000 * seconds)),
    tombstone: (stream) => tombstones.add(stream),
    isTombstoned: (stream) => tombstones.has(stream.replace(/^\$\$/, '')),
    onAppend(stream, listener) {
      appended.on(`to ${stream}`, listener)
      return () => appended.off(`to ${stream}`, listener)
    },
  }
}
