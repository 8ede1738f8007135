import type { EventData } from '@eventstore/db-client'
import { hasFields } from '../../domain/codec/json.js'
import { McRegroupError } from '../../domain/errors.js'
import { canonical } from '../../domain/codec/canonical.js'
import { hashOf } from '../../runtime/log/hash.js'
import { type StoredEvent, parseObject } from '../../runtime/log/store.js'
import { fieldsOf, jsonEvent } from './streams.js'
import type { ReadEvent } from './wire.js'

export function toEventData({ revision, type, data, envelope, hash }: StoredEvent): EventData {
  const [body, metadata] = [parseObject(data), parseObject(envelope)]
  if (!type || !body || !metadata || !/^[\da-f]{64}$/.test(hash)) {
    const message = `Event ${revision} needs a type, a SHA-256 hash, and JSON objects as its data and envelope.`
    throw new McRegroupError('invalid-input', message, { revision })
  }
  return jsonEvent(type, body, { ...metadata, hash }, eventIdOf(hash))
}

const hashField = /^,"hash":"[\da-f]{64}"}$/
const hashFieldLength = 75

/** `stream` is the name that hashes are bound to. Text that does not match its hash is made canonical. */
export function toStoredEvent(event: ReadEvent, stream: string): StoredEvent {
  const { revision, type, dataText: data, metadataText } = event
  const field = metadataText.slice(-hashFieldLength)
  if (hashField.test(field)) {
    const envelope = `${metadataText.slice(0, -hashFieldLength)}}`
    const hash = hashOf(stream, { revision, type, data, envelope })
    if (field.includes(hash)) return { revision, type, data, envelope, hash }
  }
  return reformatted(event)
}

function reformatted({ revision, type, streamId, data: body, metadata }: ReadEvent): StoredEvent {
  const { hash, ...envelope } = fieldsOf(metadata)
  if (!hasFields(body) || typeof hash !== 'string') {
    const fault = hasFields(body) ? 'metadata has no hash' : 'data is not a JSON object'
    const message = `Event ${revision} of ${streamId} was not written by mc-regroup: its ${fault}.`
    throw new McRegroupError('unreadable-event', message, { revision })
  }
  return { revision, type, data: canonical(body), envelope: canonical(envelope), hash }
}

/** A version 8 UUID (RFC 9562): the hash's first 32 digits, but for the version and variant digits. */
function eventIdOf(hash: string): string {
  const part = (from: number, to: number): string => hash.slice(from, to)
  return `${part(0, 8)}-${part(8, 12)}-8${part(13, 16)}-8${part(17, 20)}-${part(20, 32)}`
}
