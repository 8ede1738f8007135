// Events to and from the bytes of gRPC's messages. The client's generated code, which goes by way of
// base64 and copies byte by byte, takes longer over an event than all the rest of the system.
// The numbers are those of the fields in the server's streams.proto.
import type { EventData } from '@eventstore/db-client'

type Field = readonly [number: number, content: string | Uint8Array | readonly Field[]]

const [varint, fixed64, delimited, fixed32] = [0, 1, 2, 5]

/** An `AppendReq` that proposes this event, with the same contents as the client would give it. */
export function proposalOf({ id, type, contentType, data, metadata }: EventData): Buffer {
  const body = contentType === 'application/json' ? JSON.stringify(data) : data
  const proposed: Field[] = [
    [1, [[2, id]]],
    [2, [[1, 'content-type'], [2, contentType]]], // prettier-ignore
    [2, [[1, 'type'], [2, type]]], // prettier-ignore
  ]
  if (metadata) proposed.push([3, JSON.stringify(metadata)])
  if (body.length > 0) proposed.push([4, body])
  return encode([2, proposed])
}

/** From the end backwards, so that each field's length is known when it is written. */
function encode(message: Field): Buffer {
  const bytes = Buffer.allocUnsafe(roomFor(message))
  function put([number, content]: Field, end: number): number {
    let start = end
    if (typeof content === 'string') bytes.write(content, (start -= Buffer.byteLength(content)))
    else if (ArrayBuffer.isView(content)) bytes.set(content, (start -= content.length))
    else start = content.reduceRight((before, field) => put(field, before), end)
    const length = end - start
    const digits = Math.max(1, Math.ceil((32 - Math.clz32(length)) / 7))
    for (let digit = digits - 1; digit >= 0; digit--)
      bytes[--start] = ((length >>> (7 * digit)) & 0x7f) | (digit < digits - 1 ? 0x80 : 0)
    bytes[--start] = (number << 3) | delimited
    return start
  }
  return bytes.subarray(put(message, bytes.length))
}

/** A tag and a length take at most six bytes, and a UTF-16 unit three. */
function roomFor([, content]: Field): number {
  if (typeof content === 'string') return 6 + 3 * content.length
  if (ArrayBuffer.isView(content)) return 6 + content.length
  return content.reduce((sum, field) => sum + roomFor(field), 6)
}

/** Where a field's content lies in a message. */
type Span = readonly [start: number, end: number]

const empty: Span = [0, 0]

/** An event that was read. Each part is decoded when it is asked for: a watch wants only the revision. */
export class ReadEvent {
  readonly revision: number = 0
  private readonly spans: Span[] = []
  private readonly entries: Span[] = []

  private constructor(
    private readonly bytes: Buffer,
    span: Span,
  ) {
    for (const [number, value] of fieldsIn(bytes, span)) {
      if (typeof value === 'number') this.revision = number === 3 ? value : this.revision
      else if (number === 6) this.entries.push(value)
      else if (number <= 8) this.spans[number] = value
    }
  }

  /** Undefined for a `ReadResp` that holds anything else. */
  static in(bytes: Buffer): ReadEvent | undefined {
    const resolved = fieldIn(bytes, [0, bytes.length], 1)
    const recorded = resolved && fieldIn(bytes, resolved, 1)
    return recorded && new ReadEvent(bytes, recorded)
  }

  get streamId(): string {
    return this.textIn(fieldIn(this.bytes, this.spans[2] ?? empty, 3))
  }

  get type(): string {
    return this.entry('type') ?? ''
  }

  get isJson(): boolean {
    return this.entry('content-type') === 'application/json'
  }

  get dataText(): string {
    return this.textIn(this.spans[8])
  }

  get metadataText(): string {
    return this.textIn(this.spans[7])
  }

  /** Undefined unless it is JSON. */
  get data(): unknown {
    return this.isJson ? parsed(this.dataText) : undefined
  }

  get metadata(): unknown {
    return parsed(this.metadataText)
  }

  private entry(name: string): string | undefined {
    for (const entry of this.entries) {
      const key = fieldIn(this.bytes, entry, 1) ?? empty
      if (key[1] - key[0] === name.length && this.textIn(key) === name)
        return this.textIn(fieldIn(this.bytes, entry, 2))
    }
    return undefined
  }

  private textIn([start, end]: Span = empty): string {
    return this.bytes.toString('utf8', start, end)
  }
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

function fieldIn(bytes: Buffer, span: Span, wanted: number): Span | undefined {
  const value = fieldsIn(bytes, span).find(([number]) => number === wanted)?.[1]
  return typeof value === 'number' ? undefined : value
}

function fieldsIn(bytes: Buffer, [start, end]: Span): [number, number | Span][] {
  const fields: [number, number | Span][] = []
  let at = start
  function next(): number {
    for (let value = 0, weight = 1; at < end; weight *= 128) {
      const byte = bytes[at++]!
      value += (byte & 0x7f) * weight
      if (byte < 0x80) return value
    }
    throw new Error('A message from the server is cut short.')
  }
  while (at < end) {
    const tag = next()
    const kind = tag & 7
    if (kind === varint) fields.push([tag >>> 3, next()])
    else {
      const length = kind === delimited ? next() : kind === fixed64 ? 8 : kind === fixed32 ? 4 : NaN
      if (!(at + length <= end)) throw new Error('A message from the server is malformed.')
      fields.push([tag >>> 3, [at, (at += length)]])
    }
  }
  return fields
}
