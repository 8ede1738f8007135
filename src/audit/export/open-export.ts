import * as E from 'fp-ts/lib/Either.js'
import { decode } from '../../domain/codec/decode.js'
import { type JsonObject, isObject } from '../../domain/codec/json.js'
import { struct } from '../../domain/codec/struct.js'
import { integer, scalar, text } from '../../domain/codec/values.js'
import { McRegroupError } from '../../domain/errors.js'
import {
  type Store,
  type StoredEvent,
  maxAppendBytes,
  streamPrefix,
} from '../../runtime/log/store.js'
import { type ReadableStore, unusable } from '../logs.js'
import { standInsWarning } from '../pseudonyms/mark.js'
import { linesOf } from '../text-file.js'

const object = scalar<JsonObject>('an object', isObject)

/** Any other field is refused, since no hash would cover it. */
const Line = struct(
  {
    stream: text(),
    revision: integer(0),
    type: text(),
    data: object,
    envelope: object,
    hash: text(),
  },
  { pseudonyms: text() },
)

/** An escape takes six characters for one byte at worst. */
const maxLineLength = 7 * maxAppendBytes

const OpeningLine = struct({
  stream: text(),
  opening: integer(0),
  text: scalar<string>('text', (it) => typeof it === 'string'),
})

/** Where a stream's events lie in the file. Only an archived one has an opening state. */
interface Extent {
  first: number
  count: number
  hasStandIns?: boolean
}

/** Opens a file that `exportJsonLines` wrote, for any audit function. It holds nothing open. */
export async function openExport(
  path: string,
): Promise<ReadableStore & Pick<Store, 'lastRevision'>> {
  const extents = new Map<string, Extent>()
  let extent: Extent | undefined
  for await (const lines of linesOf(path, maxLineLength)) {
    for (const line of lines) {
      const stream = streamIn(line)
      // As a slice, the name would keep the whole chunk of the file in memory.
      if (stream !== undefined && !extents.has(stream))
        extents.set(structuredClone(stream), { first: 0, count: 0 })
      extent = extents.get(stream ?? '') ?? extent
      if (!extent || line.trim() === '') continue
      extent.hasStandIns ||= line.includes('"pseudonyms"') && 'pseudonyms' in (parsed(line) ?? {})
      const part = openingIn(line)
      if (!part) extent.count++
      else if (extent.count === 0) extent.first = part.opening + 1
    }
  }
  const [firstStream] = extents.keys()
  if (firstStream === undefined) {
    throw unusable(
      `${path} is neither a store nor an export in JSON Lines: no line of it is an event.`,
    )
  }
  const extentOf = (stream: string): Extent => extents.get(stream) ?? { first: 0, count: 0 }
  return {
    streams: () => Promise.resolve([...extents.keys()]),
    read: (stream, from) => read(path, stream, from, firstStream, extentOf(stream).first),
    lastRevision: (stream) => Promise.resolve(extentOf(stream).first + extentOf(stream).count - 1),
    warnings(stream) {
      const some = stream === undefined ? [...extents.values()] : [extentOf(stream)]
      return Promise.resolve(some.some((one) => one.hasStandIns) ? [standInsWarning] : [])
    },
    async *loadOpening(stream) {
      if (extentOf(stream).first === 0) return
      for await (const lines of linesOf(path, maxLineLength)) {
        for (const line of lines.filter((one) => streamIn(one) === stream)) {
          const part = openingIn(line)
          if (!part) return
          yield part.text
        }
      }
    },
  }
}

/** A line that names no stream is charged to the stream of the line before it. */
async function* read(
  path: string,
  stream: string,
  from: number,
  firstStream: string,
  first: number,
): AsyncGenerator<readonly StoredEvent[]> {
  let owner = firstStream
  let number = 0
  let revision = first
  for await (const lines of linesOf(path, maxLineLength)) {
    const page: StoredEvent[] = []
    for (const line of lines) {
      number++
      owner = streamIn(line) ?? owner
      // Archives that were joined into one file have opening states between their events.
      if (owner !== stream || line.trim() === '' || openingIn(line) || revision++ < from) continue
      const event = eventIn(line, stream)
      if (E.isLeft(event)) {
        yield page // An earlier fault must be found first.
        const cause = `cannot be read from ${path}, line ${number}. ${event.left}`
        const message = `Revision ${revision - 1} of ${stream} ${cause}`
        throw new McRegroupError('unreadable-event', message, { revision: revision - 1 })
      }
      page.push(event.right)
    }
    if (page.length > 0) yield page
  }
}

function openingIn(line: string): { readonly opening: number; readonly text: string } | undefined {
  const value = line.includes('"opening"') ? parsed(line) : undefined
  return OpeningLine.is(value) ? value : undefined
}

function streamIn(line: string): string | undefined {
  const stream = /^\{"stream":"([\w.-]+)",/.exec(line)?.[1] ?? unlessSigned(parsed(line))?.stream
  return typeof stream === 'string' && stream.startsWith(streamPrefix) ? stream : undefined
}

/** A checkpoint names a stream too, and a file of them must not pass for a damaged export. */
function unlessSigned(line: JsonObject | undefined): JsonObject | undefined {
  return line && 'signature' in line && !('type' in line) ? undefined : line
}

function eventIn(line: string, stream: string): E.Either<string, StoredEvent> {
  const value = parsed(line)
  if (!value) return E.left('The line is not a JSON object.')
  const decoded = Line.is(value) ? E.right(value) : decode(Line, value)
  if (E.isLeft(decoded)) return E.left(decoded.left.message)
  if (decoded.right.stream !== stream) return E.left('The line names another stream.')
  const { revision, type, data, envelope, hash } = decoded.right
  try {
    const texts = { data: JSON.stringify(data), envelope: JSON.stringify(envelope) }
    return E.right({ revision, type, ...texts, hash })
  } catch {
    return E.left('The line is nested too deeply.')
  }
}

/** Exports that were joined into one file have a byte order mark in the middle, which `trim` drops. */
function parsed(line: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(line.trim())
    return isObject(value) ? value : undefined
  } catch {
    return undefined
  }
}
